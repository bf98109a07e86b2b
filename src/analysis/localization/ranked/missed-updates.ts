import type { Change } from '../../../model/events.js';
import { groupBy } from '../../../model/lists.js';
import { NONE, type ObjectIndex, objectKey } from '../../../model/policy.js';
import { knownFaults } from '../../correlation/known-faults.js';
import { met } from '../../correlation/timing.js';
import type { Tally } from '../../risk/failed-risks.js';
import type { Loss } from '../../risk/observations.js';
import type { Evidence } from '../localizer.js';
import { CLOCK_SKEW_MS } from '../recent-changes.js';
import type { LossGroup } from './explanations.js';
import { chance, costOfAny, draw, drawsCost, patches } from './likelihood.js';
import type { SwitchTable } from './switch-table.js';
import type { WeighedEvidence, Weights } from './weights.js';

/** Which of its object's rules a change leaves out: `attached` are those that it has from one contract or filter. */
type Outcome = 'all' | 'attached' | 'last' | 'some' | 'none';

/** About what an update saves or costs. These only steer which span of time is offered. */
const GAINS = { failed: 4, soundCreation: -3, soundModification: -0.15 };

const FAULTS_TRIED = 2;

/** The change that made an object's rules due on the switch, and what became of them. */
interface Update {
  object: ObjectIndex;
  change: Change;
  tally?: Tally;
  /** Those that no other update accounts for better. */
  losses: Loss[];
  /** Left out where other faults hide it. */
  outcome?: Outcome;
  /** Of which rules it left out, given the outcome. */
  cost: number;
}

/** The switch missed the changes of some span of time: during a fault, since a moment, or between two moments. */
export function missedUpdates(table: SwitchTable, evidence: WeighedEvidence): LossGroup[] {
  const updates = withOutcomes(updatesOn(table, evidence), table);
  const { id } = table.policy.objects[table.risk.object]!;
  const faults = knownFaults(evidence).filter(({ fault }) => fault.switch === id && !fault.object);
  const duringFaults = faults
    .slice(0, FAULTS_TRIED)
    .map(({ fault }) =>
      withOutcomes(
        updates.filter(({ change }) => met(fault, change)),
        table,
      ),
    )
    .map((during) => bestSpan(during, false));
  const spans = [...duringFaults, bestSpan(updates, true), bestSpan(updates, false)].filter((span) => span.length > 0);
  const distinct = new Map(spans.map((span) => [`${span[0]!.object} ${span.length}`, span]));

  return [...distinct.values()].map((candidates): LossGroup => {
    const span = withOutcomes(candidates, table);
    const missed = span.filter(({ losses }) => losses.length > 0);
    const dated = faults.some(({ fault }) => missed.every(({ change }) => met(fault, change)));
    // With no fault to date it, either end of the span could be at any update.
    const ends = span.at(-1)!.object === updates.at(-1)!.object ? 1 : 2;
    const cost = spanCost(span, dated, evidence.weights) + (dated ? 0 : Math.log(2 * updates.length ** ends));
    return {
      mechanism: 'updates',
      losses: span.flatMap(({ losses }) => losses),
      cost,
      missed: missed.map(({ object }) => object),
      dated,
    };
  });
}

/** Gives each loss of the switch's own to one update: to the plainest outcome first. */
function withOutcomes(candidates: readonly Update[], table: SwitchTable): Update[] {
  const updates = candidates.map((update): Update => ({ ...update, losses: [], outcome: 'none', cost: 0 }));
  const failed = updates.filter(({ tally }) => tally).sort((a, b) => lostShare(b) - lostShare(a));
  const taken = new Set<Loss>();
  const turns = [
    ({ outcome }: Update) => outcome !== 'some' && outcome !== 'last',
    ({ outcome, change }: Update) => outcome === 'last' || change.action === 'create',
    () => true,
  ];
  for (const accepts of turns) {
    for (const update of failed.filter(({ losses }) => losses.length === 0)) {
      const { lossesInDeadPairs, otherLosses } = update.tally!;
      const losses = [...lossesInDeadPairs, ...otherLosses].filter((loss) => table.isOwn(loss) && !taken.has(loss));
      if (losses.length === 0) {
        if (lostShare(update) === 1) update.outcome = undefined;
        continue;
      }
      const tried = { ...update, losses, ...outcomeOf({ ...update, losses }, table) };
      if (!accepts(tried)) continue;
      Object.assign(update, tried);
      for (const loss of losses) taken.add(loss);
    }
  }
  return updates;
}

