// A change is read here, in the bot, so that what holds passwords is never in a job or in Redis.
import type { Proposal } from '../../fabrics/preview.js';
import { decodeChange, parseProposal } from '../../fabrics/read-proposal.js';
import { isArchive } from '../../fabrics/saved-files/archive.js';
import type { DeliveryOf } from '../../jobs/job-data.js';
import { ScoutError } from '../../model/errors.js';
import type { Destination } from '../../store/destination.js';
import { proposalsIn } from '../../store/proposals.js';
import type { Bot } from '../bot.js';

export const MAX_FILES = 5;

export interface PredictionRequest {
  id: string;
  fabric: string;
  reply: Destination;
}

export async function requestPrediction(bot: Bot, asked: PredictionRequest, proposals: Proposal[]): Promise<undefined> {
  await Promise.all([queuePrediction(bot, asked, proposals), showProgress(bot, asked)]);
}

/** Files are fetched after Slack has been acknowledged, by a job that holds only their ids. */
export async function requestPredictionOfFiles(
  bot: Bot,
  asked: PredictionRequest,
  fileIds: string[],
): Promise<undefined> {
  const { id, fabric, reply } = asked;
  if (fileIds.length > MAX_FILES) throw new ScoutError('too-large', `Give at most ${MAX_FILES} files at once.`);
  await showProgress(bot, asked);
  await bot.queues.deliver({ type: 'read-change', id, fabric, to: reply, fileIds }, `read-change-${id}`);
}

export async function readUploadedChange(
  bot: Bot,
  { id, fabric, to, fileIds }: DeliveryOf<'read-change'>,
): Promise<void> {
  try {
    const proposals: Proposal[] = [];
    for (const fileId of fileIds) {
      const { name, bytes } = await bot.files.download(fileId);
      if (isArchive(bytes)) {
        const advice =
          'For a plan, upload the output of "terraform show -json PLAN". An export needs the command line.';
        throw new ScoutError('bad-input', `${name} is an archive. ${advice}`);
      }
      proposals.push(parseProposal(decodeChange(bytes, name), name));
    }
    await queuePrediction(bot, { id, fabric, reply: to }, proposals);
  } catch (error) {
    if (!(error instanceof ScoutError) || error.retryable) throw error;
    await bot.queues.post(id, to, { type: 'failure', text: `I could not read that change. ${error.message}` });
  }
}

async function queuePrediction({ store, queues }: Bot, asked: PredictionRequest, proposals: Proposal[]): Promise<void> {
  await proposalsIn(store).set(asked.id, proposals);
  await queues.request({ type: 'question', ...asked, question: { type: 'predict', proposalsId: asked.id } });
}

function showProgress({ queues }: Bot, { id, fabric, reply }: PredictionRequest): Promise<void> {
  return queues.post(id, reply, { type: 'progress', text: `Predicting the change on ${fabric}…` }, 0);
}
