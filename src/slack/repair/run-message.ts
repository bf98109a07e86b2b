import type { Button, KnownBlock } from '@slack/types';
import { count } from '../../model/words.js';
import { interruptedBy, type Plan } from '../../repair/plan.js';
import type { JournalMark, RepairOutcome, Run } from '../../repair/run.js';
import { causeReminder, describeMark, outcomeRemarks, outcomeTitle, planTitle } from '../../repair/wording.js';
import { isUserGroup } from '../../settings/schema.js';
import { variant } from '../action-ids.js';
import { actions, button, context, type Maybe, type Message, message, section } from '../blocks.js';
import { joined, lines, literal, type Markup, md, mention, mentionGroup, when } from '../markup.js';
import { REPAIR } from './buttons.js';
import { blockerLines, bulleted, firstOf, person, RESULT_MARKS } from './parts.js';

const MAX_STEPS = 6;
const MAX_REMAINING = 5;
const MAX_MENTIONS = 5;
const STEP_MARKS: Record<JournalMark['state'], string> = {
  waiting: '○',
  begun: '◐',
  done: '✓',
  needless: '✓',
  failed: '✗',
  uncertain: '?',
};

/** The one message of a plan, in the incident's thread. It is edited from the request for approval to the result. */
export function runMessage(plan: Plan, run: Run, operators: readonly string[]): Message {
  if (run.outcome) return resultMessage(plan, run, run.outcome);
  return run.status === 'awaiting-approval' ? approvalMessage(plan, operators) : progressMessage(plan, run);
}

/** It mentions those who can approve, since nobody watches a thread at night. */
function approvalMessage(plan: Plan, operators: readonly string[]): Message {
  const others = operators.filter((id) => id !== plan.askedBy).slice(0, MAX_MENTIONS);
  const approvers = joined(
    others.map((id) => (isUserGroup(id) ? mentionGroup(id) : mention(id))),
    ' ',
  );
  const ref = { planId: plan.id };
  const stopped = interruptedBy(plan).length;
  return message(`Approval needed on ${plan.fabric}: ${planTitle(plan)}`, [
    section(
      lines(
        md`✋ *${plan.fabric}: ${planTitle(plan)}*`,
        joined([md`${person(plan.askedBy)} asks for a second operator's approval`, approvers], ': '),
        stopped > 0 && md`🚨 It stops the working traffic of ${count(stopped, 'rule')}.`,
      ),
    ),
    actions(
      button('Review and approve', REPAIR.review, ref, { style: 'primary' }),
      button('Cancel', REPAIR.cancel, ref),
    ),
    context(md`Nothing has been written. The plan expires ${when(plan.expiresAt)}.`),
  ]);
}

function progressMessage(plan: Plan, run: Run): Message {
  const summary = `${plan.fabric}: ${planTitle(plan)}`;
  const debt =
    run.debt !== undefined &&
    md`🚨 *Traffic is stopped.* ${literal(run.debt, 600)} Scout keeps trying. The plan's file has the exact write, should you make it by hand.`;
  return message(run.debt === undefined ? `Under way on ${summary}` : `Traffic is stopped on ${summary}`, [
    section(lines(md`⏳ *${summary}*`, debt)),
    section(run.status === 'running' ? stepLines(plan, run) : md`Making sure that the plan still fits, then writing…`),
    debt && actions(fileButton(plan)),
    byline(plan, run),
  ]);
}

function resultMessage(plan: Plan, run: Run, outcome: RepairOutcome): Message {
  const { result, check } = outcome;
  const title = outcomeTitle(plan, outcome);
  const hasStarted = result !== 'refused' && result !== 'cancelled';
  const reminder = (check?.mended ?? 0) > 0 && causeReminder(plan, 'after');
  const remaining = check?.remaining ?? [];
  return message(`${plan.fabric}: ${title}`, [
    section(
      lines(
        md`${RESULT_MARKS[result]} *${title}*`,
        ...outcomeRemarks(outcome).map((remark) => literal(remark, 700)),
        check && md`*Checked again:* ${check.headline}`,
      ),
    ),
    remaining.length > 0 && section(lines(md`*What remains*`, bulleted(remaining, MAX_REMAINING))),
    hasStarted && section(blockerLines(plan)),
    !!reminder && section(md`💡 ${literal(reminder, 900)}`),
    actions(...nextButtons(plan, run, outcome), hasStarted && fileButton(plan)),
    context(lines(md`*${planTitle(plan)}*`, hasStarted && stepLines(plan, run))),
    byline(plan, run),
  ]);
}

function nextButtons(
  { id: planId, nextMethod }: Plan,
  { undoable }: Run,
  { result, reason }: RepairOutcome,
): Maybe<Button>[] {
  const followUp = (label: string, next: string): Button =>
    button(label, variant(REPAIR.followUp, next), { planId, next });
  const fellShort = result === 'partly-fixed' || result === 'not-fixed';
  return [
    fellShort && nextMethod && followUp(`Next: ${nextMethod.title}`, 'next-method'),
    reason !== undefined && result !== 'fixed' && followUp('Make a new plan', 'again'),
    undoable && followUp('Undo', 'undo'),
  ];
}

function fileButton({ id }: Plan): Button {
  return button('Plan as a file', REPAIR.file, { planId: id });
}

/** Of a long plan, the steps around the first one that is not done. */
function stepLines({ steps }: Plan, { journal }: Run): Markup {
  const current = journal.findIndex(({ state }) => state !== 'done' && state !== 'needless');
  const skipped = Math.max(0, Math.min(current, steps.length - MAX_STEPS));
  const line = (mark: JournalMark, index: number): Markup =>
    md`${STEP_MARKS[mark.state]} ${describeMark(steps[skipped + index]!, mark)}`;
  return lines(skipped > 0 && `✓ ${count(skipped, 'step')} done`, firstOf(journal.slice(skipped), MAX_STEPS, line));
}

function byline({ id, askedBy }: Plan, { approvedBy, cancelledBy }: Run): Maybe<KnownBlock> {
  return context(
    md`Asked for by ${person(askedBy)}`,
    approvedBy && md`approved by ${person(approvedBy)}`,
    cancelledBy && md`cancelled by ${person(cancelledBy)}`,
    `plan ${id}`,
  );
}
