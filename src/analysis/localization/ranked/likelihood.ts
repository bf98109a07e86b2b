// Costs are negative natural logarithms of probabilities, so the likeliest hypothesis is the cheapest.

/** Of some units, each of which a fault hits or spares as a whole, how many are lost and how many intact. */
export interface Draw {
  lost: number;
  intact: number;
}

/**
 * The cost of a draw, for a fault that hits units at an unknown rate, any rate being as likely as another, and hits
 * at least one. Only `share` of the lost units need this fault; other faults hide whether it hit the rest.
 */
export function drawCost({ lost, intact }: Draw, share: number): number {
  const units = lost + intact;
  if (share === 0) return Math.log(((intact + 1) * units) / lost);
  const hits = Math.max(1, lost * share);
  const ways = logFactorial(hits + intact + 1) - logFactorial(hits) - logFactorial(intact);
  return ways - Math.log((units + 1) / units);
}

export function logChoose(all: number, chosen: number): number {
  return logFactorial(all) - logFactorial(chosen) - logFactorial(all - chosen);
}

/** The cost of any one of several exclusive ways. */
export function costOfAny(costs: readonly number[]): number {
  const least = costs.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  return least - Math.log(costs.reduce((sum, cost) => sum + Math.exp(least - cost), 0));
}

/** For real numbers too, by Stirling's series. It is taken two steps up, where it is good to four decimals. */
function logFactorial(value: number): number {
  const x = value + 2;
  return (x + 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + 1 / (12 * x) - Math.log(x * (x - 1));
}
