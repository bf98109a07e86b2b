import type { Gap } from '../../../model/fabric-state.js';
import type { HeaderMatch } from '../../../model/header.js';
import type { MatchId } from '../../../model/match-pool.js';
import type { ObjectIndex, ObjectKind, PolicyObject, RuleId } from '../../../model/policy.js';
import { PolicyBuilder, type Provenance, type SiteId } from '../../../model/policy-builder.js';
import { ACTIONS, type Rule } from '../../../model/rule.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import { nameOfDn, tenantOf } from '../dn.js';
import { append } from '../inventory.js';

/**
 * How surely rules belong on a leaf, surest first. `unknown`: the data cannot tell, so their absence is a gap.
 * `possible`: they are deployed on demand, or no source confirms their place, so their absence is no fault.
 */
const NEEDS = ['required', 'unknown', 'possible'] as const;
export type Need = (typeof NEEDS)[number];

/** The leaves that hold an EPG or a VRF. */
export type Hosts = Readonly<Record<Need, readonly string[]>>;

export interface Site {
  id: SiteId;
  need: Need;
  rules: RuleId[];
}

/**
 * What shows that a leaf must hold a rule that is not `required` there: a contract's rule for the same `pair`,
 * any rule of its `group` or of its `vrf`, another implicit deny of its group, or nothing at all.
 * A `built-in` rule is in force on the leaf without being listed.
 */
export type Witness = 'pair' | 'group' | 'group-deny' | 'vrf' | 'none' | 'built-in';

export type RuleKey = Pick<Rule, 'scope' | 'src' | 'dst'>;

/** What a rule does, whatever its priority. */
export type EffectId = number;

/** The expected rules, with what ACI adds to them: where a leaf may lack a rule, and which pairs are in doubt. */
export class Expectations {
  readonly builder = new PolicyBuilder();
  private readonly matchIds = new WeakMap<HeaderMatch, MatchId>();
  private readonly keys = new TupleIndex();
  private readonly effects = new TupleIndex();
  private readonly effectOfRule: EffectId[] = [];
  private readonly ruleOfEffect: RuleId[] = [];
  private readonly witnesses: Witness[] = [];
  private readonly standIns = new Map<RuleId, readonly RuleId[]>();
  private readonly doubts = new Map<number, Gap>();
  private readonly sitesOfLeaf = new Map<string, Site[]>();
  private readonly sitesOfHosts = { required: new Map<Hosts, Site[]>(), possible: new Map<Hosts, Site[]>() };

  /** Adds the policy object that `dn` names, or finds it again. */
  object(kind: ObjectKind, dn: string, details?: Partial<PolicyObject>, hosts?: readonly string[]): ObjectIndex {
    return this.builder.object({ kind, id: dn, name: nameOfDn(dn), tenant: tenantOf(dn), ...details }, hosts);
  }

  /** The sites of `hosts`, none of them surer than `atMost`. */
  sitesOf(hosts: Hosts, atMost: 'required' | 'possible' = 'required'): readonly Site[] {
    let sites = this.sitesOfHosts[atMost].get(hosts);
    if (!sites) {
      const needs = NEEDS.filter((need) => hosts[need].length > 0);
      sites = needs.map((need) => this.site(hosts[need], need === 'required' ? atMost : need));
      this.sitesOfHosts[atMost].set(hosts, sites);
    }
    return sites;
  }

  /** With no sites, the rule is intended but required nowhere. A rule of the policy is never extra on any leaf. */
  expect(rule: Rule, from: Provenance, sites: readonly Site[], witness: Witness): RuleId {
    const { priority, scope, src, dst } = rule;
    const match = this.matchOf(rule.header);
    const action = ACTIONS.indexOf(rule.action);
    const siteIds = sites.map((site) => site.id);
    const id = this.builder.packedRule({ priority, scope, src, dst, match, action }, from, siteIds);
    if (id === this.effectOfRule.length) {
      const effect = this.effects.intern(this.keys.intern(scope, src, dst), match, action);
      this.effectOfRule.push(effect);
      this.ruleOfEffect[effect] ??= id;
    }
    if ((this.witnesses[id] ?? 'none') === 'none') this.witnesses[id] = witness;
    for (const site of sites) site.rules.push(id);
    return id;
  }

  /** A leaf that holds one of `others` need not hold `rule`. */
  allowInstead(rule: RuleId, others: readonly RuleId[]): void {
    this.standIns.set(rule, others);
  }

  /** Whatever a leaf holds for `key` beyond the policy's rules is not checked. */
  doubt({ scope, src, dst }: RuleKey, gap: Gap): void {
    this.doubts.set(this.keys.intern(scope, src, dst), gap);
  }

  doubtAbout({ scope, src, dst }: RuleKey): Gap | undefined {
    return this.doubts.get(this.keys.find(scope, src, dst));
  }

  /** Undefined when no rule of the policy does this. */
  findEffect({ scope, src, dst }: RuleKey, match: number, action: number): EffectId | undefined {
    const effect = this.effects.find(this.keys.find(scope, src, dst), match, action);
    return effect < 0 ? undefined : effect;
  }

  effectOf(rule: RuleId): EffectId {
    return this.effectOfRule[rule]!;
  }

  ruleWith(effect: EffectId): RuleId {
    return this.ruleOfEffect[effect]!;
  }

  witnessOf(rule: RuleId): Witness {
    return this.witnesses[rule]!;
  }

  standInsOf(rule: RuleId): readonly RuleId[] {
    return this.standIns.get(rule) ?? [];
  }

  /** The rules of a leaf, each with the surest need that it has there. */
  needsOn(leaf: string): Map<RuleId, Need> {
    const needs = new Map<RuleId, Need>();
    for (const need of NEEDS.toReversed()) {
      for (const site of this.sitesOfLeaf.get(leaf) ?? []) {
        if (site.need === need) for (const rule of site.rules) needs.set(rule, need);
      }
    }
    return needs;
  }

  /** A filter's matches come back for each of its pairs, and spelling one out costs more than adding a rule. */
  private matchOf(header: HeaderMatch): MatchId {
    let match = this.matchIds.get(header);
    if (match === undefined) {
      match = this.builder.matches.intern(header);
      this.matchIds.set(header, match);
    }
    return match;
  }

  private site(leaves: readonly string[], need: Need): Site {
    const site: Site = { id: this.builder.site(leaves), need, rules: [] };
    for (const leaf of leaves) append(this.sitesOfLeaf, leaf, site);
    return site;
  }
}
