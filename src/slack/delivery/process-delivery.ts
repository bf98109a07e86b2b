import { type Job, UnrecoverableError } from 'bullmq';
import { activeMutes } from '../../incidents/fabric-record.js';
import { validate } from '../../io/validate.js';
import { type Content, type Delivery, delivery } from '../../jobs/job-data.js';
import { messageOf, ScoutError } from '../../model/errors.js';
import { type Message, notice } from '../blocks.js';
import type { Bot } from '../bot.js';
import { answerMessage } from '../messages/answer-message.js';
import { reportMessage } from '../messages/report-message.js';
import { deliverPlan, renderRun } from '../repair/deliver-plan.js';
import { Poster } from './poster.js';
import { isFinal } from './slack-errors.js';
import { syncFabric } from './sync.js';
import { uploadFiles, uploadPicture } from './uploads.js';
import { whisper } from './whisper.js';

/** Does one job of the deliveries queue. Each is safe to run again, so whatever may pass is retried. */
export async function processDelivery(shared: Bot, job: Job): Promise<void> {
  const data = validate(delivery, job.data, `delivery ${job.id}`);
  const bot = { ...shared, log: shared.log.child({ id: data.id, delivery: data.type }) };
  try {
    await deliver(bot, new Poster(bot), data);
  } catch (error) {
    const hopeless = isFinal(error) || (error instanceof ScoutError && !error.retryable);
    if (!hopeless && job.attemptsMade + 1 < (job.opts.attempts ?? 1)) {
      bot.log.warn({ err: error }, 'delivery will be retried');
      throw error;
    }
    bot.log.error({ err: error }, 'delivery failed');
    await bot.store.counters.add('failed-deliveries');
    throw new UnrecoverableError(bot.redact(messageOf(error)));
  }
}

async function deliver(bot: Bot, poster: Poster, data: Delivery): Promise<unknown> {
  switch (data.type) {
    case 'post':
      return poster.show(data.to, await render(bot, data.content), data.stage);
    case 'whisper':
      return poster.once(data.to.key, () => whisper(bot, data.to, notice(data.text)));
    case 'sync':
      return syncFabric(bot, poster, data.fabric, data.id);
    case 'plan':
      return deliverPlan(bot, data);
    case 'files':
      return uploadFiles(bot, poster, data);
    case 'picture':
      return poster.once(data.to.key, () => uploadPicture(bot, data));
  }
}

async function render(bot: Bot, content: Content): Promise<Message> {
  const { store, incidents, now } = bot;
  switch (content.type) {
    case 'progress':
      return notice(content.text, '⏳');
    case 'failure':
      return notice(content.text, '⚠️');
    case 'repair':
      return renderRun(bot, content.planId);
    case 'answer':
      return answerMessage(content.answer);
    case 'blocks':
      return { text: content.text, blocks: content.blocks };
    case 'report': {
      const check = await store.requireCheck(content.checkId);
      const { record } = await incidents.view(check.report.fabric);
      return reportMessage({ check, mutes: activeMutes(record, now()) });
    }
  }
}
