import { NOWHERE, type Placement } from '../model/placements.js';
import { type CompiledPolicy, NONE, type ObjectIndex, objectsOf, type RuleId } from '../model/policy.js';

/** One expected rule on one switch. */
export type Copy = readonly [switchId: string, rule: RuleId];

/** Where a policy's rules are when nothing is wrong, indexed for choosing what a fault takes. */
export class HealthyDeployment {
  /** The objects that yield a rule on some switch. */
  readonly objects: ObjectIndex[];
  private readonly rulesOfObject: RuleId[][];
  private readonly hostsOfPlacement = new Map<Placement, string[]>();

  constructor(readonly policy: CompiledPolicy) {
    this.rulesOfObject = policy.objects.map(() => []);
    for (let rule = 0; rule < policy.rules.length; rule++) {
      if (this.hostsOf(rule).length === 0) continue;
      for (const object of objectsOf(policy, rule)) this.rulesOfObject[object]!.push(rule);
    }
    this.objects = [...policy.objects.keys()].filter((object) => this.rulesOf(object).length > 0);
  }

  rulesOf(object: ObjectIndex): readonly RuleId[] {
    return this.rulesOfObject[object]!;
  }

  objectsOn(switchId: string): ObjectIndex[] {
    return this.objects.filter((object) => this.rulesOf(object).some((rule) => this.hostsOf(rule).includes(switchId)));
  }

  copiesOf(rules: readonly RuleId[]): Copy[] {
    return rules.flatMap((rule) => this.hostsOf(rule).map((id): Copy => [id, rule]));
  }

  hostsOf(rule: RuleId): string[] {
    const placement = this.policy.placementOfRule[rule]!;
    if (!this.hostsOfPlacement.has(placement)) this.hostsOfPlacement.set(placement, this.findHosts(rule));
    return this.hostsOfPlacement.get(placement)!;
  }

  /** In the order of the pair's EPGs, so that a seed's faults do not depend on how placements are stored. */
  private findHosts(rule: RuleId): string[] {
    const { policy } = this;
    const { placements } = policy;
    const placed = new Set<string>();
    for (let at = policy.placementOfRule[rule]!; at !== NOWHERE; at = placements.rest(at)) {
      for (const id of placements.sites[placements.site(at)]!) placed.add(id);
    }
    const pair = policy.pairOfRule[rule]!;
    const ends = pair === NONE ? [] : [policy.pair(pair).a, policy.pair(pair).b];
    return [...new Set([...ends.flatMap((epg) => policy.hostsOf(epg)), ...placed])].filter((id) => placed.has(id));
  }
}
