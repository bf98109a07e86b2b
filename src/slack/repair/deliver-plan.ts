import type { ModalView } from '@slack/types';
import type { DeliveryOf } from '../../jobs/job-data.js';
import { Ledger } from '../../repair/ledger.js';
import type { Message } from '../blocks.js';
import type { Bot } from '../bot.js';
import { refusalOf } from '../delivery/slack-errors.js';
import { noticeView } from '../handlers/interaction.js';
import { planView } from './plan-view.js';
import { runMessage } from './run-message.js';

/** Fills the modal that was opened when the plan was asked for. */
export async function deliverPlan(bot: Bot, { id, viewId, failure }: DeliveryOf<'plan'>): Promise<void> {
  const view = failure === undefined ? await viewForAsker(bot, id) : noticeView(failure);
  try {
    await bot.client.views.update({ view_id: viewId, view });
  } catch (error) {
    // The asker has closed the modal, and the plan will expire unused.
    if (refusalOf(error) !== 'not_found') throw error;
  }
}

export async function renderRun(bot: Bot, planId: string): Promise<Message> {
  const ledger = new Ledger(bot);
  return runMessage(await ledger.plan(planId), await ledger.run(planId), bot.settings.operators);
}

async function viewForAsker(bot: Bot, planId: string): Promise<ModalView> {
  const ledger = new Ledger(bot);
  const [plan, { reply }] = await Promise.all([ledger.plan(planId), ledger.run(planId)]);
  const secondApprover = bot.settings.fabrics[plan.fabric]?.secondApprover ?? false;
  return planView(plan, {
    role: 'confirm',
    secondApprover,
    place: reply && { channel: reply.channel, threadTs: reply.threadTs },
  });
}
