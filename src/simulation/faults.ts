import { ScoutError } from '../model/errors.js';
import { type CompiledPolicy, type ObjectIndex, objectsOf, originsOf, type RuleId } from '../model/policy.js';
import { count } from '../model/words.js';
import type { Random } from './random.js';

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
}

export interface InjectedFault {
  object: ObjectIndex;
  extent: 'full' | 'partial';
  /** Where it took rules. */
  switches: string[];
}

export interface Damage {
  faults: InjectedFault[];
  /** By switch id, in ascending order. */
  absent: Map<string, Int32Array>;
}

/** One expected rule on one switch. */
type Copy = readonly [switchId: string, rule: RuleId];

const PARTIAL_SHARE = { least: 0.01, most: 0.95 };

/** Injects the paper's full and partial object faults, with equal weight (section VI-A), into a snapshot's policy. */
export class FaultInjector {
  /** The objects that yield a rule on some switch. */
  readonly deployed: ObjectIndex[];
  private readonly rulesOfObject: RuleId[][];
  private readonly hostsOfPair: string[][];

  constructor(private readonly policy: CompiledPolicy) {
    this.hostsOfPair = Array.from({ length: policy.pairCount }, (_, id) => {
      const { a, b } = policy.pair(id);
      return [...new Set([...policy.hostsOf(a), ...policy.hostsOf(b)])];
    });
    this.rulesOfObject = policy.objects.map(() => []);
    for (let rule = 0; rule < policy.rules.length; rule++) {
      if (this.hostsOf(rule).length === 0) continue;
      for (const object of objectsOf(policy, rule)) this.rulesOfObject[object]!.push(rule);
    }
    this.deployed = [...policy.objects.keys()].filter((object) => this.rulesOfObject[object]!.length > 0);
  }

  inject(amount: number, random: Random, model: FaultModel = {}): Damage {
    const only = model.spread === 'one-switch' ? this.busySwitch(amount, random) : undefined;
    const eligible = only === undefined ? this.deployed : this.objectsOn(only);
    if (eligible.length < amount) {
      throw new ScoutError(
        'bad-input',
        `Cannot inject ${count(amount, 'fault')} into ${count(eligible.length, 'object')}.`,
      );
    }
    const absent = new Map<string, Set<RuleId>>();
    const faults = this.choose(eligible, amount, random, model).map((object): InjectedFault => {
      const copies = this.copiesOf(object, only, random, model);
      const extent = random.chance(0.5) ? 'full' : 'partial';
      const taken = extent === 'full' ? copies : this.shareOf(copies, random, model);
      for (const [id, rule] of taken) absent.set(id, (absent.get(id) ?? new Set()).add(rule));
      return { object, extent, switches: [...new Set(taken.map(([id]) => id))].sort() };
    });
    return { faults, absent: new Map([...absent].map(([id, rules]) => [id, Int32Array.from(rules).sort()])) };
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
    const rules = this.rulesOfObject[object]!.filter(
      (rule) => !model.sharedRulesSurvive || !this.hasOtherOrigin(rule, object),
    );
    const copies = rules.flatMap((rule) => this.hostsOf(rule).map((id): Copy => [id, rule]));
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
    return ids.find((id) => this.objectsOn(id).length >= amount) ?? ids[0]!;
  }

  private objectsOn(switchId: string): ObjectIndex[] {
    return this.deployed.filter((object) =>
      this.rulesOfObject[object]!.some((rule) => this.hostsOf(rule).includes(switchId)),
    );
  }

  private hostsOf(rule: RuleId): string[] {
    return this.hostsOfPair[this.policy.pairOfRule[rule]!]!;
  }
}
