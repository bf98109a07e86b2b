import { sumOf } from '../../../model/lists.js';
import type { ObjectIndex, ObjectKind, PolicyObject } from '../../../model/policy.js';
import type { FailedRisk } from '../../risk/failed-risks.js';
import {
  type LossExplanation,
  type LossPattern,
  type LossScope,
  type Mechanism,
  type PhysicalReading,
  scopeOf,
} from './explanations.js';
import { costOfAny, drawsCost, logChoose } from './likelihood.js';
import type { ChangeGroup, TraitCounts, Traits } from './traits.js';
import type { Weights } from './weights.js';

/** What is known before looking at which rules are missing. */
export interface Clues {
  objects: readonly PolicyObject[];
  deployed: readonly ObjectIndex[];
  /** The same for some of the switches, by place. */
  deployedOn: ReadonlyMap<number, ReadonlySet<ObjectIndex>>;
  changed: ReadonlySet<ObjectIndex>;
  /** Objects that an active fault names, or whose field is the wrong one in an old version of a rule. */
  implicated: ReadonlySet<ObjectIndex>;
  /** By switch, what its logged faults can do. */
  alarms: ReadonlyMap<ObjectIndex, ReadonlySet<Harm>>;
  controllerAlarmed: boolean;
  /** The places of the switches that have an alarm. */
  alarmed: ReadonlySet<number>;
  /** By switch, how many of its missing rules have a flipped copy. */
  flips: ReadonlyMap<ObjectIndex, number>;
  switchCount: number;
}

/** A fault takes installed rules away, or keeps new ones out. */
export type Harm = 'removes' | 'blocks';

const HARMS: Record<Mechanism, Harm[]> = {
  entries: ['removes'],
  flows: ['removes'],
  'all-flows': ['removes'],
  table: ['removes', 'blocks'],
  updates: ['blocks'],
  stretch: ['removes', 'blocks'],
  contracts: ['blocks'],
};
/** A switch is singled out by so many missed changes. Fewer are easily objects that failed by themselves. */
const MANY_CHANGES = 3;

/** How many times likelier an object is that a logged fault names, and a switch for each flipped copy. */
const FACTORS = { implicated: 10, flip: 10_000 };
/** How many faults the belief about kinds of object is worth. */
const FAULTS_BY_KIND = 30;
/** A reading with a smaller share of its explanation teaches nothing. */
const NEGLIGIBLE = 0.001;

/**
 * Prices explanations. It learns from the rest of the hypothesis how well the change log foretells faults, and
 * what faults look like in this incident: if nine are confined to one switch, the tenth probably is too.
 */
export class Prior {
  private readonly groupSizes = { changed: 0, unchanged: 0 };
  private readonly groupSizesOn = new Map<number, Record<ChangeGroup, number>>();
  /** Each kind's share of the objects. */
  private readonly kindShares = new Map<ObjectKind, number>();
  /** The sums of the imagined counts. */
  private readonly imagined: Record<'extents' | 'mechanisms' | ChangeGroup, number>;

  constructor(
    private readonly clues: Clues,
    readonly weights: Weights,
  ) {
    const kindSizes = new Map<ObjectKind, number>();
    for (const object of clues.deployed) {
      const { kind } = clues.objects[object]!;
      kindSizes.set(kind, (kindSizes.get(kind) ?? 0) + 1);
      this.groupSizes[this.groupOf(object)]++;
    }
    for (const [place, objects] of clues.deployedOn) {
      const changed = [...objects].filter((object) => clues.changed.has(object)).length;
      this.groupSizesOn.set(place, { changed, unchanged: objects.size - changed });
    }
    for (const [kind, size] of kindSizes) {
      this.kindShares.set(kind, size / clues.deployed.length);
    }
    const totalOf = (counts: Record<string, number>): number => sumOf(Object.values(counts), (count) => count);
    this.imagined = {
      extents: totalOf(weights.extents),
      mechanisms: totalOf(weights.mechanisms),
      changed: totalOf(weights.changedSpreads),
      unchanged: totalOf(weights.unchangedSpreads),
    };
  }

