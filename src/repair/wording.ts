// The sentences of a repair as plain text, so that the terminal, the file and Slack say the same.
import { countSwitches } from '../check/report/wording.js';
import type { RepairStep } from '../fabrics/repairer.js';
import { sumOf } from '../model/lists.js';
import { count, formatNumber, listOf } from '../model/words.js';
import type { Plan } from './plan.js';
import type { JournalMark, RepairOutcome } from './run.js';

export const NOT_ALLOWED =
  "Writing to this fabric is off. To turn it on, set allowReinstall: true in the fabric's settings.";

const NOUNS = { reinstall: 'missing rule', 'remove-extra': 'extra rule', undo: 'rule' } as const;
const VERBS = { reinstall: 'Reinstall', 'remove-extra': 'Remove', undo: 'Undo' } as const;

export function verbOf({ intent }: Plan): string {
  return VERBS[intent.action];
}

/** Such as "Reinstall 4 missing rules on S2 and S3". */
export function planTitle(plan: Plan): string {
  const { intent, steps, wanted, subject, targets } = plan;
  if (intent.action === 'undo') return steps.length > 0 ? `Undo "${subject}"` : 'Nothing to undo';
  const noun = NOUNS[intent.action];
  if (wanted === 0) return `No ${noun} was found${subject ? ` for ${subject}` : ''}`;
  if (steps.length === 0) return `Scout cannot ${verbOf(plan).toLowerCase()} the ${count(wanted, noun)} now`;

  const mends = sumOf(steps, (step) => step.mends);
  const rules = mends < wanted ? `${formatNumber(mends)} of ${count(wanted, noun)}` : count(wanted, noun);
  const touched = new Set(steps.flatMap(({ switches }) => switches));
  const names = targets.filter((target) => touched.has(target.switch)).map(({ name }) => name);
  const where = names.length > 3 || names.length === 0 ? countSwitches(names.length || touched.size) : listOf(names);
  return `${verbOf(plan)} ${rules}${intent.scope.suspect ? ` of ${subject}` : ''} on ${where}`;
}

/** That reinstalling treats the symptom. Beforehand, it also says what treats the cause. */
export function causeReminder(
  { intent, steps, causes }: Plan,
  when: 'before' | 'after' = 'before',
): string | undefined {
  if (intent.action !== 'reinstall' || steps.length === 0) return undefined;
  const reminder = 'Reinstalling does not remove the cause';
  const [first] = causes;
  if (!first) return `${reminder}. No logged fault explains the loss, so it may happen again.`;
  const known = listOf(causes.map(({ text }) => text));
  return `${reminder}: ${known}. ${when === 'before' ? first.nextStep : 'If that lasts or recurs, the rules can vanish again.'}`;
}

const MARK_WORDS: Record<JournalMark['state'], string> = {
  waiting: 'not started',
  begun: 'under way',
  done: 'done',
  needless: 'nothing to write',
  failed: 'failed, nothing written',
  uncertain: 'may be partly written',
};

export function describeMark({ title }: RepairStep, { state, detail }: JournalMark): string {
  return `${title}: ${MARK_WORDS[state]}${detail ? ` (${detail})` : ''}`;
}

/** Such as "Partly fixed: 2 of 4 rules are back". */
export function outcomeTitle({ intent, wanted }: Plan, { result, check }: RepairOutcome): string {
  const state = intent.action === 'remove-extra' ? 'gone' : 'back';
  const rules = count(wanted, NOUNS[intent.action]);
  const mended = check?.mended ?? 0;
  const all = [`the ${NOUNS[intent.action]} is`, `both ${NOUNS[intent.action]}s are`][wanted - 1] ?? `all ${rules} are`;
  if (result === 'partly-fixed' && mended === wanted)
    return `Partly fixed: ${all} ${state}, but other rules are now missing`;
  return {
    fixed: `Fixed: ${all} ${state}`,
    'partly-fixed': `Partly fixed: ${formatNumber(mended)} of ${rules} ${mended === 1 ? 'is' : 'are'} ${state}`,
    'not-fixed': `Not fixed: no ${NOUNS[intent.action]} is ${state}`,
    unverified: 'Not verified: no new check could show the result',
    undone: 'Undone: the writes are taken back',
    'not-undone': 'Not wholly undone',
    refused: 'Refused: nothing was written',
    cancelled: 'Cancelled: nothing was written',
  }[result];
}

/** What an operator should know of an outcome besides its title. */
export function outcomeRemarks({ reason, check }: RepairOutcome): string[] {
  const newly = check?.newDifferences ?? 0;
  return [reason, newly > 0 && `The check also shows ${count(newly, 'new difference')}.`].flatMap((line) => line || []);
}
