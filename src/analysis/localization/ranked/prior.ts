import type { ObjectIndex, ObjectKind, PolicyObject } from '../../../model/policy.js';
import type { FailedRisk } from '../../risk/failed-risks.js';
import {
  type LossExplanation,
  type LossExtent,
  type LossPattern,
  type LossScope,
  type Mechanism,
  type PhysicalReading,
  type Spread,
  scopeOf,
} from './explanations.js';
import { chance, costOfAny, drawsCost, logChoose } from './likelihood.js';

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

type Group = 'changed' | 'unchanged';

// Each table holds imagined earlier faults. Real ones add to the counts, so the prior adapts to the incident.
const EXTENTS: Record<LossExtent, number> = { whole: 2, pairs: 1.76, patches: 0.12, rules: 0.12 };
/** A change can go wrong on one switch. An object that nobody touched has little cause to fail on only some. */
const SPREADS: Record<Group, Record<Spread, number>> = {
  changed: { everywhere: 0.9, one: 0.7, some: 0.4 },
  unchanged: { everywhere: 1.7, one: 0.15, some: 0.15 },
};
const IN_STEP = { true: 0.6, false: 0.4 };
/** How many faults a group of objects is imagined to have had, and how many of its objects to have stayed sound. */
const GROUPS = { changed: { faulty: 1, sound: 1.3 }, unchanged: { faulty: 0.5, sound: 3 } };

const MECHANISMS: Record<Mechanism, number> = {
  entries: 0.5,
  flows: 0.45,
  'all-flows': 0.2,
  table: 0.25,
  updates: 0.9,
  stretch: 0.2,
  contracts: 0.11,
};
const HARMS: Record<Mechanism, Harm[]> = {
  entries: ['removes'],
  flows: ['removes'],
  'all-flows': ['removes'],
  table: ['removes', 'blocks'],
  updates: ['blocks'],
  stretch: ['removes', 'blocks'],
  contracts: ['blocks'],
};
/** The odds that some switch has failed, with no fault logged. */
const SWITCH_ODDS = 1.2;
/** Those that the controller has dropped single rules, or rules with their replies. */
const DROPPED_ODDS = { entries: 0.08, flows: 0.005 };

/** The chance that faults strike each kind of object equally often, and how many faults that belief is worth. */
const BY_KIND = { chance: 0.05, faults: 30 };
/** How many times likelier each clue makes a fault. */
const FACTORS = {
  /** For an object that a logged fault names, or that fails only on switches with an alarm. */
  implicated: 10,
  /** For a switch or the controller, by a mechanism that its alarm accounts for. */
  alarm: 30,
  /** For a switch, for each flipped copy. */
  flip: 10_000,
  /** Against a switch, for each object that fails only there: two kinds of fault seldom meet on one switch. */
  confined: 6,
};

/** What a hypothesis has taught the prior: fractional counts of its faults, by trait. */
export type TraitCounts = Map<string, number>;

/**
 * Prices explanations. It learns from the rest of the hypothesis how well the change log foretells faults, and
 * what faults look like in this incident: if nine are confined to one switch, the tenth probably is too.
 */
export class Prior {
  private readonly groupSizes = { changed: 0, unchanged: 0 };
  private readonly groupSizesOn = new Map<number, Record<Group, number>>();
  /** Each kind's share of the objects. */
  private readonly kindShares = new Map<ObjectKind, number>();

  constructor(private readonly clues: Clues) {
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
  }

  /** The cost of adding the explanation to a hypothesis, as a function of how many losses fall to it. */
  costOf(explanation: LossExplanation, seen: TraitCounts): (owned: number) => number {
    const { readings, physical, size } = explanation;
    const objectCost = this.objectCost(explanation, seen);
    if (physical) {
      const fixed = objectCost - Math.log(chance(MECHANISMS, physical.mechanism, seen)) + (physical.cost ?? 0);
      return (owned) => fixed + drawsCost(physical.draws, owned / size);
    }
    const priors = readings.map((reading) => this.priorCost(reading, explanation, seen));
    return (owned) =>
      objectCost + costOfAny(readings.map((reading, index) => priors[index]! + drawsCost(reading.draws, owned / size)));
  }

  /** A bound on the cost, apart from the draws, that is quick to work out. */
  leastCost(explanation: LossExplanation, seen: TraitCounts): number {
    let most = 1;
    for (const { scope } of explanation.readings) {
      if (seen.has(scope.key)) most = Math.max(most, this.narrowing(explanation.object, scope, seen));
    }
    return this.objectCost(explanation, seen) - Math.log(most);
  }

  /** The part of the cost that is for the object having failed at all. */
  private objectCost(explanation: LossExplanation, seen: TraitCounts): number {
    const { risk, physical } = explanation;
    return physical ? this.physicalCost(risk, physical, seen) : -Math.log(this.oddsOf(explanation, seen));
  }

  /** The cost of the controller having dropped anything. */
  droppedCost(mechanism: keyof typeof DROPPED_ODDS): number {
    return -Math.log(DROPPED_ODDS[mechanism] * (this.clues.controllerAlarmed ? FACTORS.alarm : 1));
  }

