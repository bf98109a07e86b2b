import { isAscii } from 'node:buffer';
import type { Stats } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { messageOf, ScoutError } from '../model/errors.js';

export const MIB = 2 ** 20;

/** Decodes a file as editors and terminals save it: UTF-8 or UTF-16, with or without a mark, any line ends. */
export function decodeText(bytes: Uint8Array, place: string): string {
  const encoding = detectEncoding(bytes);
  let text: string;
  try {
    // Several times as fast, and most output of switches is plain ASCII.
    const isPlain = encoding === 'utf-8' && isAscii(bytes);
    text = isPlain
      ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1')
      : new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const lenient = new TextDecoder(encoding).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf('\ufffd')).split('\n').length;
    const message = `${place}, line ${line}: not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`;
    throw new ScoutError('bad-input', message, { cause });
  }
  return text.includes('\r') ? text.replace(/\r+\n|\r/g, '\n') : text;
}

export function detectEncoding([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** Refuses a file past `maxBytes` before reading any of it. A file that is absent gives the code `not-found`. */
export async function readBytes(path: string, maxBytes: number): Promise<Buffer> {
  try {
    requireReadable(path, await stat(path), maxBytes);
    return await readFile(path);
  } catch (cause) {
    throw readError(path, cause);
  }
}

export function requireReadable(path: string, info: Stats, maxBytes: number): void {
  if (!info.isFile()) throw new ScoutError('bad-input', `${path} is not a regular file.`);
  refuseLarge(path, info.size, maxBytes);
}

export function refuseLarge(name: string, bytes: number, maxBytes: number): void {
  if (bytes > maxBytes) throw new ScoutError('too-large', `${name} is larger than the limit of ${maxBytes / MIB} MiB.`);
}

/** For a file or a folder. */
export function readError(path: string, cause: unknown): ScoutError {
  if (cause instanceof ScoutError) return cause;
  if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return new ScoutError('not-found', `${path} does not exist.`);
  return new ScoutError('bad-input', `${path} cannot be read: ${messageOf(cause)}`, { cause });
}

export async function readText(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readBytes(path, maxBytes), path);
}
