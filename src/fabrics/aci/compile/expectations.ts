import type { Gap } from '../../../model/fabric-state.js';
import type { HeaderMatch } from '../../../model/header.js';
import { append } from '../../../model/lists.js';
import type { MatchId } from '../../../model/match-pool.js';
import type { SwitchSetId } from '../../../model/placements.js';
import {
  NONE,
  type ObjectIndex,
  type ObjectKind,
  type Origin,
  type PairId,
  type PolicyObject,
  type RuleId,
} from '../../../model/policy.js';
import { PolicyBuilder } from '../../../model/policy-builder.js';
import type { Rule, RuleKey, ServiceAction } from '../../../model/rule.js';
import type { ServicePath } from '../../../model/service-path.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import { nameOfDn, tenantOf } from '../dn.js';
import { Redirects } from '../graphs/precedence.js';
import { EVIDENCE, type Need, type PlacementEvidence, restate, STRONGEST_FIRST } from '../placement/evidence.js';
import type { Duty } from '../placement/sides.js';
import { UncheckedKeys } from './doubts.js';
import type { Group, Vrf } from './group.js';

/** The leaves on which one end of a pair has the same evidence. */
export interface HostLeaves {
  id: SwitchSetId;
  group: Group;
  duty: Duty;
  evidence: PlacementEvidence;
  need: Need;
  /** The evidence in words. */
  reason: string;
  leaves: readonly string[];
  demands: RuleDemand[];
}

/**
 * `contract`: a contract's rules for a pair. The rest ACI adds by itself. They come with their `pair`, with the `group`
 * of their site, or with its `vrf`. An `optional` rule is never missing, and a `built-in` one is in force unlisted.
 */
export type DemandKind = 'contract' | 'pair' | 'group' | 'vrf' | 'optional' | 'built-in';

/** Rules that a leaf holds all together or not at all. */
export interface RuleDemand {
  kind: DemandKind;
  pair: PairId;
  ends: readonly Group[];
  sites: readonly HostLeaves[];
  rules: RuleId[];
  /** Why its rules cannot be predicted. */
  doubt?: Gap;
  unconfirmed?: Unconfirmed;
}

/** For rules whose form no source settles. A leaf that lacks some is not checked, unless every reading wants more of it. */
export interface Unconfirmed {
  gap: Gap;
  /** Only the filters are in doubt, so each key must have some rule. */
  hasSureKeys?: boolean;
  /** The consumer must have a rule at one of these keys, or a redirect at one of `anyRedirectOf`. */
  anyOf?: readonly RuleKey[];
  anyRedirectOf?: readonly RuleKey[];
}

/** The origin of a rule that no contract gives. */
export const NO_ORIGIN: Origin = { contract: NONE, filter: NONE };

/** What a rule does, whatever its priority. */
export type EffectId = number;

/** The expected rules, with what ACI adds to them: where a leaf may lack a rule, and which pairs are in doubt. */
export class Expectations {
  readonly builder = new PolicyBuilder();
  readonly doubts = new UncheckedKeys();
  readonly redirects = new Redirects();
  readonly servicePaths: ServicePath[] = [];
  /** Denies whose priority no capture confirms. */
  readonly guessedPriorities = new Set<EffectId>();
  private readonly matchIds = new WeakMap<HeaderMatch, MatchId>();
  private readonly keys = new TupleIndex();
  private readonly effects = new TupleIndex();
  private readonly effectOfRule: EffectId[] = [];
  private readonly ruleOfEffect: RuleId[] = [];
  private readonly targets = new Map<string, string>();
  private readonly standIns = new Map<RuleId, readonly RuleId[]>();
  private readonly sitesOfLeaf = new Map<string, HostLeaves[]>();
  private readonly sitesOfGroup = new Map<Group, Partial<Record<Duty, HostLeaves[]>>>();
  private readonly countedPairs = new Map<PairId, PairId>();
  private readonly countedByEnds = new Map<string, PairId>();
  private readonly contractDemands = new Map<PairId, RuleDemand[]>();

  /** Adds the policy object that `dn` names, or finds it again. */
  object(kind: ObjectKind, dn: string, details?: Partial<PolicyObject>, hosts?: readonly string[]): ObjectIndex {
    return this.builder.object({ kind, id: dn, name: nameOfDn(dn), tenant: tenantOf(dn), ...details }, hosts);
  }

  /** The leaves of `group`, with the evidence that is left under `duty`. */
  sitesOf(group: Group, duty: Duty = 'holds'): readonly HostLeaves[] {
    const byDuty = this.sitesOfGroup.get(group) ?? {};
    this.sitesOfGroup.set(group, byDuty);
    byDuty[duty] ??= Object.entries(restate(group.hosts, (evidence) => underDuty(evidence, duty))).map(
      ([evidence, leaves]) => this.site(group, duty, evidence as PlacementEvidence, leaves),
    );
    return byDuty[duty];
  }

