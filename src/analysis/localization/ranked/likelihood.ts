// Costs are negative natural logarithms of probabilities, so the likeliest hypothesis is the cheapest.

import type { Tally } from '../../risk/failed-risks.js';

/** Of some units, each of which a fault hits or spares as a whole, how many are lost and how many intact. */
export interface Draw {
  lost: number;
  intact: number;
  /** Left out, the fault hits at any rate. Else it takes one unit half of the time, and otherwise `many` or a `few`. */
  sparse?: 'many' | 'few';
  /** How many rules the lost units lack, where each may lack as little as one. */
  rules?: number;
  /** How many of the lost units only went along with another. */
  along?: number;
  /** The fault leaves at least one unit, where there are several: it would else be a whole one. */
  sparesSome?: true;
}

const HIGHEST_RATE_OF_FEW = 0.1;

/**
 * The cost of a draw, for a fault that hits units at an unknown rate, any rate being as likely as another, and hits
 * at least one. Only `share` of the lost units need this fault; other faults hide whether it hit the rest.
 */
export function drawCost({ lost, intact, sparse, rules = lost, along = 0, sparesSome }: Draw, share: number): number {
  const units = lost + intact;
  if (share === 0) return Math.log(((intact + 1) * units) / lost);
  const hits = Math.max(1, Math.min(lost, rules * share) - along);
  if (sparse === 'many') return logChoose(hits + intact, hits) + amountCost(hits, units);
  if (sparse === 'few') {
    return (
      Math.max(logChoose(hits + intact, hits), (1 - hits) * Math.log(HIGHEST_RATE_OF_FEW)) + Math.log(hits * (hits + 1))
    );
  }
  const ways = logFactorial(hits + intact + 1) - logFactorial(hits) - logFactorial(intact);
  if (!sparesSome || units === 1) return ways - Math.log((units + 1) / units);
  if (intact > 0) return ways - Math.log((units + 1) / (units - 1));
  return -Math.log(Math.max(units - hits, Number.EPSILON) / (hits + 1) / (units - 1));
}

/** The cost of an amount up to `most`, if half are 1, and the rest as likely to be of one magnitude as of another. */
export function amountCost(amount: number, most: number): number {
  return Math.log(2) + (amount < 1.5 ? 0 : Math.log(amount * Math.log(most + 1)));
}

export function draw(lost: number, all: number): Draw {
  return { lost, intact: all - lost };
}

/** Some pairs, and then some of their rules. */
export function patches({
  pairs,
  failedPairs,
  missing,
  rulesInFailedPairs,
}: Omit<Tally, 'lossesInDeadPairs' | 'otherLosses'>): Draw[] {
  return [{ ...draw(failedPairs, pairs), rules: missing }, draw(missing, rulesInFailedPairs)];
}

/** The chance of a trait, from imagined counts of earlier cases and those that were `seen`. */
export function chance<Trait extends string>(
  imagined: Record<Trait, number>,
  trait: Trait,
  seen: ReadonlyMap<string, number>,
): number {
  let all = 0;
  for (const other in imagined) all += imagined[other] + (seen.get(other) ?? 0);
  return (imagined[trait] + (seen.get(trait) ?? 0)) / all;
}

export function drawsCost(draws: readonly Draw[], share: number): number {
  let cost = 0;
  for (const each of draws) cost += drawCost(each, share);
  return cost;
}

export function logChoose(all: number, chosen: number): number {
  return logFactorial(all) - logFactorial(chosen) - logFactorial(all - chosen);
}

/** The cost of any one of several exclusive ways. */
export function costOfAny(costs: readonly number[]): number {
  let least = Number.POSITIVE_INFINITY;
  for (const cost of costs) least = Math.min(least, cost);
  let sum = 0;
  for (const cost of costs) sum += Math.exp(least - cost);
  return least - Math.log(sum);
}

const LOG_FACTORIALS = Float64Array.from({ length: 1024 }, (_, value) => stirling(value));

function logFactorial(value: number): number {
  return Number.isInteger(value) && value >= 0 && value < LOG_FACTORIALS.length
    ? LOG_FACTORIALS[value]!
    : stirling(value);
}

/** For real numbers too. The series is taken two steps up, where it is good to four decimals. */
function stirling(value: number): number {
  const x = value + 2;
  return (x + 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + 1 / (12 * x) - Math.log(x * (x - 1));
}
