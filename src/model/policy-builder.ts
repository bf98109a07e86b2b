import { widened } from './lists.js';
import { MatchPool } from './match-pool.js';
import { NOWHERE, Placements, type SwitchSetId } from './placements.js';
import {
  type CompiledPolicy,
  NONE,
  type ObjectIndex,
  type Origin,
  objectKey,
  type PairId,
  type PolicyObject,
  type RuleId,
} from './policy.js';
import type { Rule } from './rule.js';
import { RuleIndex } from './rule-index.js';
import { type PackedRule, RuleTable } from './rule-table.js';
import { TupleIndex } from './tuple-index.js';

/** Where a rule comes from. Any part can be NONE. */
export interface Provenance extends Origin {
  pair: PairId;
}

/** What each fabric's compiler writes its expected rules into. It merges equal rules and keeps all their origins. */
export class PolicyBuilder {
  private readonly objects: PolicyObject[] = [];
  private readonly objectIndexes = new Map<string, ObjectIndex>();
  private readonly hosts = new Map<ObjectIndex, readonly string[]>();
  private pairs = new TupleIndex();
  private rules: RuleTable;
  private ruleIds: RuleIndex;
  private pairOfRule: Int32Array = new Int32Array();
  private originSetOfRule: Int32Array = new Int32Array();
  private placementOfRule: Int32Array = new Int32Array();
  private readonly originSets: Origin[][] = [[]];
  private readonly originSteps = new TupleIndex();
  private readonly viaNumbers = new Map<string, number>();
  private readonly placements = new Placements();
  /** By site, the first RuleId and the one past the last of each run of its rules. */
  private readonly runsOfSite: RuleId[][] = [];
  private readonly sitesOfSwitch = new Map<string, SwitchSetId[]>();

  constructor(readonly matches: MatchPool = new MatchPool()) {
    this.rules = new RuleTable(matches);
    this.ruleIds = new RuleIndex(this.rules, 0);
  }

  /** Makes room at once for about this many pairs and rules, which saves copying. Only before the first of them. */
  reserve(pairs: number, rules: number): void {
    if (this.pairs.size + this.rules.length > 0) return;
    this.pairs = new TupleIndex(pairs);
    this.rules = new RuleTable(this.matches, rules);
    this.ruleIds = new RuleIndex(this.rules, 2 * pairs);
    this.pairOfRule = new Int32Array(rules);
    this.originSetOfRule = new Int32Array(rules);
    this.placementOfRule = new Int32Array(rules);
  }

  /** Adds a policy object or a switch, or finds it again. `hosts` are an EPG's switches. */
  object(object: PolicyObject, hosts?: readonly string[]): ObjectIndex {
    const key = objectKey(object);
    const index = this.objectIndexes.get(key) ?? this.objects.push(object) - 1;
    this.objectIndexes.set(key, index);
    if (hosts) this.hosts.set(index, hosts);
    return index;
  }

  pair(vrf: ObjectIndex, a: ObjectIndex, b: ObjectIndex): PairId {
    return this.pairs.intern(vrf, Math.min(a, b), Math.max(a, b));
  }

  site(switchIds: Iterable<string>): SwitchSetId {
    const site = this.runsOfSite.push([]) - 1;
    const ids = [...switchIds];
    this.placements.addSite(ids);
    for (const id of ids) {
      const sites = this.sitesOfSwitch.get(id);
      if (sites) sites.push(site);
      else this.sitesOfSwitch.set(id, [site]);
    }
    return site;
  }

  /** Expects `rule` on every switch of `sites`. */
  rule(rule: Rule, from: Provenance, sites: readonly SwitchSetId[]): RuleId {
    const { priority, scope, src, dst } = rule;
    const [match, action] = [this.matches.intern(rule.header), this.matches.actions.intern(rule)];
    return this.packedRule({ priority, scope, src, dst, match, action }, from, sites);
  }

