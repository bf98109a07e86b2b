import { ScoutError } from '../model/errors.js';
import { type CompiledPolicy, type ObjectIndex, originsOf, type RuleId } from '../model/policy.js';
import { count } from '../model/words.js';
import { type Damage, damageOf, type InjectedFault } from './damage.js';
import { type Copy, HealthyDeployment } from './deployment.js';
import type { OtherKind } from './other-kinds.js';
import { injectPhysicalFault, isPhysical } from './physical-faults.js';
import type { Random } from './random.js';
import { injectExposure } from './stale-permits.js';

/** The paper's fault model leaves room for several readings. The defaults are the plainest. */
export interface FaultModel {
  /**
   * `everywhere`: on all the object's switches. `one-switch`: all faults on the same one. `scattered`:
   * each on a few.
   */
  spread?: 'everywhere' | 'one-switch' | 'scattered';
  /** What a partial fault takes a share of. */
  unit?: 'pair' | 'triplet' | 'direction' | 'rule';
  /** Whether each object is equally likely to fail, or each kind of object. */
  choice?: 'uniform' | 'by-kind';
  /** Whether a rule stays installed while one of its origins is sound. */
  sharedRulesSurvive?: boolean;
  /** One more fault, of a kind that the paper does not have. */
  also?: OtherKind;
}

const PARTIAL_SHARE = { least: 0.01, most: 0.95 };

/** Injects the paper's full and partial object faults, with equal weight (section VI-A). */
export class FaultInjector {
  readonly deployment: HealthyDeployment;

  constructor(private readonly policy: CompiledPolicy) {
    this.deployment = new HealthyDeployment(policy);
  }

  inject(amount: number, random: Random, model: FaultModel = {}): Damage {
    const only = model.spread === 'one-switch' ? this.busySwitch(amount, random) : undefined;
    const eligible = only === undefined ? this.deployment.objects : this.deployment.objectsOn(only);
    if (eligible.length < amount) {
      throw new ScoutError(
        'bad-input',
        `Cannot inject ${count(amount, 'fault')} into ${count(eligible.length, 'object')}.`,
      );
    }
    const faults = this.choose(eligible, amount, random, model).map((object): InjectedFault => {
      const copies = this.copiesOf(object, only, random, model);
      const extent = random.chance(0.5) ? 'full' : 'partial';
      const taken = extent === 'full' ? copies : this.shareOf(copies, random, model);
      const { kind, id } = this.policy.objects[object]!;
      return { culprit: { kind, id }, extent, taken };
    });
    return damageOf(model.also ? [...faults, this.injectOther(model.also, random)] : faults);
  }

  private injectOther(kind: OtherKind, random: Random): InjectedFault {
    return isPhysical(kind)
      ? injectPhysicalFault(kind, this.deployment, random)
      : injectExposure(kind, this.deployment, random);
  }

  private choose(eligible: ObjectIndex[], amount: number, random: Random, { choice }: FaultModel): ObjectIndex[] {
    if (choice !== 'by-kind') return random.sample(eligible, amount);
    const kindOf = (object: ObjectIndex): string => this.policy.objects[object]!.kind;
    const kinds = [...new Set(eligible.map(kindOf))];
    const chosen = new Set<ObjectIndex>();
    while (chosen.size < amount) {
      const kind = random.pick(kinds);
      chosen.add(random.pick(eligible.filter((object) => kindOf(object) === kind)));
    }
    return [...chosen];
  }

  /** The object's rules on the switches where it fails. */
  private copiesOf(object: ObjectIndex, only: string | undefined, random: Random, model: FaultModel): Copy[] {
    const rules = this.deployment
      .rulesOf(object)
      .filter((rule) => !model.sharedRulesSurvive || !this.hasOtherOrigin(rule, object));
    const copies = this.deployment.copiesOf(rules);
    if (only !== undefined) return copies.filter(([id]) => id === only);
    if (model.spread !== 'scattered') return copies;
    const struck = random.sample([...new Set(copies.map(([id]) => id))], random.between(1, 3));
    return copies.filter(([id]) => struck.includes(id));
  }

  private shareOf(copies: Copy[], random: Random, { unit = 'pair' }: FaultModel): Copy[] {
    const { pairOfRule, rules } = this.policy;
    const unitOf = ([id, rule]: Copy): string | number =>
      ({
        pair: () => pairOfRule[rule]!,
        triplet: () => `${pairOfRule[rule]} ${id}`,
        direction: () => `${pairOfRule[rule]} ${rules.src[rule]}`,
        rule: () => `${rule} ${id}`,
      })[unit]();
    const units = copies.map(unitOf);
    const distinct = [...new Set(units)];
    const share = PARTIAL_SHARE.least + random.fraction() * (PARTIAL_SHARE.most - PARTIAL_SHARE.least);
    const hit = new Set(random.sample(distinct, Math.max(1, Math.floor(share * distinct.length))));
    return copies.filter((_, index) => hit.has(units[index]!));
  }

  private hasOtherOrigin(rule: RuleId, object: ObjectIndex): boolean {
    const { kind } = this.policy.objects[object]!;
    return (
      (kind === 'contract' || kind === 'filter') && originsOf(this.policy, rule).some((from) => from[kind] !== object)
    );
  }

  /** A switch with enough objects for the faults, if there is one. */
  private busySwitch(amount: number, random: Random): string {
    const ids = random.sample(this.policy.switches, this.policy.switches.length).map(({ id }) => id);
    return ids.find((id) => this.deployment.objectsOn(id).length >= amount) ?? ids[0]!;
  }
}
