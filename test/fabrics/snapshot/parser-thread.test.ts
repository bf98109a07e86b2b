import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { SnapshotListing } from '../../../src/fabrics/snapshot/folder.js';
import { unpackParcel } from '../../../src/fabrics/snapshot/parcel.js';
import { MOST_WAITING, ParserThread } from '../../../src/fabrics/snapshot/parser-thread.js';
import { parseRulesFile } from '../../../src/fabrics/snapshot/rules-file.js';
import { SwitchFiles } from '../../../src/fabrics/snapshot/switch-files.js';
import { oneOf } from '../../../src/model/header.js';
import { MatchPool } from '../../../src/model/match-pool.js';
import { scratchFolder } from '../../support/files.js';

const LINES = [
  { priority: 9, scope: 1, src: 2, dst: 3, protocol: 'tcp', dstPort: [80, 90], action: 'permit' },
  { priority: 8, etherType: 2048, protocol: 'udp', action: 'deny', label: 'rule 4101' },
  { priority: 7, src: 3, protocol: 'tcp', dstPort: [80, 90], action: 'permit' },
  { priority: 0, action: 'deny' },
].map((rule) => JSON.stringify(rule));

async function readyThread() {
  const folder = scratchFolder({
    'rules/S1.jsonl': LINES.join('\n'),
    'rules/S2.jsonl': LINES.slice(2).join('\n'),
    'rules/S3.jsonl': `${LINES[0]}\n{"priority":`,
  });
  const pathOf = (id: string) => join(folder, `rules/${id}.jsonl`);
  const thread = new ParserThread();
  await vi.waitUntil(() => thread.parse(pathOf('S1')), { timeout: 30_000 });
  return { thread, folder, pathOf };
}

describe('the second parsing thread', () => {
  test('gives the rules and labels that the first would, in a pool that numbers matches otherwise', async () => {
    const { thread, pathOf } = await readyThread();
    const matches = new MatchPool();
    matches.intern({ dstPort: oneOf(22) });
    const paths = ['S1', 'S2'].map(pathOf);
    const parcels = await Promise.all(paths.map((path) => thread.parse(path)));
    for (const [at, path] of paths.entries()) {
      const there = unpackParcel(parcels[at]!, matches);
      const here = parseRulesFile(readFileSync(path), path, new MatchPool());
      expect([[...there.rules], there.labels]).toEqual([[...here.rules], here.labels]);
    }
  });

  test('declines files past its share', async () => {
    const { thread, pathOf } = await readyThread();
    const parcels = await Promise.all(Array.from({ length: MOST_WAITING + 2 }, () => thread.parse(pathOf('S1'))));
    expect(parcels.filter(Boolean)).toHaveLength(MOST_WAITING);
  });

  test('leaves a damaged file to the first, which names its line', async () => {
    const { thread, folder } = await readyThread();
    const files = await SwitchFiles.of(folder, await SnapshotListing.of(folder, ['rules']), [{ id: 'S3' }], thread);
    await expect(files.read('S3', new MatchPool())).rejects.toThrow('S3.jsonl, line 2');
  });
});