  /** `rule` for hot loops, with a match that is already in `matches`. */
  packedRule(rule: PackedRule, from: Provenance, sites: readonly SwitchSetId[]): RuleId {
    const next = this.rules.length;
    const id = this.ruleIds.intern(rule);
    if (id === next) {
      if (id === this.pairOfRule.length) this.grow();
      this.pairOfRule[id] = from.pair;
      this.placementOfRule[id] = NOWHERE;
    }
    this.originSetOfRule[id] = this.withOrigin(this.originSetOfRule[id]!, from);
    this.placementOfRule[id] = this.placements.widen(this.placementOfRule[id]!, sites);
    for (let index = 0; index < sites.length; index++) {
      const runs = this.runsOfSite[sites[index]!]!;
      if (runs.length > 0 && runs[runs.length - 1] === id) runs[runs.length - 1] = id + 1;
      else runs.push(id, id + 1);
    }
    return id;
  }

  build(): CompiledPolicy {
    const { objects, objectIndexes, hosts, pairs, rules, runsOfSite, sitesOfSwitch } = this;
    const marks = new Uint8Array(rules.length);
    return {
      objects,
      switches: objects.filter(({ kind }) => kind === 'switch'),
      rules,
      pairCount: pairs.size,
      pairOfRule: this.pairOfRule.subarray(0, rules.length),
      originSetOfRule: this.originSetOfRule.subarray(0, rules.length),
      originSets: this.originSets,
      placementOfRule: this.placementOfRule.subarray(0, rules.length),
      placements: this.placements,
      pair: (id) => ({ vrf: pairs.part(id, 0), a: pairs.part(id, 1), b: pairs.part(id, 2) }),
      indexOf: (kind, id) => objectIndexes.get(objectKey({ kind, id })) ?? NONE,
      hostsOf: (epg) => hosts.get(epg) ?? [],
      rulesOn: (switchId) =>
        distinctIn(
          (sitesOfSwitch.get(switchId) ?? []).map((site) => runsOfSite[site]!),
          marks,
        ),
    };
  }

  private withOrigin(set: number, { contract, filter, via }: Origin): number {
    if (contract === NONE && filter === NONE) return set;
    const origins = this.originSets[set]!;
    for (const origin of origins) {
      if (origin.contract === contract && origin.filter === filter && origin.via === via) return set;
    }
    const wider = this.originSteps.intern(set, contract, via ? this.numberOf(filter, via) : filter) + 1;
    this.originSets[wider] ??= [...origins, via ? { contract, filter, via } : { contract, filter }];
    return wider;
  }

  /** One number for both, below those of objects. */
  private numberOf(filter: ObjectIndex, via: readonly ObjectIndex[]): number {
    const key = `${filter} ${via}`;
    if (!this.viaNumbers.has(key)) this.viaNumbers.set(key, NONE - 1 - this.viaNumbers.size);
    return this.viaNumbers.get(key)!;
  }

  private grow(): void {
    this.pairOfRule = widened(this.pairOfRule);
    this.originSetOfRule = widened(this.originSetOfRule);
    this.placementOfRule = widened(this.placementOfRule);
  }
}

/** The RuleIds of some lists of runs, each once. `marks`, by RuleId, is all zero before and after. */
function distinctIn(lists: RuleId[][], marks: Uint8Array): Int32Array {
  let most = 0;
  for (const runs of lists) for (let at = 0; at < runs.length; at += 2) most += runs[at + 1]! - runs[at]!;
  const ids = new Int32Array(Math.min(most, marks.length));
  let count = 0;
  for (const runs of lists) {
    for (let at = 0; at < runs.length; at += 2) {
      for (let id = runs[at]!; id < runs[at + 1]!; id++) {
        if (marks[id] === 0) ids[count++] = id;
        marks[id] = 1;
      }
    }
  }
  for (let index = 0; index < count; index++) marks[ids[index]!] = 0;
  return ids.subarray(0, count);
}
