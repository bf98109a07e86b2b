import { append, groupBy, sumOf } from '../../../model/lists.js';
import { NONE, type ObjectIndex, type ObjectKind, type ObjectRef, objectKey, refOf } from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import { CLOCK_SKEW_MS, isRecent, recentlyChanged } from '../recent-changes.js';
import { costOfAny, draw, drawCost } from './likelihood.js';
import type { TagPairs } from './tag-pairs.js';
import type { WeighedEvidence } from './weights.js';

/** Something that could have left extra permits behind. */
export interface PermitSuspect {
  object: ObjectRef;
  /** Deleted objects of one kind look alike, since the log does not keep their rules. */
  lookalikes: ObjectRef[];
  /** Why it is suspected: the start of a sentence. */
  because: string;
  /** The cost of its leaving extra permits for so many given tag pairs, on one switch or on several. */
  cost(pairs: number, onlySwitch?: string): number;
}

interface Deleted {
  refs: ObjectRef[];
  odds: number;
}

/** How an extra permit relates to the policy. */
export type PermitKind = 'wide' | 'unknown-scope' | 'unknown-tag' | 'unrelated-pair' | 'related-pair';

/** The chance that a deleted object leaves each kind of extra permit. */
const DELETED: Record<PermitKind, Partial<Record<ObjectKind, number>>> = {
  wide: { contract: 0.02 },
  'unknown-scope': { vrf: 1, epg: 0.1 },
  'unknown-tag': { epg: 1, contract: 0.02 },
  'unrelated-pair': { contract: 1, filter: 0.05 },
  'related-pair': { contract: 1, filter: 0.15 },
};
/** The odds that the objects of one kind share between them, if all were deleted long ago. */
const OLD_DELETION = 0.15;
/** Each recent deletion adds to the odds, but in a clean-up of many, most are harmless. */
const MOST_ADDING_UP = 3;
/** The chance that a rule which a switch has by itself holds a wildcard. */
const WIDE = 0.3;

/** Finds what the policy and the change log have to do with an extra permit's scope and tags. */
export class PermitSuspects {
  private readonly changed: Set<ObjectIndex>;
  private readonly deleted: Map<ObjectKind, Deleted>;
  private readonly groupSizes = new Map<string, number>();
  private readonly vrfByScope = new Map<number, ObjectIndex>();
  private readonly epgsByTag = new Map<number, ObjectIndex[]>();
  private readonly epgsInScope = new Map<number | undefined, number>();
  private readonly priors: { object: ObjectRef; prior: number }[] = [];
  private readonly epgCount: number;

  constructor(
    private readonly evidence: WeighedEvidence,
    private readonly tagPairs: TagPairs,
  ) {
    const { policy } = evidence;
    this.changed = recentlyChanged(evidence);
    this.deleted = deletedObjects(evidence);
    for (const [index, { kind, scope, tag, dstTag }] of policy.objects.entries()) {
      this.groupSizes.set(this.groupOf(index), (this.groupSizes.get(this.groupOf(index)) ?? 0) + 1);
      if (kind === 'vrf' && scope !== undefined) this.vrfByScope.set(scope, index);
      if (kind === 'epg') this.epgsInScope.set(scope, (this.epgsInScope.get(scope) ?? 0) + 1);
      for (const known of new Set([tag, dstTag])) {
        if (known !== undefined) append(this.epgsByTag, known, index);
      }
    }
    this.epgCount = Math.max(
      2,
      sumOf(this.epgsInScope.values(), (amount) => amount),
    );
  }

  /** The switch's own suspect comes first. `named` are the sources that the rule itself gives, which leave no other. */
  suspectsFor(
    switchId: string,
    scope: number,
    src: number,
    dst: number,
    named?: readonly ObjectRef[],
  ): { kind: PermitKind; candidates: PermitSuspect[] } {
    const { policy } = this.evidence;
    const { permitChances } = this.evidence.weights;
    const vrf = this.vrfByScope.get(scope) ?? NONE;
    const epgs = [this.epgOf(scope, src), this.epgOf(scope, dst)];
    const sources = [...this.tagPairs.sourcesOf(this.tagPairs.idOf(scope, src, dst))];
    const kind = sources.length > 0 ? 'related-pair' : kindOf([scope, src, dst], vrf, epgs);
    // The costs of choosing any one EPG, and a peer for it.
    const [one, peer] = [Math.log(this.epgCount), Math.log(Math.max(2, this.epgsInScope.get(scope) ?? 0))];
    const isPair = kind === 'related-pair' || kind === 'unrelated-pair';
    const pair = isPair ? one + peer - Math.log(2) : one - Math.log(kind === 'wide' ? WIDE : permitChances.unknown);
    const ofEpg = isPair ? peer : -Math.log(permitChances.oddPeer);
    const narrow = isPair ? -Math.log(1 - WIDE) : 0;

    const holder = this.priorOf(policy.indexOf('switch', switchId)).object;
    const own = { object: holder, lookalikes: [], because: '', cost: (pairs: number) => pairs * pair + narrow };
    const deleted = this.deletedSuspects(kind, (pairs) => (isPair ? pair : one) + (pairs - 1) * peer);
    if (named)
      return {
        kind,
        candidates: [own, ...(named.length > 0 ? named.flatMap((source) => this.namedSuspect(source)) : deleted)],
      };
    const candidates = [
      own,
      ...deleted,
      ...[...new Set(epgs)].flatMap((epg) => this.suspectOf(epg, (pairs) => pairs * ofEpg)),
      ...this.suspectOf(vrf, (pairs) => pairs * (peer + ofEpg) - Math.log(permitChances.ofVrf)),
      ...sources.flatMap((source) => this.suspectOf(source, (pairs, only) => this.narrowedCost(source, pairs, only))),
    ];
    return { kind, candidates };
  }

