import type { ObjectIndex, ObjectKind, PolicyObject } from '../../../model/policy.js';
import { type Explanation, type Extent, type Reading, readingCost, type Spread } from './explanations.js';
import { costOfAny, logChoose } from './likelihood.js';

/** What is known before looking at which rules are missing. */
export interface Clues {
  objects: readonly PolicyObject[];
  deployed: readonly ObjectIndex[];
  changed: ReadonlySet<ObjectIndex>;
  /** Objects that an active fault names, or whose field is the wrong one in a garbled rule. */
  implicated: ReadonlySet<ObjectIndex>;
  /** The places of the switches that have an active fault of a known signature. */
  alarmed: ReadonlySet<number>;
  switchCount: number;
}

// Each table holds imagined earlier faults. Real ones add to the counts, so the prior adapts to the incident.
const EXTENTS: Record<Extent, number> = { whole: 1.8, pairs: 1.6, patches: 0.3, rules: 0.3 };
const SPREADS: Record<Spread, number> = { everywhere: 0.9, one: 0.7, some: 0.4 };
const IN_STEP = { true: 0.6, false: 0.4 };
/** How many faults a group of objects is imagined to have had, and how many of its objects to have stayed sound. */
const GROUPS = { changed: { faulty: 1, sound: 2 }, unchanged: { faulty: 0.7, sound: 3 } };

/** The chance that faults strike each kind of object equally often, rather than each object. */
const BY_KIND = 0.3;
/** How much likelier an active fault makes the object that it names, or a failure confined to its switch. */
const ALARM_FACTOR = 10;
/** How much likelier a changed object is to have failed if it fails only on switches with an active fault. */
const SWALLOWED_FACTOR = 2;
/** The odds of some switch failing with no fault logged, and of a given switch failing that has one. */
const SWITCH_ODDS = { quiet: 0.3, alarmed: 1 };
const SWITCH_EXTENTS: Record<'quiet' | 'alarmed', Record<Extent, number>> = {
  quiet: { whole: 0.9, pairs: 0.02, patches: 0.01, rules: 0.07 },
  alarmed: { whole: 0.5, pairs: 0.1, patches: 0.1, rules: 0.3 },
};

/** What a hypothesis has taught the prior: fractional counts of its faults, by trait. */
export type Lessons = Map<string, number>;

/**
 * Prices explanations. It learns from the rest of the hypothesis how well the change log foretells faults, and
 * what faults look like in this incident: if nine are confined to one switch, the tenth probably is too.
 */
export class Prior {
  private readonly groupSizes = { changed: 0, unchanged: 0 };
  private readonly kindWeights = new Map<ObjectKind, number>();

  constructor(private readonly clues: Clues) {
    const kindSizes = new Map<ObjectKind, number>();
    for (const object of clues.deployed) {
      const { kind } = clues.objects[object]!;
      kindSizes.set(kind, (kindSizes.get(kind) ?? 0) + 1);
      this.groupSizes[this.groupOf(object)]++;
    }
    for (const [kind, size] of kindSizes) {
      this.kindWeights.set(kind, 1 - BY_KIND + (BY_KIND * clues.deployed.length) / (kindSizes.size * size));
    }
  }

  /** The cost of adding the explanation to a hypothesis, as a function of how many losses fall to it. */
  costOf(explanation: Explanation, lessons: Lessons): (owned: number) => number {
    const { readings, size } = explanation;
    const objectCost = this.objectCost(explanation, lessons);
    const priors = readings.map((reading) => this.priorCost(reading, explanation, lessons));
    return (owned) =>
      objectCost + costOfAny(readings.map((reading, index) => priors[index]! + readingCost(reading, owned / size)));
  }

  /** The part of the cost that is for the object having failed at all. */
  objectCost(explanation: Explanation, lessons: Lessons): number {
    return -Math.log(this.oddsOf(explanation, lessons));
  }

