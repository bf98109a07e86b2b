import { digestOf } from '../../io/digest.js';
import type { DeliveryOf } from '../../jobs/job-data.js';
import { ScoutError } from '../../model/errors.js';
import type { Report } from '../../model/report.js';
import type { Destination } from '../../store/destination.js';
import { notice } from '../blocks.js';
import type { Bot } from '../bot.js';
import { describeRiskGraph, drawRiskGraph } from '../picture/risk-graph.js';
import { riskGraphSvg } from '../picture/svg.js';
import type { Poster } from './poster.js';
import { because } from './refusals.js';
import { isFinal, refusalOf } from './slack-errors.js';
import { whisper } from './whisper.js';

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
    const code = refusalOf(error);
    await poster.show(to, notice(`Slack refused the files (${code ?? 'no reason given'}), ${because(code)}`, '⚠️'));
  }
  await bot.store.files.delete(id);
}

/** Equal for two reports that give the same picture. */
export function pictureDigest(report: Report): string {
  return digestOf(riskGraphSvg(report));
}

/** Makes the picture at `to` that of this check. Slack cannot edit a file, so a new one replaces the old. */
export async function uploadPicture(bot: Bot, poster: Poster, { to, checkId }: DeliveryOf<'picture'>): Promise<void> {
  const { report, startedAt } = await bot.store.requireCheck(checkId);
  const [stage, digest] = [Math.floor(startedAt), pictureDigest(report)];
  await poster.inOrder(to.key, stage, async (known) => {
    if (known.digest === digest) return known;
    try {
      const fileId = await sendPicture(bot, to, report);
      if (known.fileId !== undefined)
        await bot.client.files
          .delete({ file: known.fileId })
          .catch((err) => bot.log.warn({ err }, 'an old risk graph stays'));
      return { stage, digest, fileId };
    } catch (err) {
      if (!isFinal(err) && !(err instanceof ScoutError)) throw err;
      bot.log.warn({ err }, 'the risk graph was not uploaded');
      // An incident stands without its picture. Someone who asked for it is told, and can ask again.
      if (to.user === undefined) return { ...known, stage, digest };
      const text = err instanceof ScoutError ? err.message : `Slack refused the risk graph, ${because(refusalOf(err))}`;
      await whisper(bot, to, notice(text, '⚠️'));
      return known;
    }
  });
}

/** Returns the file's id. */
async function sendPicture({ client }: Bot, to: Destination, report: Report): Promise<string | undefined> {
  const file = await drawRiskGraph(report).catch((cause) => {
    throw new ScoutError('refused', 'Scout cannot draw the risk graph on this machine. Its log says why.', { cause });
  });
  const { files } = await client.filesUploadV2({
    ...target(to),
    file,
    filename: 'risk-graph.png',
    title: 'Risk graph',
    alt_text: describeRiskGraph(report),
  });
  return files[0]?.files?.[0]?.id;
}

function target({
  channel,
  threadTs,
}: Destination): { channel_id: string; thread_ts: string } | { channel_id: string } {
  return threadTs === undefined ? { channel_id: channel } : { channel_id: channel, thread_ts: threadTs };
}
