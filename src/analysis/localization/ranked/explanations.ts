import { sumOf } from '../../../model/lists.js';
import type { ObjectIndex } from '../../../model/policy.js';
import { type FailedRisk, sumOfTallies, type Tally } from '../../risk/failed-risks.js';
import type { Loss } from '../../risk/observations.js';
import type { SwitchIndex } from '../../risk/rule-ranges.js';
import { type Draw, draw, drawCost, drawsCost, patches } from './likelihood.js';

/**
 * What a fault takes from its object: every rule, all the rules of some pairs, some rules of some
 * pairs, or odd rules.
 */
export type LossExtent = 'whole' | 'pairs' | 'patches' | 'rules';

/** On which of the object's switches it struck. */
export type Spread = 'everywhere' | 'some' | 'one';

/** Whether it took the same rules on every switch. */
export type Step = 'inStep' | 'apart';

export interface LossScope {
  spread: Spread;
  /** Empty for `everywhere`. */
  places: SwitchIndex[];
  /** Equal for equal scopes. */
  key: string;
}

/** One way in which a fault of the object would have lost just these rules. */
export interface LossPattern {
  extent: LossExtent;
  scope: LossScope;
  /** Left out where that cannot show. */
  step?: Step;
  draws: Draw[];
  /** Of the draws, if no other fault overlaps it. */
  costAlone: number;
}

/** How rules get lost with no object to blame. docs/ranked.md describes each. */
export type Mechanism = 'entries' | 'flows' | 'all-flows' | 'table' | 'updates' | 'stretch' | 'contracts';

/** The one way in which a fault of a switch would have lost just these rules. */
export interface PhysicalReading {
  mechanism: Mechanism;
  draws: Draw[];
  /** Apart from the draws, as for where a stretch starts. */
  cost?: number;
  /** The objects whose changes did not arrive. */
  missed?: ObjectIndex[];
  /** They were all made during a logged fault of the switch. */
  dated?: boolean;
}

/** Losses that one pattern takes together, so that its cost stays the same where another fault overlaps it. */
export interface LossGroup extends Omit<PhysicalReading, 'draws'> {
  losses: Loss[];
}

/** A set of losses that one fault can account for. */
export interface LossExplanation {
  risk: FailedRisk;
  object: ObjectIndex;
  losses: Loss[][];
  size: number;
  /** Equal for two explanations of the same losses. */
  key: number;
  /** A policy object has these, and a switch has `physical`. */
  readings: LossPattern[];
  physical?: PhysicalReading;
  /** What one more loss costs it. Where explanations overlap, a loss goes to the lowest price. */
  price: number;
}

/** More would only add switches on which the object has a lower share of its rules missing. */
const SINGLE_SWITCHES_TRIED = 4;
const EVERYWHERE: LossScope = { spread: 'everywhere', places: [], key: '' };

/** The explanations worth weighing for one policy object. Readings that account for the same losses are merged. */
export function explanationsOf(risk: FailedRisk): LossExplanation[] {
  const { object, sites, total, fabricWide } = risk;
  const byKey = new Map<number, LossExplanation>();
  const digests = new Map<Loss[], number>();
  const digestOf = (losses: Loss[]): number => digests.get(losses) ?? digests.set(losses, digest(losses)).get(losses)!;
  const add = (losses: Loss[][], key: number, readings: LossPattern[]): void => {
    const size = sumOf(losses, ({ length }) => length);
    if (size === 0) return;
    if (!byKey.has(key)) byKey.set(key, { risk, object, losses, size, key, readings: [], price: 0 });
    byKey.get(key)!.readings.push(...readings);
  };
  const addReadings = (tallies: Tally[], scope: LossScope, size?: FailedRisk['total'], step?: Step): void => {
    const sum = sumOfTallies(tallies);
    const { rules, pairs } = size ?? sum;
    const { missing } = sum;
    const dead = tallies.map((tally) => tally.lossesInDeadPairs);
    const others = tallies.map((tally) => tally.otherLosses);
    const [deadDigest, otherDigest] = [sumOf(dead, digestOf), sumOf(others, digestOf)];
    const reading = (extent: LossExtent, draws: Draw[]): LossPattern => ({
      extent,
      scope,
      step,
      draws,
      costAlone: drawsCost(draws, 1),
    });
    add(dead, deadDigest, [reading('pairs', [{ ...draw(sum.deadPairs, pairs), sparesSome: true }])]);
    add([...dead, ...others], deadDigest + otherDigest, [
      reading('patches', patches({ ...sum, pairs })),
      reading('rules', [draw(missing, rules)]),
      ...(missing === rules && step !== 'inStep' ? [wholeReading(scope)] : []),
    ]);
  };

  const spreadOut = total.switches > 1;
  addReadings([...sites.values()], EVERYWHERE, total, spreadOut ? 'apart' : undefined);
  if (spreadOut) addReadings([fabricWide], EVERYWHERE, undefined, 'inStep');
  for (const scope of narrowerScopes(risk))
    addReadings(
      scope.places.map((place) => sites.get(place)!),
      scope,
    );

  const explanations = [...byKey.values()];
  for (const explanation of explanations) {
    const best = explanation.readings.reduce((a, b) => (b.costAlone < a.costAlone ? b : a));
    explanation.price = priceOf(best.draws, explanation.size);
  }
  return explanations;
}