  /** The explanation's traits, each reading counting by how likely it is. */
  lessonsOf(explanation: Explanation, owned: number, earlier: Lessons): Lessons {
    const lessons: Lessons = new Map();
    if (this.isSwitch(explanation)) return lessons;
    const costs = explanation.readings.map(
      (reading) => this.priorCost(reading, explanation, earlier) + readingCost(reading, owned / explanation.size),
    );
    const total = costOfAny(costs);
    lessons.set(this.groupOf(explanation.object), 1);
    for (const [index, { extent, scope, inStep }] of explanation.readings.entries()) {
      const traits = [extent, scope.spread, scope.key, ...(extent === 'whole' ? [] : [`${inStep}`])];
      for (const trait of traits) lessons.set(trait, (lessons.get(trait) ?? 0) + Math.exp(total - costs[index]!));
    }
    return lessons;
  }

  private oddsOf(explanation: Explanation, lessons: Lessons): number {
    const { object } = explanation;
    if (this.isSwitch(explanation)) {
      return this.alarmOn(explanation) === 'alarmed' ? SWITCH_ODDS.alarmed : SWITCH_ODDS.quiet / this.clues.switchCount;
    }
    const group = this.groupOf(object);
    const found = lessons.get(group) ?? 0;
    const others = Math.max(0, this.groupSizes[group] - found - 1);
    const odds = (found + GROUPS[group].faulty) / (others + GROUPS[group].sound);
    const weight = this.kindWeights.get(this.clues.objects[object]!.kind)!;
    const swallowed = group === 'changed' && this.alarmOn(explanation) === 'alarmed';
    return odds * weight * (swallowed ? SWALLOWED_FACTOR : 1) * (this.clues.implicated.has(object) ? ALARM_FACTOR : 1);
  }

  private priorCost(reading: Reading, explanation: Explanation, lessons: Lessons): number {
    const { extent, scope, inStep } = reading;
    if (this.isSwitch(explanation)) {
      // A switch has two scopes, "everywhere" and "one", that mean the same.
      return -Math.log(SWITCH_EXTENTS[this.alarmOn(explanation)][extent] / 2);
    }
    const stepChance = inStep === undefined || extent === 'whole' ? 1 : chance(IN_STEP, `${inStep}`, lessons);
    const traits = chance(EXTENTS, extent, lessons) * chance(SPREADS, scope.spread, lessons) * stepChance;
    return -Math.log(traits) + this.placesCost(reading, explanation.footprint.total.switches, lessons);
  }

  /** Which switches: the same as an earlier fault's, or any of the object's. */
  private placesCost({ scope: { spread, places, key } }: Reading, switches: number, lessons: Lessons): number {
    if (spread === 'everywhere' || switches === 1) return 0;
    const fresh = logChoose(switches, places.length) + (spread === 'some' ? Math.log(switches - 1) : 0);
    const again = Math.max(0, lessons.get(key) ?? 0);
    const cost = costOfAny([fresh, -Math.log(again)]) + Math.log((lessons.get(spread) ?? 0) + 1);
    const alarmed = places.every((place) => this.clues.alarmed.has(place));
    return alarmed ? Math.max(0, cost - places.length * Math.log(ALARM_FACTOR)) : cost;
  }

  private groupOf(object: ObjectIndex): keyof typeof GROUPS {
    return this.clues.changed.has(object) ? 'changed' : 'unchanged';
  }

  private isSwitch({ object }: Explanation): boolean {
    return this.clues.objects[object]!.kind === 'switch';
  }

  private alarmOn({ footprint }: Explanation): 'quiet' | 'alarmed' {
    for (const place of footprint.sites.keys()) if (!this.clues.alarmed.has(place)) return 'quiet';
    return 'alarmed';
  }
}

function chance<Trait extends string>(imagined: Record<Trait, number>, trait: Trait, lessons: Lessons): number {
  let all = 0;
  for (const other in imagined) all += imagined[other] + (lessons.get(other) ?? 0);
  return (imagined[trait] + (lessons.get(trait) ?? 0)) / all;
}
