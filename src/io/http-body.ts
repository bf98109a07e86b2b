import type { IncomingMessage } from 'node:http';
import { ScoutError } from '../model/errors.js';
import { count } from '../model/words.js';

/** Refuses a body past `maxBytes` without holding it, and leaves the connection open for the answer. */
export async function readRequestBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const tooLarge = `The body is larger than the limit of ${count(maxBytes, 'byte')}.`;
  if (Number(request.headers['content-length']) > maxBytes) throw new ScoutError('too-large', tooLarge);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > maxBytes) break;
    chunks.push(chunk);
  }
  if (size <= maxBytes) return Buffer.concat(chunks);
  // A sender that is still writing would not read the answer.
  request.resume();
  throw new ScoutError('too-large', tooLarge);
}
