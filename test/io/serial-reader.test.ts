import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { readInTurn } from '../../src/io/serial-reader.js';
import { scratchFolder } from '../support/files.js';

async function textsOf(files, names, seen = []) {
  const folder = scratchFolder(files);
  const paths = names.map((name) => join(folder, name));
  for await (const bytes of readInTurn(paths, 100)) {
    // Time for the next read to spoil these bytes, if it could.
    await sleep(5);
    seen.push(bytes.toString());
  }
  return seen;
}

describe('reading files in turn', () => {
  it('gives each whole and in order, whatever the sizes around it', async () => {
    const files = { a: 'a'.repeat(100), b: 'bb', c: '', d: 'd'.repeat(60), e: 'e', f: 'fff' };
    expect(await textsOf(files, Object.keys(files))).toEqual(Object.values(files));
    expect(await textsOf(files, [])).toEqual([]);
  });

  it('fails at the first file that cannot be read, after those before it', async () => {
    const seen = [];
    const reading = textsOf({ a: 'a', large: 'x'.repeat(101) }, ['a', 'large', 'absent'], seen);
    await expect(reading).rejects.toMatchObject({ code: 'too-large' });
    expect(seen).toEqual(['a']);
  });
});
