// Takes all the rules of one pair away, and sorts what Scout then says.
import type { Check } from '../../src/check/checker.js';
import { pairStatuses } from '../../src/check/report/pair-counts.js';
import type { Random } from '../../src/simulation/random.js';
import type { RealFabric } from './real-fabric.js';
import type { Row, SweptPair, Tables } from './tables.js';

export const LOSSES = ['a leaf that must hold it', 'an unsettled leaf', 'all leaves'] as const;

export interface Mutation {
  pair: SweptPair;
  loss: (typeof LOSSES)[number];
  lost: Set<Row>;
}

/** `passed`: no alarm, and the pair counts as verified or idle. That is the mistake that the sweep looks for. */
export type Outcome = 'alarm' | 'not checked' | 'passed';

/** Those are left out that change no packet's fate, or that take rules only from a leaf which no longer needs them. */
export function mutationsOf({ tables }: RealFabric, random: Random): Mutation[] {
  return [...tables.pairs.values()].flatMap((pair) => {
    const rows = [...pair.rows];
    const [sure, unsettled] = [[...pair.mustHold], [...pair.mayHold].filter((leaf) => !pair.mustHold.has(leaf))];
    const leaves = [
      random.sample(sure, Math.min(1, sure.length)),
      random.sample(unsettled, Math.min(1, unsettled.length)),
      [...sure, ...unsettled],
    ];
    return LOSSES.flatMap((loss, place) => {
      const needed = rows.filter(({ leaf }) => leaves[place]!.includes(leaf));
      const lost = new Set(loss === 'all leaves' ? rows : needed);
      return needed.some((row) => !isCovered(tables, row, lost)) ? [{ pair, loss, lost }] : [];
    });
  });
}

export function outcomeOf({ report, collection, results }: Check, { ends }: SweptPair): Outcome {
  if (report.verdict === 'inconsistent') return 'alarm';
  const { policy, contractPairs = [] } = collection;
  const id = contractPairs.find((pair) => {
    const { a, b } = policy.pair(pair);
    return String([a, b].map((end) => policy.objects[end]!.id).sort()) === String(ends);
  });
  const isUnchecked = id !== undefined && pairStatuses(policy, results)(id) === 'not-checked';
  return isUnchecked && report.verdict === 'incomplete' ? 'not checked' : 'passed';
}

/** A permit with vzAny lets the same packets pass, unless the deny that comes with a provider stands above it. */
function isCovered(tables: Tables, row: Row, lost: ReadonlySet<Row>): boolean {
  const others = tables
    .rowsOn(row.leaf)
    .filter(
      (other) =>
        !lost.has(other) &&
        other.scope === row.scope &&
        [row.src, 'any'].includes(other.src) &&
        [row.dst, 'any'].includes(other.dst),
    );
  const isDenied = others.some(({ prio }) => prio === 'shsrc_any_any_deny');
  return others.some(
    ({ action, filter, prio }) =>
      action === 'permit' && [row.filter, 'default'].includes(filter) && (!isDenied || prio.startsWith('shsrc')),
  );
}
