import type { Change } from '../../../model/events.js';
import {
  NONE,
  type ObjectIndex,
  type ObjectKind,
  type ObjectRef,
  objectKey,
  originsOf,
  refOf,
} from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import type { Evidence } from '../localizer.js';
import { CLOCK_SKEW_MS, isRecent, recentlyChanged } from '../recent-changes.js';

/** An object that could have left a stray permit behind. */
export interface Lead {
  object: ObjectRef;
  /** Deleted objects of one kind look alike, since the log does not keep their rules. */
  lookalikes: ObjectRef[];
  /** Its odds against the switch, which has 1, having made up the rule by itself. */
  weight: number;
  /** Why it is suspected: the start of a sentence. */
  because: string;
}

/** How a stray permit relates to the policy. */
export type StrayKind = 'wide' | 'unknown-scope' | 'unknown-tag' | 'unrelated-pair' | 'related-pair';

/** The weight of a recently deleted object, by the kind of stray that it would have left. */
const DELETED: Record<StrayKind, Partial<Record<ObjectKind, number>>> = {
  wide: { contract: 2 },
  'unknown-scope': { vrf: 20, epg: 2 },
  'unknown-tag': { epg: 20, contract: 2 },
  'unrelated-pair': { contract: 20, filter: 4 },
  'related-pair': { contract: 12, filter: 10 },
};
const OLD_DELETION = 0.15;
/** The weight of a recently changed object that the permit names, or that joins its EPGs. */
const CHANGED: Partial<Record<ObjectKind, number>> = { contract: 8, filter: 6, epg: 5, vrf: 2 };
/** An unchanged EPG or VRF comes just after the switch, and wins when its strays span several switches. */
const UNCHANGED: Partial<Record<ObjectKind, number>> = { epg: 0.6, vrf: 0.3 };

/** Finds what the policy and the change log have to do with a stray permit's scope and tags. */
export class LeadFinder {
  private readonly changed: Set<ObjectIndex>;
  private readonly deletions: Change[];
  private readonly deletedByKind = new Map<StrayKind, Lead[]>();
  private readonly vrfByScope = new Map<number, ObjectIndex>();
  private readonly epgsByTag = new Map<number, ObjectIndex[]>();
  private readonly pairs = new TupleIndex();
  /** The changed contracts and filters of each pair. */
  private readonly changedOfPair = new Map<number, Set<ObjectIndex>>();
  /** The changed contracts of each EPG: one may have lost the other EPG. */
  private readonly changedOfEpg = new Map<ObjectIndex, Set<ObjectIndex>>();

  constructor(private readonly evidence: Evidence) {
    const { policy, changes, now } = evidence;
    this.changed = recentlyChanged(evidence);
    const gone = changes
      .filter(
        ({ action, at, kind, id }) =>
          action === 'delete' && at <= now + CLOCK_SKEW_MS && policy.indexOf(kind, id) === NONE,
      )
      .sort((a, b) => b.at - a.at || (a.id < b.id ? -1 : 1));
    this.deletions = [...new Map(gone.map((change) => [objectKey(change), change])).values()];
    for (const [index, { kind, scope, tag, dstTag }] of policy.objects.entries()) {
      if (kind === 'vrf' && scope !== undefined) this.vrfByScope.set(scope, index);
      for (const known of new Set([tag, dstTag])) {
        if (known !== undefined && !this.epgsByTag.get(known)?.push(index)) this.epgsByTag.set(known, [index]);
      }
    }
    this.indexPairs();
  }

  leadsFor(scope: number, src: number, dst: number): { kind: StrayKind; leads: Lead[] } {
    const vrf = this.vrfByScope.get(scope) ?? NONE;
    const epgs = [this.epgOf(scope, src), this.epgOf(scope, dst)];
    const pair = this.pairs.find(Math.min(...epgs), Math.max(...epgs), 0);
    const kind = kindOf([scope, src, dst], vrf, epgs, pair);
    const named = [...new Set([vrf, ...epgs])].filter((object) => object !== NONE);
    const joining = this.changedOfPair.get(pair) ?? new Set();
    const adjoining = epgs
      .flatMap((epg) => [...(this.changedOfEpg.get(epg) ?? [])])
      .filter((contract) => !joining.has(contract));
    const leads = [
      ...(this.deletedByKind.get(kind) ?? this.deletedByKind.set(kind, this.deletedLeads(kind)).get(kind)!),
      ...[...named, ...joining].map((object) => this.leadOf(object, 1)),
      ...[...new Set(adjoining)].map((contract) => this.leadOf(contract, 0.3)),
    ];
    return { kind, leads };
  }

  private leadOf(index: ObjectIndex, closeness: number): Lead {
    const object = refOf(this.evidence.policy.objects[index]!);
    const changed = this.changed.has(index);
    const weight = closeness * ((changed ? CHANGED : UNCHANGED)[object.kind] ?? 0);
    return { object, lookalikes: [], weight, because: changed ? 'It changed recently' : 'Its id is in the rules' };
  }

  private deletedLeads(stray: StrayKind): Lead[] {
    return Object.entries(DELETED[stray]).flatMap(([kind, weight]) => {
      const all = this.deletions.filter((change) => change.kind === kind);
      const recent = all.filter((change) => isRecent(change, this.evidence));
      const [object, ...lookalikes] = (recent.length > 0 ? recent : all).map((change) =>
        refOf({ name: change.id, ...change }),
      );
      if (!object) return [];
      return [
        { object, lookalikes, weight: weight * (recent.length > 0 ? 1 : OLD_DELETION), because: 'It was deleted' },
      ];
    });
  }

  private epgOf(scope: number, tag: number): ObjectIndex {
    const { objects } = this.evidence.policy;
    return this.epgsByTag.get(tag)?.find((epg) => objects[epg]!.scope === scope || objects[epg]!.globalTag) ?? NONE;
  }

  private indexPairs(): void {
    const { policy } = this.evidence;
    const note = (sets: Map<number, Set<ObjectIndex>>, key: number, object: ObjectIndex): unknown =>
      sets.set(key, (sets.get(key) ?? new Set()).add(object));
    const keys = Int32Array.from({ length: policy.pairCount }, (_, id) => {
      const { a, b } = policy.pair(id);
      return this.pairs.intern(Math.min(a, b), Math.max(a, b), 0);
    });
    const touched = policy.originSets.map((origins) =>
      origins.some(({ contract, filter }) => this.changed.has(contract) || this.changed.has(filter)),
    );
    for (let rule = 0; rule < policy.rules.length; rule++) {
      const pair = policy.pairOfRule[rule]!;
      if (pair === NONE || !touched[policy.originSetOfRule[rule]!]) continue;
      const { a, b } = policy.pair(pair);
      const sources = originsOf(policy, rule).flatMap(({ contract, filter }) => [contract, filter]);
      for (const object of sources.filter((source) => this.changed.has(source))) {
        note(this.changedOfPair, keys[pair]!, object);
        if (policy.objects[object]!.kind !== 'contract') continue;
        for (const epg of [a, b].filter((end) => end !== NONE)) note(this.changedOfEpg, epg, object);
      }
    }
  }
}

function kindOf(ids: number[], vrf: ObjectIndex, epgs: ObjectIndex[], pair: number): StrayKind {
  if (ids.includes(ANY)) return 'wide';
  if (vrf === NONE) return 'unknown-scope';
  if (epgs.includes(NONE)) return 'unknown-tag';
  return pair === NONE ? 'unrelated-pair' : 'related-pair';
}
