// `readBytes` for hundreds of large files in a row, where a new buffer and several turns of a thread for each cost a
// fifth of a check.
import { closeSync, openSync, read, readSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { readError, requireReadable } from './text.js';

/** Its bytes hold only until its next read. */
export class SerialReader {
  private buffer = Buffer.alloc(0);

  /** It blocks. */
  read(path: string, maxBytes: number): Buffer {
    let file: number | undefined;
    try {
      const room = this.roomFor(path, maxBytes);
      file = openSync(path, 'r');
      return readRest(file, room, 0);
    } catch (cause) {
      throw readError(path, cause);
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  /** Another thread reads, and starts at once, however long this one stays busy. */
  async readMeanwhile(path: string, maxBytes: number): Promise<Buffer> {
    let file: number | undefined;
    try {
      const room = this.roomFor(path, maxBytes);
      file = openSync(path, 'r');
      const { bytesRead } = await promisify(read)(file, room, 0, room.length, null);
      return readRest(file, room, bytesRead);
    } catch (cause) {
      throw readError(path, cause);
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  /** One byte to spare shows a file that has grown since. */
  private roomFor(path: string, maxBytes: number): Buffer {
    const info = statSync(path);
    requireReadable(path, info, maxBytes);
    if (this.buffer.length <= info.size) this.buffer = Buffer.allocUnsafe(info.size + 1);
    return this.buffer.subarray(0, info.size + 1);
  }
}

/** Gives each file while the next is being read. Its bytes hold until the next is asked for. */
export async function* readInTurn(paths: readonly string[], maxBytes: number): AsyncGenerator<Buffer> {
  const readers = [new SerialReader(), new SerialReader()];
  let waiting: Promise<Buffer> | undefined;
  for (const [place, path] of paths.entries()) {
    const next = readers[place % readers.length]!.readMeanwhile(path, maxBytes);
    // Its failure counts only once its turn has come.
    next.catch(() => undefined);
    if (waiting) yield waiting;
    waiting = next;
  }
  if (waiting) yield waiting;
}

function readRest(file: number, room: Buffer, filled: number): Buffer {
  let length = filled;
  for (let last = 1; last > 0 && length < room.length; length += last) last = readSync(file, room.subarray(length));
  if (length === room.length) throw new Error('it grew while it was being read');
  return room.subarray(0, length);
}