  private namedSuspect(object: ObjectRef): PermitSuspect[] {
    if (object.kind === 'switch') return [];
    const index = this.evidence.policy.indexOf(object.kind, object.id);
    if (index === NONE) return [{ object, lookalikes: [], because: 'It was deleted', cost: () => 0 }];
    return this.suspectOf(index, () => 0, 'The rules were made of it');
  }

  /** A contract or filter that has lost some traffic leaves it permitted for all its pairs. */
  private narrowedCost(source: ObjectIndex, pairs: number, onlySwitch?: string): number {
    const all = Math.max(pairs, this.tagPairs.countOf(source, onlySwitch));
    const some = drawCost(draw(pairs, all), 1) - Math.log(this.evidence.weights.permitChances.onSomePairs);
    return all === pairs ? costOfAny([0, some]) : some;
  }

  private suspectOf(index: ObjectIndex, costOfPairs: PermitSuspect['cost'], link?: string): PermitSuspect[] {
    if (index === NONE) return [];
    const changed = this.changed.has(index);
    const { object, prior } = this.priorOf(index);
    const unchanged = object.kind === 'epg' || object.kind === 'vrf' ? 'Its id is in the rules' : 'It joins their EPGs';
    const because = changed ? 'It changed recently' : (link ?? unchanged);
    return [{ object, lookalikes: [], because, cost: (pairs, only) => prior + costOfPairs(pairs, only) }];
  }

  /** Kept, since one object is a suspect for many groups of permits. */
  private priorOf(index: ObjectIndex): { object: ObjectRef; prior: number } {
    const { policy, weights } = this.evidence;
    const odds = weights.permitOdds[this.changed.has(index) ? 'changed' : 'unchanged'];
    this.priors[index] ??= {
      object: refOf(policy.objects[index]!),
      prior: Math.log((this.groupSizes.get(this.groupOf(index))! + 1) / odds),
    };
    return this.priors[index];
  }

  private deletedSuspects(permit: PermitKind, costOfPairs: PermitSuspect['cost']): PermitSuspect[] {
    return Object.entries(DELETED[permit]).flatMap(([kind, chance]) => {
      const { refs, odds } = this.deleted.get(kind as ObjectKind) ?? { refs: [], odds: 0 };
      const [object] = refs;
      if (!object) return [];
      const cost = (pairs: number): number => costOfPairs(pairs) - Math.log(chance * odds);
      return [{ object, lookalikes: refs.slice(1), because: 'It was deleted', cost }];
    });
  }

  private groupOf(object: ObjectIndex): string {
    return `${this.evidence.policy.objects[object]!.kind} ${this.changed.has(object)}`;
  }

  private epgOf(scope: number, tag: number): ObjectIndex {
    const { objects } = this.evidence.policy;
    return this.epgsByTag.get(tag)?.find((epg) => objects[epg]!.scope === scope || objects[epg]!.globalTag) ?? NONE;
  }
}

/** By kind, the objects that were deleted recently, or else those deleted earlier. Newest first. */
function deletedObjects(evidence: WeighedEvidence): Map<ObjectKind, Deleted> {
  const { policy, changes, now, weights } = evidence;
  const gone = changes
    .filter(
      ({ action, at, kind, id }) =>
        action === 'delete' && at <= now + CLOCK_SKEW_MS && policy.indexOf(kind, id) === NONE,
    )
    .sort((a, b) => b.at - a.at || (a.id < b.id ? -1 : 1));
  const distinct = [...groupBy(gone, objectKey).values()].map(([newest]) => newest!);
  return new Map(
    [...groupBy(distinct, ({ kind }) => kind)].map(([kind, all]) => {
      const recent = all.filter((change) => isRecent(change, evidence));
      const refs = (recent.length > 0 ? recent : all).map((change) => refOf({ name: change.id, ...change }));
      return [
        kind,
        {
          refs,
          odds: recent.length > 0 ? weights.permitOdds.deleted * Math.min(recent.length, MOST_ADDING_UP) : OLD_DELETION,
        },
      ];
    }),
  );
}

function kindOf(ids: number[], vrf: ObjectIndex, epgs: ObjectIndex[]): PermitKind {
  if (ids.includes(ANY)) return 'wide';
  if (vrf === NONE) return 'unknown-scope';
  return epgs.includes(NONE) ? 'unknown-tag' : 'unrelated-pair';
}