  /** With no sites, its rules are intended but required nowhere. A rule of the policy is never extra on any leaf. */
  demand(kind: DemandKind, pair: PairId, ends: readonly Group[], sites: readonly HostLeaves[]): RuleDemand {
    const demand: RuleDemand = { kind, pair, ends, sites, rules: [] };
    for (const site of sites) site.demands.push(demand);
    if (kind === 'contract') append(this.contractDemands, this.countedAs(pair), demand);
    return demand;
  }

  /** Has reports count two groups as a pair. Their PairIds in `vrfs` are one. */
  count(a: Group, b: Group, vrfs: readonly Vrf[]): void {
    const ends = `${Math.min(a.index, b.index)} ${Math.max(a.index, b.index)}`;
    for (const { index } of vrfs) {
      const pair = this.builder.pair(index, a.index, b.index);
      if (!this.countedByEnds.has(ends)) this.countedByEnds.set(ends, pair);
      this.countedPairs.set(pair, this.countedByEnds.get(ends)!);
    }
  }

  get contractPairs(): PairId[] {
    return [...this.countedByEnds.values()];
  }

  /** The PairId under which a pair is counted. */
  countedAs(pair: PairId): PairId {
    return this.countedPairs.get(pair) ?? pair;
  }

  contractDemandsOf(counted: PairId): readonly RuleDemand[] {
    return this.contractDemands.get(counted) ?? [];
  }

  /** A rule that is not `required` is only intended. */
  expect(rule: Rule, origin: Origin, demand: RuleDemand, required = true): RuleId {
    const { priority, scope, src, dst } = rule;
    const match = this.matchOf(rule.header);
    const action = this.builder.matches.actions.intern(rule);
    const siteIds = required ? demand.sites.map((site) => site.id) : [];
    const from = { pair: demand.pair, ...origin };
    const id = this.builder.packedRule({ priority, scope, src, dst, match, action }, from, siteIds);
    if (id === this.effectOfRule.length) {
      const effect = this.effects.intern(this.keys.intern(scope, src, dst), match, action);
      this.effectOfRule.push(effect);
      this.ruleOfEffect[effect] ??= id;
    }
    if (rule.target !== undefined) this.targets.set(`${scope} ${src} ${dst} ${match} ${rule.action}`, rule.target);
    if (required) demand.rules.push(id);
    return id;
  }

  /** A leaf that holds one of `others` need not hold `rule`. */
  allowInstead(rule: RuleId, others: readonly RuleId[]): void {
    this.standIns.set(rule, others);
  }

  /** Undefined when no rule of the policy does this. */
  findEffect({ scope, src, dst }: RuleKey, match: number, action: number): EffectId | undefined {
    const effect = this.effects.find(this.keys.find(scope, src, dst), match, action);
    return effect < 0 ? undefined : effect;
  }

  /** Where the policy redirects or copies these very packets to. */
  targetAt({ scope, src, dst }: RuleKey, match: MatchId, action: ServiceAction): string | undefined {
    return this.targets.get(`${scope} ${src} ${dst} ${match} ${action}`);
  }

  get effectCount(): number {
    return this.ruleOfEffect.length;
  }

  effectOf(rule: RuleId): EffectId {
    return this.effectOfRule[rule]!;
  }

  ruleWith(effect: EffectId): RuleId {
    return this.ruleOfEffect[effect]!;
  }

  standInsOf(rule: RuleId): readonly RuleId[] {
    return this.standIns.get(rule) ?? [];
  }

  /** What is asked of a leaf, each with the sites that ask for it, strongest first. */
  demandsOn(leaf: string): Map<RuleDemand, HostLeaves[]> {
    const strength = ({ evidence }: HostLeaves): number => STRONGEST_FIRST.indexOf(evidence);
    const demands = new Map<RuleDemand, HostLeaves[]>();
    for (const site of (this.sitesOfLeaf.get(leaf) ?? []).toSorted((a, b) => strength(a) - strength(b))) {
      for (const demand of site.demands) append(demands, demand, site);
    }
    return demands;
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

  private site(group: Group, duty: Duty, evidence: PlacementEvidence, leaves: readonly string[]): HostLeaves {
    const { need, text } = EVIDENCE[evidence];
    const reason = text(group.name);
    const site: HostLeaves = {
      id: this.builder.site(leaves),
      group,
      duty,
      evidence,
      need,
      reason,
      leaves,
      demands: [],
    };
    for (const leaf of leaves) append(this.sitesOfLeaf, leaf, site);
    return site;
  }
}

function underDuty(evidence: PlacementEvidence, duty: Duty): PlacementEvidence {
  if (duty === 'spare') return 'other-side';
  return duty !== 'holds' && EVIDENCE[evidence].need === 'due' ? duty : evidence;
}
