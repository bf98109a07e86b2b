import { ScoutError } from '../model/errors.js';

export const MAX_LINE_BYTES = 16_384;

/** Splits a TCP stream into lines. RFC 6587 has two framings, a length before each line or a line end after it. */
export async function* syslogFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  // Latin-1 keeps one character for each byte, which is what a length counts.
  let unread = '';
  for await (const chunk of chunks) {
    unread += chunk.toString('latin1');
    const lines: string[] = [];
    for (let frame = firstFrame(unread); frame; frame = firstFrame(unread)) {
      lines.push(decode(unread.slice(frame.start, frame.end)));
      unread = unread.slice(frame.end);
    }
    yield lines;
    if (unread.length > MAX_LINE_BYTES)
      throw new ScoutError('too-large', `A line is longer than ${MAX_LINE_BYTES} bytes.`);
  }
  yield [decode(unread)];
}

function firstFrame(text: string): { start: number; end: number } | undefined {
  const [prefix = '', length] = /^(\d{1,9}) (?=<)/.exec(text) ?? [];
  const end = length ? prefix.length + Number(length) : text.search(/[\n\0]/) + 1;
  return end > 0 && end <= text.length ? { start: prefix.length, end } : undefined;
}

function decode(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}
