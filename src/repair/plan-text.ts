import { utcTime } from '../check/report/wording.js';
import { formatNumber } from '../model/words.js';
import { interruptedBy, type Plan } from './plan.js';
import type { RepairOutcome, Run } from './run.js';
import { causeReminder, describeMark, outcomeRemarks, outcomeTitle, planTitle } from './wording.js';

/** A plan as lines of plain text, with at most `most` entries in each list. */
export function planLines(plan: Plan, most: number = Number.POSITIVE_INFINITY): string[] {
  const { steps, blockers, warnings, method, nextMethod, readOnly } = plan;
  const interrupted = interruptedBy(plan);
  // What an undo stops is among its warnings.
  const isHarmless = steps.length > 0 && interrupted.length === 0 && plan.intent.action !== 'undo';
  const notes = [
    ...warnings,
    causeReminder(plan),
    nextMethod && `If this does not help, the next method is ${nextMethod.id}: ${nextMethod.title}.`,
    readOnly,
  ];
  return [
    `${plan.fabric}: ${planTitle(plan)}`,
    `Plan ${plan.id}, from a check at ${utcTime(plan.madeAt)}${method ? `. Method: ${method.title}` : ''}`,
    ...part(
      'Do this first',
      blockers.map(({ reason, mend }) => `${reason} ${mend}`),
      most,
    ),
    ...steps.flatMap(({ title, writes }, index) => part(`Step ${index + 1}: ${title}`, writes, most)),
    ...part('Working traffic that stops', isHarmless ? ['None that the policy permits.'] : interrupted, most),
    ...part(
      'Notes',
      notes.flatMap((note) => note ?? []),
      most,
    ),
  ];
}

export function resultLines(plan: Plan, { journal }: Run, outcome: RepairOutcome): string[] {
  const hasStarted = outcome.result !== 'refused' && outcome.result !== 'cancelled';
  return [
    outcomeTitle(plan, outcome),
    ...outcomeRemarks(outcome),
    ...part('Steps', hasStarted ? plan.steps.map((step, index) => describeMark(step, journal[index]!)) : []),
    ...part('What remains', outcome.check?.remaining ?? []),
  ];
}

function part(heading: string, entries: readonly string[], most = Number.POSITIVE_INFINITY): string[] {
  if (entries.length === 0) return [];
  const rest = entries.length > most ? [`and ${formatNumber(entries.length - most)} more`] : [];
  return ['', heading, ...[...entries.slice(0, most), ...rest].map((entry) => `  ${entry}`)];
}