  /** The cost of adding the explanation to a hypothesis, as a function of how many losses fall to it. */
  costOf(explanation: LossExplanation, seen: TraitCounts): (owned: number) => number {
    const { physical, size } = explanation;
    const objectCost = this.objectCost(explanation, seen);
    if (physical) {
      const { mechanism, cost = 0, draws } = physical;
      const chance =
        (this.weights.mechanisms[mechanism] + seen.of(mechanism)) / (this.imagined.mechanisms + seen.of('switch'));
      return (owned) => objectCost - Math.log(chance) + cost + drawsCost(draws, owned / size);
    }
    const priors = this.priorCosts(explanation, seen);
    return (owned) => objectCost + costOfAny(withDraws(priors, explanation, owned));
  }

  /** That cost, and the explanation's traits, each reading counting by how likely it is. */
  judge(explanation: LossExplanation, owned: number, seen: TraitCounts): { cost: number; traits: Traits } {
    const { object, readings, physical } = explanation;
    const traits: Traits = { shares: [[this.clues.objects[object]!.kind, 1]], scopes: [] };
    if (physical) {
      traits.shares.push([physical.mechanism, 1]);
      return { cost: this.costOf(explanation, seen)(owned), traits };
    }
    const costs = withDraws(this.priorCosts(explanation, seen), explanation, owned);
    const total = costOfAny(costs);
    traits.shares.push([this.groupOf(object), 1]);
    for (let index = 0; index < readings.length; index++) {
      const { extent, scope, step } = readings[index]!;
      const share = Math.exp(total - costs[index]!);
      if (share < NEGLIGIBLE) continue;
      traits.shares.push([extent, share], [scope.spread, share]);
      if (step) traits.shares.push([step, share]);
      if (scope.spread !== 'everywhere') traits.scopes.push([scope, share]);
    }
    return { cost: this.objectCost(explanation, seen) + total, traits };
  }

  /** A bound on the cost, apart from the draws, that is quick to work out. */
  leastCost(explanation: LossExplanation, seen: TraitCounts): number {
    let most = 1;
    if (seen.of('one') > 0) {
      for (const { scope } of explanation.readings) {
        if (seen.within(scope) > 0) most = Math.max(most, this.narrowing(explanation.object, scope, seen));
      }
    }
    return this.objectCost(explanation, seen) - Math.log(most);
  }

  /** The cost of the controller having dropped anything. */
  droppedCost(mechanism: keyof Weights['dropped']): number {
    const { dropped, factors } = this.weights;
    return -Math.log(dropped[mechanism] * (this.clues.controllerAlarmed ? factors.alarm : 1));
  }

  /** Whether the fault log, the change log or the rules themselves single out the switch. */
  isConfirmed({ object, physical }: LossExplanation): boolean {
    if (!physical) return false;
    const { mechanism, missed = [] } = physical;
    return ['entries', 'table'].includes(mechanism) || missed.length >= MANY_CHANGES || this.isLogged(object, physical);
  }

  /** The part of the cost that is for the object having failed at all. */
  private objectCost(explanation: LossExplanation, seen: TraitCounts): number {
    const { risk, physical } = explanation;
    return physical ? this.physicalCost(risk, physical, seen) : -Math.log(this.oddsOf(explanation, seen));
  }

  private isLogged(object: ObjectIndex, { mechanism, dated }: PhysicalReading): boolean {
    return dated || HARMS[mechanism].some((harm) => this.clues.alarms.get(object)?.has(harm));
  }

  private physicalCost({ object, sites }: FailedRisk, physical: PhysicalReading, seen: TraitCounts): number {
    const { flips, switchCount } = this.clues;
    const { odds, factors } = this.weights;
    const confined = seen.within(scopeOf([...sites.keys()]));
    const own = (odds.switch + seen.of('switch') / 2) / switchCount / (1 + factors.confined * confined ** 2);
    const flipped = physical.mechanism === 'entries' ? (flips.get(object) ?? 0) : 0;
    return -Math.log(own * (this.isLogged(object, physical) ? factors.alarm : 1)) - flipped * Math.log(FACTORS.flip);
  }

