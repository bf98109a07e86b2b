import type { ModalView } from '@slack/types';
import { type DeliveryOf, FINAL_STAGE } from '../../jobs/job-data.js';
import { showRun } from '../../jobs/repairs.js';
import { end } from '../../repair/approvals.js';
import { RepairRecords } from '../../repair/repair-records.js';
import type { Run } from '../../repair/run.js';
import { message, section } from '../blocks.js';
import type { Bot } from '../bot.js';
import { linkTo } from '../delivery/leads.js';
import type { Poster } from '../delivery/poster.js';
import type { Posted } from '../delivery/posts.js';
import { because } from '../delivery/refusals.js';
import { isFinal, refusalOf } from '../delivery/slack-errors.js';
import { whisper } from '../delivery/whisper.js';
import { noticeView } from '../handlers/interaction.js';
import { md } from '../markup.js';
import { place } from '../place.js';
import { planView } from './plan-view.js';
import { runMessage } from './run-message.js';

const THREAD = "the report's thread";
const WHAT_NOW: Partial<Record<Run['status'], string>> = {
  'awaiting-approval': 'Your request for approval is in',
  approved: 'The plan is under way. Its progress and result are in',
};

/** Fills the modal that was opened when the plan was asked for. */
export async function deliverPlan(
  bot: Bot,
  poster: Poster,
  { id, viewId, failure }: DeliveryOf<'plan'>,
): Promise<void> {
  await fillModal(bot, poster, id, viewId, failure ?? (await viewForAsker(bot, id)), FINAL_STAGE);
}

export async function fillModal(
  { client }: Bot,
  poster: Poster,
  planId: string,
  viewId: string,
  content: ModalView | string,
  stage: number,
): Promise<void> {
  const view = typeof content === 'string' ? noticeView(content) : content;
  await poster.inOrder(`modal-${planId}`, stage, async () => {
    await client.views.update({ view_id: viewId, view }).catch((error) => {
      // The asker has closed the modal, and the plan will expire unused.
      if (refusalOf(error) !== 'not_found') throw error;
    });
    return { stage };
  });
}

/** Makes the run's message show how the run stands. */
export async function deliverRun(bot: Bot, poster: Poster, planId: string): Promise<Posted['at']> {
  const ledger = new RepairRecords(bot);
  const [plan, run] = await Promise.all([ledger.plan(planId), ledger.run(planId)]);
  const { reply, status, revision, debt } = run;
  if (!reply) return undefined;
  // A request for approval is of no use to the asker alone.
  const to = status === 'awaiting-approval' ? { ...reply, user: undefined } : reply;
  return poster.show(to, runMessage(plan, run, bot.settings.operators), {
    stage: status === 'ended' ? FINAL_STAGE : revision,
    milestone: debt === undefined ? 'under way' : 'traffic stopped',
  });
}

/** Shows a plan that has been confirmed or approved, and only then queues its writes: none may go unseen. */
export async function deliverDecision(bot: Bot, poster: Poster, id: string): Promise<void> {
  const ledger = new RepairRecords(bot);
  const [plan, { status, reply, approvedBy }] = await Promise.all([ledger.plan(id), ledger.run(id)]);
  let at: Posted['at'];
  try {
    at = await deliverRun(bot, poster, id);
  } catch (error) {
    if (!isFinal(error)) throw error;
    const what = status === 'approved' ? 'its progress to anyone' : 'the request to a second operator';
    const reason = `Scout could not show ${what}, ${because(refusalOf(error))}`;
    await ledger.update(plan, (run) =>
      run.status === 'approved' || run.status === 'awaiting-approval'
        ? end(plan, run, { result: 'refused', reason })
        : undefined,
    );
    return showRun(bot, id);
  }
  if (status === 'approved') await bot.queues.request({ type: 'apply-repair', id, fabric: plan.fabric });
  // The modal closes onto the channel, where a new reply in a thread is easy to miss.
  const text = WHAT_NOW[status];
  if (!text || !at || !reply?.threadTs || approvedBy !== undefined) return;
  const thread = (await linkTo(bot, { ...at, ts: reply.threadTs }, THREAD)) ?? THREAD;
  await poster.once(`confirmed-${id}`, () =>
    whisper(bot, { ...reply, sealedUrl: undefined }, message(`${text} ${THREAD}.`, [section(md`${text} ${thread}.`)])),
  );
}

async function viewForAsker(bot: Bot, planId: string): Promise<ModalView> {
  const ledger = new RepairRecords(bot);
  const [plan, { reply }] = await Promise.all([ledger.plan(planId), ledger.run(planId)]);
  const secondApprover = bot.settings.fabrics[plan.fabric]?.secondApprover ?? false;
  return planView(plan, { role: 'confirm', secondApprover, place: reply && place.parse(reply) });
}