/** A fault that takes a fixed part of its object, on `places` or, with none given, everywhere. */
export function wholePart(risk: FailedRisk, losses: Loss[], places: SwitchIndex[]): LossExplanation {
  const scope = places.length === 0 ? EVERYWHERE : scopeOf(places);
  return {
    risk,
    object: risk.object,
    losses: [losses],
    size: losses.length,
    key: digest(losses),
    readings: [wholeReading(scope)],
    price: 0,
  };
}

/** Whether a switch's explanation has it miss the object's change. As in the paper's use cases, both are then faulty. */
export function missesChangeOf({ physical }: LossExplanation, object: ObjectIndex): boolean {
  return physical?.missed?.includes(object) ?? false;
}

function wholeReading(scope: LossScope): LossPattern {
  return { extent: 'whole', scope, draws: [], costAlone: 0 };
}

export function physicalExplanation(risk: FailedRisk, losses: Loss[][], physical: PhysicalReading): LossExplanation {
  const size = sumOf(losses, ({ length }) => length);
  const price = priceOf(physical.draws, size);
  return {
    risk,
    object: risk.object,
    losses,
    size,
    key: sumOf(losses, digest),
    readings: [],
    physical,
    price,
  };
}

function priceOf(draws: readonly Draw[], size: number): number {
  return sumOf(draws, ({ lost, intact, along = 0 }) => (lost - along) * Math.log((lost + intact) / lost)) / size;
}

/**
 * The worst switches one by one, and as sets: those that lack all of it, those that stand out, and all
 * that lack any.
 */
function narrowerScopes({ sites }: FailedRisk): LossScope[] {
  const worstFirst = [...sites].sort(
    ([, a], [, b]) => b.missing / b.rules - a.missing / a.rules || b.missing - a.missing,
  );
  const places = worstFirst.map(([place]) => place);
  const tallies = worstFirst.map(([, tally]) => tally);
  const setSizes = new Set([
    tallies.filter(({ missing, rules }) => missing === rules).length,
    bestSplit(tallies),
    places.length,
  ]);
  return [
    ...places.slice(0, SINGLE_SWITCHES_TRIED).map((place) => scopeOf([place])),
    ...[...setSizes].filter((size) => size > 1).map((size) => scopeOf(places.slice(0, size))),
  ];
}

export function scopeOf(places: SwitchIndex[]): LossScope {
  return { spread: places.length === 1 ? 'one' : 'some', places, key: places.toSorted().join() };
}

/** How many of the worst switches stand out from the rest, whose losses other faults may have caused. */
function bestSplit(worstFirst: Tally[]): number {
  const sum = sumOfTallies(worstFirst);
  const all = draw(sum.missing, sum.rules);
  const head = { lost: 0, intact: 0 };
  const costs = worstFirst.slice(0, -1).map(({ missing, rules }) => {
    head.lost += missing;
    head.intact += rules - missing;
    return drawCost(head, 1) + drawCost({ lost: all.lost - head.lost, intact: all.intact - head.intact }, 1);
  });
  return costs.indexOf(Math.min(...costs)) + 1;
}

/** A sum of scrambled numbers: it does not depend on their order, nor on how they are split into lists. */
function digest(losses: Loss[]): number {
  let total = 0;
  for (let index = 0; index < losses.length; index++) {
    const mixed = Math.imul(losses[index]! + 1, 0x9e3779b1);
    total += Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 4;
  }
  return total;
}