/** One for each changed object that has a rule on the switch, oldest first. */
function updatesOn(table: SwitchTable, { changes, policy, now }: Evidence): Update[] {
  const past = changes.filter(({ at }) => at <= now + CLOCK_SKEW_MS).sort((a, b) => b.at - a.at);
  const present = past.length > 0 ? table.objects() : new Set();
  const updates = [...groupBy(past, objectKey).values()].flatMap((history): Update[] => {
    const [last] = history as [Change];
    const object = policy.indexOf(last.kind, last.id);
    if (object === NONE || !present.has(object)) return [];
    const tally = table.tallyOf(object);
    const creation = history.find(({ action }) => action === 'create');
    // If the switch holds some of its rules, it did not miss the creation, unless that was the last change.
    const change = (tally && tally.missing === tally.rules && creation) || last;
    return [{ object, change, tally, losses: [], outcome: 'none', cost: 0 }];
  });
  return updates.sort((a, b) => a.change.at - b.change.at || (a.change.id < b.change.id ? -1 : 1));
}

function spanCost(span: Update[], isDated: boolean, weights: Weights): number {
  const seen = { created: new Map<string, number>(), modified: new Map<string, number>() };
  let total = 0;
  for (const { change, outcome, cost } of span) {
    if (!outcome) continue;
    const group = change.action === 'create' ? 'created' : 'modified';
    total +=
      cost -
      Math.log(chance(weights[group === 'modified' && isDated ? 'modifiedInFault' : group], outcome, seen[group]));
    seen[group].set(outcome, (seen[group].get(outcome) ?? 0) + 1);
  }
  return total;
}

function outcomeOf({ object, change, tally, losses }: Update, table: SwitchTable): Pick<Update, 'outcome' | 'cost'> {
  const { rules, missing } = tally!;
  if (missing === rules) return { outcome: 'all', cost: 0 };
  const first = losses.reduce((a, b) => Math.min(a, b));
  const attached = change.action === 'create' ? [] : commonSources(object, losses, table);
  const lacking = [[object], ...attached.map((source) => [object, source])].map((both) => table.lacks(both, first));
  if (lacking.includes('all')) return { outcome: 'attached', cost: Math.log(2) };
  if (lacking.includes('last')) return { outcome: 'last', cost: Math.log(rules) };
  const ways = [[draw(missing, rules)], patches(tally!)];
  return { outcome: 'some', cost: costOfAny(ways.map((draws) => drawsCost(draws, losses.length / missing))) };
}

/** The other contracts and filters that all the losses come from. */
function commonSources(object: ObjectIndex, losses: Loss[], table: SwitchTable): ObjectIndex[] {
  return [...table.countByObject(losses)]
    .filter(([other, amount]) => other !== object && amount === losses.length)
    .map(([other]) => other)
    .filter((other) => ['contract', 'filter'].includes(table.policy.objects[other]!.kind));
}

/** The consecutive updates that gain most from having one cause. */
function bestSpan(updates: Update[], untilNow: boolean): Update[] {
  let best = { start: 0, end: 0, gain: 0 };
  let [end, gain] = [updates.length, 0];
  for (let start = end - 1; start >= 0; start--) {
    if (gain <= 0 && !untilNow) [end, gain] = [start + 1, 0];
    gain += gainOf(updates[start]!);
    if (gain > best.gain) best = { start, end, gain };
  }
  return updates.slice(best.start, best.end);
}

function gainOf({ change, outcome }: Update): number {
  if (outcome !== 'none') return outcome ? GAINS.failed : 0;
  return change.action === 'create' ? GAINS.soundCreation : GAINS.soundModification;
}

function lostShare({ tally }: Update): number {
  return tally ? tally.missing / tally.rules : 0;
}
