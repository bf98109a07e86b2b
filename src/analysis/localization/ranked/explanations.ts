import type { ObjectIndex } from '../../../model/policy.js';
import type { Footprint, Tally } from '../../risk/footprints.js';
import type { IntList } from '../../risk/int-list.js';
import { type Draw, drawCost } from './likelihood.js';

/** What a fault takes from its object: every rule, all the rules of some pairs, some rules of some pairs, or odd rules. */
export type Extent = 'whole' | 'pairs' | 'patches' | 'rules';

/** On which of the object's switches it struck. */
export type Spread = 'everywhere' | 'some' | 'one';

export interface Scope {
  spread: Spread;
  /** Places in the list of switches; empty for `everywhere`. */
  places: number[];
  /** Equal for equal scopes. */
  key: string;
}

/** One way in which a fault of the object would have lost just these rules. */
export interface Reading {
  extent: Extent;
  scope: Scope;
  /** Whether it took the same rules on every switch. Left out where that cannot show. */
  inStep?: boolean;
  draws: Draw[];
}

/** A set of losses that one object's fault can account for. */
export interface Explanation {
  footprint: Footprint;
  object: ObjectIndex;
  losses: IntList[];
  size: number;
  /** Equal for two explanations of the same losses. */
  key: string;
  readings: Reading[];
  /** What one more loss costs it. Where explanations overlap, a loss goes to the lowest price. */
  price: number;
}

/** More would only add switches on which the object has a lower share of its rules missing. */
const SINGLE_SWITCHES_TRIED = 4;
const EVERYWHERE: Scope = { spread: 'everywhere', places: [], key: '' };

/** The explanations worth weighing for one object. Readings that account for the same losses are merged. */
export function explanationsOf(footprint: Footprint): Explanation[] {
  const { object, sites, total, fabricWide } = footprint;
  const byKey = new Map<string, Explanation>();
  const digests = new Map<IntList, number>();
  const add = (losses: IntList[], reading: Reading): void => {
    const size = sum(losses, ({ length }) => length);
    if (size === 0) return;
    const key = `${size} ${sum(losses, (list) => digests.get(list) ?? digests.set(list, digest(list)).get(list)!)}`;
    const explanation = byKey.get(key) ?? { footprint, object, losses, size, key, readings: [], price: 0 };
    explanation.readings.push(reading);
    byKey.set(key, explanation);
  };
  const addReadings = (tallies: Tally[], all: Pick<Tally, 'rules' | 'pairs'>, scope: Scope, inStep?: boolean): void => {
    const losses = tallies.map((tally) => tally.losses);
    const inDeadPairs = tallies.map((tally) => tally.lossesInDeadPairs);
    const missing = sum(tallies, (tally) => tally.missing);
    const dead = sum(tallies, (tally) => tally.deadPairs);
    const failed = sum(tallies, (tally) => tally.failedPairs);
    const patches = [
      draw(failed, all.pairs),
      draw(
        missing,
        sum(tallies, (tally) => tally.rulesInFailedPairs),
      ),
    ];
    if (missing === all.rules && !inStep) add(losses, { extent: 'whole', scope, draws: [] });
    add(inDeadPairs, { extent: 'pairs', scope, inStep, draws: [draw(dead, all.pairs)] });
    add(losses, { extent: 'patches', scope, inStep, draws: patches });
    add(losses, { extent: 'rules', scope, inStep, draws: [draw(missing, all.rules)] });
  };

  const spreadOut = total.switches > 1;
  addReadings([...sites.values()], total, EVERYWHERE, spreadOut ? false : undefined);
  if (spreadOut && fabricWide) addReadings([fabricWide], fabricWide, EVERYWHERE, true);
  for (const scope of narrowerScopes(footprint)) {
    const tallies = scope.places.map((place) => sites.get(place)!);
    addReadings(
      tallies,
      { rules: sum(tallies, ({ rules }) => rules), pairs: sum(tallies, ({ pairs }) => pairs) },
      scope,
    );
  }

  const explanations = [...byKey.values()];
  for (const explanation of explanations) explanation.price = priceOf(explanation);
  return explanations;
}

export function readingCost({ draws }: Reading, share: number): number {
  let cost = 0;
  for (const each of draws) cost += drawCost(each, share);
  return cost;
}

function priceOf({ readings, size }: Explanation): number {
  const best = readings.reduce((a, b) => (readingCost(b, 1) < readingCost(a, 1) ? b : a));
  return sum(best.draws, ({ lost, intact }) => lost * Math.log((lost + intact) / lost)) / size;
}

/** The worst switches one by one, and as sets: those that lack all of it, those that stand out, and all that lack any. */
function narrowerScopes({ sites }: Footprint): Scope[] {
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
  const scope = (spread: Spread, chosen: number[]): Scope => ({
    spread,
    places: chosen,
    key: chosen.toSorted().join(),
  });
  return [
    ...places.slice(0, SINGLE_SWITCHES_TRIED).map((place) => scope('one', [place])),
    ...[...setSizes].filter((size) => size > 1).map((size) => scope('some', places.slice(0, size))),
  ];
}

/** How many of the worst switches stand out from the rest, whose losses other faults may have caused. */
function bestSplit(worstFirst: Tally[]): number {
  const all = draw(
    sum(worstFirst, ({ missing }) => missing),
    sum(worstFirst, ({ rules }) => rules),
  );
  const head = { lost: 0, intact: 0 };
  const costs = worstFirst.slice(0, -1).map(({ missing, rules }) => {
    head.lost += missing;
    head.intact += rules - missing;
    return drawCost(head, 1) + drawCost({ lost: all.lost - head.lost, intact: all.intact - head.intact }, 1);
  });
  return costs.indexOf(Math.min(...costs)) + 1;
}

function draw(lost: number, all: number): Draw {
  return { lost, intact: all - lost };
}

/** A sum of scrambled numbers: it does not depend on their order, nor on how they are split into lists. */
function digest(losses: IntList): number {
  let total = 0;
  for (let index = 0; index < losses.length; index++) {
    const mixed = Math.imul(losses.at(index) + 1, 0x9e3779b1);
    total += Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 4;
  }
  return total;
}

function sum<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  let total = 0;
  for (const item of items) total += amountOf(item);
  return total;
}
