import type { DeliveryOf } from '../../jobs/job-data.js';
import type { Destination } from '../../store/destination.js';
import { notice } from '../blocks.js';
import type { Bot } from '../bot.js';
import { describeRiskGraph, drawRiskGraph } from '../picture/risk-graph.js';
import type { Poster } from './poster.js';
import { isFinal, refusalOf } from './slack-errors.js';

export async function uploadFiles(bot: Bot, poster: Poster, { id, to }: DeliveryOf<'files'>): Promise<void> {
  const stored = await bot.store.files.get(id);
  if (!stored) return;
  const file_uploads = stored.files.map(({ name, base64 }) => ({
    filename: name,
    title: name,
    file: Buffer.from(base64, 'base64'),
  }));
  try {
    await poster.once(`${to.key}-files`, () =>
      bot.client.filesUploadV2({ ...target(to), initial_comment: stored.comment, file_uploads }),
    );
  } catch (error) {
    if (!isFinal(error)) throw error;
    const advice = 'Scout needs the files:write scope, and must be a member of the channel.';
    await poster.show(to, notice(`Slack refused the files (${refusalOf(error) ?? 'no reason given'}). ${advice}`, '⚠️'));
  }
  await bot.store.files.delete(id);
}

/** The message stands without the picture, so a failure is logged and not retried. */
export async function uploadPicture(
  { client, store, log }: Bot,
  { to, checkId }: DeliveryOf<'picture'>,
): Promise<void> {
  const { report } = await store.requireCheck(checkId);
  try {
    const file = await drawRiskGraph(report);
    await client.filesUploadV2({
      ...target(to),
      file,
      filename: 'risk-graph.png',
      title: 'Risk graph',
      alt_text: describeRiskGraph(report),
    });
  } catch (err) {
    log.warn({ err }, 'the risk graph was not uploaded');
  }
}

function target({
  channel,
  threadTs,
}: Destination): { channel_id: string; thread_ts: string } | { channel_id: string } {
  return threadTs === undefined ? { channel_id: channel } : { channel_id: channel, thread_ts: threadTs };
}
