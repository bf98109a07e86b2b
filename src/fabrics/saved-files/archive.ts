// Configuration exports are .tar.gz files, and people zip what they collect. Both are unpacked in memory, so no name in one can write anywhere.
import { on } from 'node:events';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32, gunzipSync } from 'node:zlib';
import { extract } from 'tar-stream';
import { type Entry, fromBuffer, type ZipFile } from 'yauzl';
import { MIB } from '../../io/text.js';
import { messageOf, ScoutError } from '../../model/errors.js';
import { sumOf } from '../../model/lists.js';
import { formatNumber, shorten } from '../../model/words.js';
import { FILE_LIMITS } from './limits.js';

export interface ArchivedFile {
  /** The archive's own name, and the path inside it. */
  file: string;
  bytes: Buffer;
}

/** The files of a .zip, a .tar.gz, a .tar or a .gz. */
export async function unpackArchive(bytes: Buffer, file: string): Promise<ArchivedFile[]> {
  try {
    if (isZip(bytes)) return await unzip(bytes, file);
    const plain = isGzip(bytes) ? gunzip(bytes, file) : bytes;
    return isTar(plain) ? await untar(plain, file) : [{ file, bytes: plain }];
  } catch (cause) {
    if (cause instanceof ScoutError) throw cause;
    if ((cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(file);
    throw new ScoutError('bad-input', `${file} is a damaged or cut-off archive: ${messageOf(cause)}.`, { cause });
  }
}

export function isArchive(bytes: Buffer): boolean {
  return isGzip(bytes) || isTar(bytes) || isZip(bytes);
}

function isZip(bytes: Buffer): boolean {
  return ['504b0304', '504b0506'].includes(bytes.toString('hex', 0, 4));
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
  if (declared > FILE_LIMITS.fileBytes && declared <= bytes.length * bestRatio) throw tooLarge(file);
  return gunzipSync(bytes, { maxOutputLength: FILE_LIMITS.fileBytes });
}

async function untar(bytes: Buffer, file: string): Promise<ArchivedFile[]> {
  const members: ArchivedFile[] = [];
  const entries = extract();
  entries.end(bytes);
  let seen = 0;
  for await (const entry of entries) {
    if (++seen > FILE_LIMITS.files) throw tooManyFiles(file);
    const content = await buffer(entry);
    if (entry.header.type === 'file')
      members.push({ file: `${file}/${shorten(entry.header.name, 200)}`, bytes: content });
  }
  return members;
}

async function unzip(bytes: Buffer, file: string): Promise<ArchivedFile[]> {
  const zip = await promisify<Buffer, object, ZipFile>(fromBuffer)(bytes, { lazyEntries: true });
  if (zip.entryCount > FILE_LIMITS.files) throw tooManyFiles(file);
  const events = on(zip, 'entry', { close: ['end'] });
  const entries: Entry[] = [];
  zip.readEntry();
  for await (const [entry] of events) {
    if (!(entry as Entry).fileName.endsWith('/')) entries.push(entry);
    zip.readEntry();
  }
  // An entry that unpacks to more than it declares is an error, so the declared sizes can be trusted.
  if (sumOf(entries, ({ uncompressedSize }) => uncompressedSize) > FILE_LIMITS.fileBytes) throw tooLarge(file);
  const members: ArchivedFile[] = [];
  for (const entry of entries) {
    const name = `${file}/${shorten(entry.fileName, 200)}`;
    if (entry.isEncrypted()) throw new ScoutError('bad-input', `${name} is encrypted. Unpack the archive first.`);
    const content = await buffer(await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry));
    if (crc32(content) !== entry.crc32) throw new Error(`${name} fails its checksum`);
    members.push({ file: name, bytes: content });
  }
  return members;
}

export function tooManyFiles(file: string): ScoutError {
  return new ScoutError('too-large', `${file} holds more than the limit of ${formatNumber(FILE_LIMITS.files)} files.`);
}

function tooLarge(file: string): ScoutError {
  return new ScoutError('too-large', `${file} unpacks to more than the limit of ${FILE_LIMITS.fileBytes / MIB} MiB.`);
}