  /** The explanation's traits, each reading counting by how likely it is. */
  traitsOf(explanation: LossExplanation, owned: number, earlier: TraitCounts): TraitCounts {
    const seen: TraitCounts = new Map();
    if (explanation.physical) return seen.set('switch', 1).set(explanation.physical.mechanism, 1);
    const costs = explanation.readings.map(
      (reading) => this.priorCost(reading, explanation, earlier) + drawsCost(reading.draws, owned / explanation.size),
    );
    const total = costOfAny(costs);
    seen.set(this.groupOf(explanation.object), 1).set(this.clues.objects[explanation.object]!.kind, 1);
    for (const [index, { extent, scope, inStep }] of explanation.readings.entries()) {
      const traits = [extent, scope.spread, scope.key, ...(extent === 'whole' ? [] : [`${inStep}`])];
      for (const trait of traits) seen.set(trait, (seen.get(trait) ?? 0) + Math.exp(total - costs[index]!));
    }
    return seen;
  }

  /** Whether the fault log or the change log bears out a switch's explanation. */
  isConfirmed({ object, physical }: LossExplanation): boolean {
    return physical !== undefined && (physical.mechanism === 'updates' || this.isLogged(object, physical));
  }

  private isLogged(object: ObjectIndex, { mechanism, dated }: PhysicalReading): boolean {
    return dated || HARMS[mechanism].some((harm) => this.clues.alarms.get(object)?.has(harm));
  }

  private physicalCost({ object, sites }: FailedRisk, physical: PhysicalReading, seen: TraitCounts): number {
    const { flips, switchCount } = this.clues;
    const found = seen.get('switch') ?? 0;
    const confined = Math.max(0, seen.get(scopeOf([...sites.keys()]).key) ?? 0);
    const odds = (SWITCH_ODDS + found / 2) / switchCount / (1 + FACTORS.confined * confined ** 2);
    const flipped = physical.mechanism === 'entries' ? (flips.get(object) ?? 0) : 0;
    return -Math.log(odds * (this.isLogged(object, physical) ? FACTORS.alarm : 1)) - flipped * Math.log(FACTORS.flip);
  }

  private oddsOf({ object }: LossExplanation, seen: TraitCounts): number {
    const { objects, implicated } = this.clues;
    const group = this.groupOf(object);
    const odds = ((seen.get(group) ?? 0) + GROUPS[group].faulty) / soundIn(group, this.groupSizes, seen);
    const factor = implicated.has(object) ? FACTORS.implicated : 1;
    return odds * factor * this.kindWeight(objects[object]!.kind, seen);
  }

  private kindWeight(kind: ObjectKind, seen: TraitCounts): number {
    const share = this.kindShares.get(kind)!;
    const imagined = (1 - BY_KIND.chance) * share + BY_KIND.chance / this.kindShares.size;
    const found = (seen.get('changed') ?? 0) + (seen.get('unchanged') ?? 0);
    return (imagined * BY_KIND.faults + (seen.get(kind) ?? 0)) / (BY_KIND.faults + found) / share;
  }

  private priorCost(reading: LossPattern, explanation: LossExplanation, seen: TraitCounts): number {
    const { extent, scope, inStep } = reading;
    const stepChance = inStep === undefined || extent === 'whole' ? 1 : chance(IN_STEP, `${inStep}`, seen);
    const traits =
      chance(EXTENTS, extent, seen) *
      chance(SPREADS[this.groupOf(explanation.object)], scope.spread, seen) *
      stepChance;
    return -Math.log(traits) + this.placesCost(reading.scope, explanation.risk, seen);
  }

  /** Which switches: the same as an earlier fault's, or any of the object's. */
  private placesCost(scope: LossScope, { object, total: { switches } }: FailedRisk, seen: TraitCounts): number {
    const { spread, places, key } = scope;
    if (spread === 'everywhere') return 0;
    const fresh = logChoose(switches, places.length) + (spread === 'some' ? Math.log(switches - 1) : 0);
    const again = Math.max(0, seen.get(key) ?? 0) * this.narrowing(object, scope, seen);
    const cost = costOfAny([fresh, -Math.log(again)]) + Math.log((seen.get(spread) ?? 0) + 1);
    const alarmed = places.every((place) => this.clues.alarmed.has(place));
    return alarmed && cost > 0 ? Math.max(0, cost - places.length * Math.log(FACTORS.implicated)) : cost;
  }

  /** Faults that keep to one switch choose among its objects only. This is how many times likelier that makes each. */
  private narrowing(object: ObjectIndex, { spread, places }: LossScope, seen: TraitCounts): number {
    const here = spread === 'one' ? this.groupSizesOn.get(places[0]!) : undefined;
    if (!here) return 1;
    const group = this.groupOf(object);
    return soundIn(group, this.groupSizes, seen) / soundIn(group, here, seen);
  }

  private groupOf(object: ObjectIndex): Group {
    return this.clues.changed.has(object) ? 'changed' : 'unchanged';
  }
}

/** How many other objects of a group count as sound. */
function soundIn(group: Group, sizes: Record<Group, number>, seen: TraitCounts): number {
  return Math.max(0, sizes[group] - (seen.get(group) ?? 0) - 1) + GROUPS[group].sound;
}