  private oddsOf({ object }: LossExplanation, seen: TraitCounts): number {
    const { objects, implicated } = this.clues;
    const group = this.groupOf(object);
    const odds = (seen.of(group) + this.weights[group].faulty) / this.soundIn(group, this.groupSizes, seen);
    const factor = implicated.has(object) ? FACTORS.implicated : 1;
    return odds * factor * this.kindWeight(objects[object]!.kind, seen);
  }

  private kindWeight(kind: ObjectKind, seen: TraitCounts): number {
    const share = this.kindShares.get(kind)!;
    const { byKind } = this.weights.odds;
    const imagined = (share + byKind / this.kindShares.size) / (1 + byKind);
    return (imagined * FAULTS_BY_KIND + seen.of(kind)) / (FAULTS_BY_KIND + objectsIn(seen)) / share;
  }

  /** For each reading, the cost of the object failing in that way and on those switches. */
  private priorCosts({ object, risk, readings }: LossExplanation, seen: TraitCounts): number[] {
    const { extents, steps, changedSpreads, unchangedSpreads } = this.weights;
    const group = this.groupOf(object);
    const spreads = group === 'changed' ? changedSpreads : unchangedSpreads;
    const found = objectsIn(seen);
    const all = (this.imagined.extents + found) * (this.imagined[group] + found);
    const allSteps = steps.inStep + steps.apart + seen.of('inStep') + seen.of('apart');
    let last: LossScope | undefined;
    let scopeCost = 0;
    return readings.map(({ extent, scope, step }: LossPattern) => {
      if (scope !== last) {
        last = scope;
        scopeCost =
          this.placesCost(scope, risk, seen) - Math.log((spreads[scope.spread] + seen.of(scope.spread)) / all);
      }
      const stepChance = step ? (steps[step] + seen.of(step)) / allSteps : 1;
      return scopeCost - Math.log((extents[extent] + seen.of(extent)) * stepChance);
    });
  }

  /** Which switches: the same as an earlier fault's, as often as the incident's faults repeat theirs, or any of the object's. */
  private placesCost(scope: LossScope, { object, total: { switches } }: FailedRisk, seen: TraitCounts): number {
    const { spread, places } = scope;
    if (spread === 'everywhere') return 0;
    const { same, other } = this.weights.places;
    const [earlier, distinct] = [seen.of(spread), seen.distinct[spread]];
    const repeats = same + Math.max(0, earlier - distinct);
    const again = repeats / (repeats + other + Math.max(0, distinct - 1)) / Math.max(1, earlier);
    const anyCost = logChoose(switches, places.length) + (spread === 'some' ? Math.log(switches - 1) : 0);
    const cost = costOfAny([
      anyCost - Math.log(1 - again * earlier),
      -Math.log(again * seen.within(scope) * this.narrowing(object, scope, seen)),
    ]);
    const alarmed = cost > 0 && places.every((place) => this.clues.alarmed.has(place));
    return alarmed ? Math.max(0, cost - places.length * Math.log(this.weights.factors.onAlarmed)) : cost;
  }

  /** Faults that keep to one switch choose among its objects only. This is how many times likelier that makes each. */
  private narrowing(object: ObjectIndex, { spread, places }: LossScope, seen: TraitCounts): number {
    const here = spread === 'one' ? this.groupSizesOn.get(places[0]!) : undefined;
    if (!here) return 1;
    const group = this.groupOf(object);
    return this.soundIn(group, this.groupSizes, seen) / this.soundIn(group, here, seen);
  }

  /** How many other objects of a group count as sound. */
  private soundIn(group: ChangeGroup, sizes: Record<ChangeGroup, number>, seen: TraitCounts): number {
    return Math.max(0, sizes[group] - seen.of(group) - 1) + this.weights[group].sound;
  }

  private groupOf(object: ObjectIndex): ChangeGroup {
    return this.clues.changed.has(object) ? 'changed' : 'unchanged';
  }
}

function objectsIn(seen: TraitCounts): number {
  return seen.of('changed') + seen.of('unchanged');
}

function withDraws(priors: number[], { readings, size }: LossExplanation, owned: number): number[] {
  return readings.map(
    ({ draws, costAlone }, index) => priors[index]! + (owned === size ? costAlone : drawsCost(draws, owned / size)),
  );
}
