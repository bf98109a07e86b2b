// Configuration exports are .tar.gz files. They are unpacked in memory, so no name in one can write anywhere.
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { extract } from 'tar-stream';
import { MIB } from '../../../io/text.js';
import { messageOf, ScoutError } from '../../../model/errors.js';
import { formatNumber, shorten } from '../../../model/words.js';
import { LIMITS } from './limits.js';

interface Member {
  /** The archive's own name, and the path inside it. */
  file: string;
  bytes: Buffer;
}

/** The files of a .tar.gz, a .tar or a .gz. */
export async function unpack(bytes: Buffer, file: string): Promise<Member[]> {
  try {
    const plain = isGzip(bytes) ? gunzip(bytes, file) : bytes;
    return isTar(plain) ? await untar(plain, file) : [{ file, bytes: plain }];
  } catch (cause) {
    if (cause instanceof ScoutError) throw cause;
    if ((cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(file);
    throw new ScoutError('bad-input', `${file} is a damaged or cut-off archive: ${messageOf(cause)}.`, { cause });
  }
}

export function isArchive(bytes: Buffer): boolean {
  return isGzip(bytes) || isTar(bytes);
}

function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

function isTar(bytes: Buffer): boolean {
  return bytes.toString('latin1', 257, 262) === 'ustar';
}

function gunzip(bytes: Buffer, file: string): Buffer {
  // A gzip file ends with its unpacked size, which refuses most bombs for free. In a cut-off file it is noise.
  const declared = bytes.readUInt32LE(bytes.length - 4);
  const bestRatio = 1032;
  if (declared > LIMITS.fileBytes && declared <= bytes.length * bestRatio) throw tooLarge(file);
  return gunzipSync(bytes, { maxOutputLength: LIMITS.fileBytes });
}

async function untar(bytes: Buffer, file: string): Promise<Member[]> {
  const members: Member[] = [];
  const entries = extract();
  entries.end(bytes);
  let seen = 0;
  for await (const entry of entries) {
    if (++seen > LIMITS.files) {
      throw new ScoutError('too-large', `${file} holds more than the limit of ${formatNumber(LIMITS.files)} files.`);
    }
    const content = await buffer(entry);
    if (entry.header.type === 'file')
      members.push({ file: `${file}/${shorten(entry.header.name, 200)}`, bytes: content });
  }
  return members;
}

function tooLarge(file: string): ScoutError {
  return new ScoutError('too-large', `${file} unpacks to more than the limit of ${LIMITS.fileBytes / MIB} MiB.`);
}
