import { ACTION } from '../action-ids.js';
import { button, message, section } from '../blocks.js';
import type { Command } from '../commands/command.js';
import { md } from '../markup.js';
import { CHANGE_START, readPasted } from './pasted.js';
import { requestPrediction, requestPredictionOfFiles } from './request.js';

export const PREDICT_COMMAND: Command = {
  name: 'predict',
  about: 'one fabric',
  summary: 'What a pasted or uploaded change would open, break and overflow',
  parameters: [{ name: 'change', label: 'Change', optional: true }],
  // The change is taken from the text as it was typed, and no word of it may be repeated in an answer.
  tidy: ([first = '']) => (/^[\p{L}\p{N}._-]+$/u.test(first) ? [first] : []),
  async run(bot, { id, reply, text = '', fileIds = [] }, fabric) {
    const start = text.search(CHANGE_START);
    if (fileIds.length > 0) return requestPredictionOfFiles(bot, { id, fabric, reply }, fileIds);
    if (start >= 0) return requestPrediction(bot, { id, fabric, reply }, [readPasted(text.slice(start))]);
    const ask = `Give me the change to ${fabric}. I try it on a copy of the policy, and change nothing.`;
    return message(ask, [
      section(md`${ask}`, button('Paste or upload…', ACTION.predict, { fabric }, { style: 'primary' })),
    ]);
  },
};
