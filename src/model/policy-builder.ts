import { MatchPool } from './match-pool.js';
import { NOWHERE, type Placement, Placements, type SiteId } from './placements.js';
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
import { ACTIONS, type Rule } from './rule.js';
import { RuleTable } from './rule-table.js';
import { TupleIndex } from './tuple-index.js';

export type { SiteId };

/** Where a rule comes from. Any part can be NONE. */
export interface Provenance extends Origin {
  pair: PairId;
}

/** What each fabric's compiler writes its expected rules into. It merges equal rules and keeps all their origins. */
export class PolicyBuilder {
  readonly matches = new MatchPool();
  private readonly objects: PolicyObject[] = [];
  private readonly objectIndexes = new Map<string, ObjectIndex>();
  private readonly hosts = new Map<ObjectIndex, readonly string[]>();
  private readonly pairs = new TupleIndex();
  private readonly rules = new RuleTable(this.matches);
  private readonly ruleKeys = new TupleIndex();
  private readonly ruleEffects = new TupleIndex();
  private readonly ruleIds = new TupleIndex();
  private readonly pairOfRule: PairId[] = [];
  private readonly originSetOfRule: number[] = [];
  private readonly originSets: Origin[][] = [[]];
  private readonly originSteps = new TupleIndex();
  private readonly placements = new Placements();
  private readonly placementOfRule: Placement[] = [];
  private readonly rulesOfSite: RuleId[][] = [];
  private readonly sitesOfSwitch = new Map<string, SiteId[]>();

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

  site(switchIds: Iterable<string>): SiteId {
    const site = this.rulesOfSite.push([]) - 1;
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
  rule(rule: Rule, from: Provenance, sites: readonly SiteId[]): RuleId {
    const key = this.ruleKeys.intern(rule.scope, rule.src, rule.dst);
    const effect = this.ruleEffects.intern(
      rule.priority,
      this.matches.intern(rule.header),
      ACTIONS.indexOf(rule.action),
    );
    const id = this.ruleIds.intern(key, effect, 0);
    if (id === this.rules.length) {
      this.rules.add(rule);
      this.pairOfRule.push(from.pair);
      this.originSetOfRule.push(0);
      this.placementOfRule.push(NOWHERE);
    }
    this.originSetOfRule[id] = this.withOrigin(this.originSetOfRule[id]!, from);
    this.placementOfRule[id] = this.placements.widen(this.placementOfRule[id]!, sites);
    for (const site of sites) this.rulesOfSite[site]!.push(id);
    return id;
  }

  build(): CompiledPolicy {
    const { objects, objectIndexes, hosts, pairs, rules, rulesOfSite, sitesOfSwitch } = this;
    const seenInCall = new Int32Array(rules.length);
    let call = 0;
    return {
      objects,
      switches: objects.filter(({ kind }) => kind === 'switch'),
      rules,
      pairCount: pairs.size,
      pairOfRule: Int32Array.from(this.pairOfRule),
      originSetOfRule: Int32Array.from(this.originSetOfRule),
      originSets: this.originSets,
      placementOfRule: Int32Array.from(this.placementOfRule),
      placements: this.placements,
      pair: (id) => ({ vrf: pairs.part(id, 0), a: pairs.part(id, 1), b: pairs.part(id, 2) }),
      indexOf: (kind, id) => objectIndexes.get(objectKey({ kind, id })) ?? NONE,
      hostsOf: (epg) => hosts.get(epg) ?? [],
      rulesOn: (switchId) => {
        const lists = (sitesOfSwitch.get(switchId) ?? []).map((site) => rulesOfSite[site]!);
        const ids = new Int32Array(lists.reduce((sum, list) => sum + list.length, 0));
        let count = 0;
        call++;
        for (const list of lists) {
          for (const id of list) {
            if (seenInCall[id] !== call) ids[count++] = id;
            seenInCall[id] = call;
          }
        }
        return ids.subarray(0, count);
      },
    };
  }

  private withOrigin(set: number, { contract, filter }: Origin): number {
    const origins = this.originSets[set]!;
    if (contract === NONE && filter === NONE) return set;
    if (origins.some((origin) => origin.contract === contract && origin.filter === filter)) return set;
    const wider = this.originSteps.intern(set, contract, filter) + 1;
    this.originSets[wider] ??= [...origins, { contract, filter }];
    return wider;
  }
}
