import { type Job, RateLimitError, UnrecoverableError } from 'bullmq';
import { activeMutes } from '../../incidents/fabric-record.js';
import { type Content, type Delivery, delivery } from '../../jobs/job-data.js';
import { messageOf, ScoutError } from '../../model/errors.js';
import type { Destination } from '../../store/destination.js';
import { type Message, notice } from '../blocks.js';
import type { Bot } from '../bot.js';
import { answerMessage, roomBlocks } from '../messages/answer-message.js';
import { canRemoveRules } from '../messages/next-buttons.js';
import { reportMessage } from '../messages/report-message.js';
import { TONE_EMOJI } from '../messages/report-parts.js';
import { readUploadedChange } from '../predict/request.js';
import { deliverDecision, deliverPlan, deliverRun } from '../repair/deliver-plan.js';
import { incidentLink, leadsOfTrace } from './leads.js';
import { Poster } from './poster.js';
import { isFinal, retryAfterMs } from './slack-errors.js';
import { syncFabric } from './sync.js';
import { uploadFiles, uploadPicture } from './uploads.js';
import { tellOfWait } from './waiting.js';
import { whisper } from './whisper.js';

/** The longest outage of Slack that a delivery outlasts. */
const MAX_AGE_MS = 2 * 3_600_000;

/** Does one job of the deliveries queue. Each is safe to run again, so whatever may pass is retried. */
export async function processDelivery(shared: Bot, job: Job): Promise<void> {
  const { data } = delivery.safeParse(job.data);
  const bot = { ...shared, log: shared.log.child({ id: data?.id, delivery: job.name }) };
  try {
    // During an upgrade, another bot may understand it.
    if (!data) throw new Error(`This Scout does not understand the delivery ${job.id}.`);
    await deliver(bot, new Poster(bot), data);
  } catch (error) {
    const waitMs = retryAfterMs(error);
    if (waitMs !== undefined) await bot.queues.deliveries.rateLimit(waitMs);
    const hopeless = isFinal(error) || (error instanceof ScoutError && !error.retryable);
    if (!hopeless && bot.now() - job.timestamp < MAX_AGE_MS) {
      bot.log.warn({ err: error }, 'delivery will be retried');
      throw waitMs === undefined ? error : new RateLimitError();
    }
    bot.log.error({ err: error }, 'delivery failed');
    await bot.store.counters.add('failed-deliveries');
    throw new UnrecoverableError(bot.redact(messageOf(error)));
  }
}

async function deliver(bot: Bot, poster: Poster, data: Delivery): Promise<unknown> {
  switch (data.type) {
    case 'post':
      return data.content.type === 'repair'
        ? deliverRun(bot, poster, data.content.planId)
        : poster.show(data.to, await render(bot, data.content, data.to), data);
    case 'whisper':
      return poster.once(data.to.key, () => whisper(bot, data.to, notice(data.text)));
    case 'sync':
      return syncFabric(bot, poster, data.fabric, data.id);
    case 'plan':
      return deliverPlan(bot, poster, data);
    case 'decided':
      return deliverDecision(bot, poster, data.id);
    case 'waiting':
      return tellOfWait(bot, poster, data);
    case 'read-change':
      return readUploadedChange(bot, data);
    case 'files':
      return uploadFiles(bot, poster, data);
    case 'picture':
      return uploadPicture(bot, poster, data);
  }
}

async function render(bot: Bot, content: Exclude<Content, { type: 'repair' }>, to: Destination): Promise<Message> {
  const { store, incidents, now } = bot;
  switch (content.type) {
    case 'progress':
      return notice(content.text, '⏳');
    case 'remark':
      return notice(content.text);
    case 'success':
      return notice(content.text, TONE_EMOJI.good);
    case 'failure':
      return notice(content.text, '⚠️');
    case 'answer': {
      const { differing, overflow } = content.answer;
      if (overflow) return answerMessage(content.answer, roomBlocks(overflow));
      return answerMessage(content.answer, differing && (await leadsOfTrace(bot, differing, to)));
    }
    case 'blocks':
      return { text: content.text, blocks: content.blocks };
    case 'report': {
      const check = await store.requireCheck(content.checkId);
      const { record, incident } = await incidents.view(check.report.fabric);
      return reportMessage({
        check,
        mutes: activeMutes(record, now()),
        canRemove: canRemoveRules(bot.settings, check.report.fabric),
        incidentLink: await incidentLink(bot, incident, to),
      });
    }
  }
}
