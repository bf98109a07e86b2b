import { rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { parsePolicyFile } from '../../../src/fabrics/snapshot/policy-file.js';
import { openSnapshot } from '../../../src/fabrics/snapshot/snapshot-fabric.js';
import { writeSnapshot } from '../../../src/fabrics/snapshot/write.js';
import { ScoutError } from '../../../src/model/errors.js';
import { fabricContext } from '../../support/context.js';
import { dice } from '../../support/dice.js';
import { scratchFolder } from '../../support/files.js';
import { collect, contentOf, mutate, REQUEST, sampleFolder, samplePolicy, TABLE } from './sample.js';

const CHANGE = '{"at":"2026-03-01T11:00:00Z","kind":"filter","id":"https","action":"modify","user":"ci"}';
const FAULT = '{"raisedAt":"2026-03-01T10:00:00Z","clearedAt":null,"switch":"S1","severity":"major","message":"Hot"}';
const LOGS = { 'changes.jsonl': `${CHANGE}\n`, 'faults.jsonl': `${FAULT}\n` };

describe('a snapshot folder', () => {
  test('has an empty table for an empty file, and no table for an absent one', async () => {
    const { switches } = await contentOf(sampleFolder({ 'rules/S1.jsonl': '' }));
    expect(switches).toMatchObject([
      { status: 'read', rules: [] },
      { status: 'not-checked', reason: 'the snapshot has no rules/S2.jsonl' },
    ]);
  });

  test('needs only its policy, and without a time in it is taken now', async () => {
    const content = await contentOf(scratchFolder({ 'policy.json': { ...samplePolicy(), takenAt: undefined } }));
    expect(content).toMatchObject({ name: 'dc1', takenAt: 1234, changes: [], faults: [], notes: [] });
    await expect(collect(scratchFolder())).rejects.toThrow('has no policy.json');
  });

  test('with no switch cannot pass as healthy', async () => {
    const { gaps } = await collect(scratchFolder({ 'policy.json': { format: 1, switches: [] } }));
    expect(gaps).toHaveLength(1);
  });

  test('gives its logs, capacities and endpoints', async () => {
    const policy = samplePolicy();
    Object.assign(policy.switches[0]!, { capacity: 64 });
    Object.assign(policy.epgs[1]!, { endpoints: ['10.0.0.0/24'] });
    const collection = await collect(sampleFolder({ ...LOGS, 'policy.json': policy }));
    expect(collection.changes).toEqual([{ ...JSON.parse(CHANGE), at: Date.UTC(2026, 2, 1, 11) }]);
    expect(collection.faults).toEqual([
      { raisedAt: Date.UTC(2026, 2, 1, 10), switch: 'S1', severity: 'major', message: 'Hot' },
    ]);
    expect(await collection.readSwitch('S1')).toMatchObject({ capacity: { used: 2, limit: 64 } });
    expect(await collection.endpoints!()).toEqual([
      { address: '10.0.0.0/24', epg: collection.policy.indexOf('epg', 'Back') },
    ]);
  });

  test('means the same as saved on Windows', async () => {
    const asOnWindows = (text: string) => Buffer.from(`\ufeff${text}\n\n`.replaceAll('\n', '\r\n'), 'utf16le');
    const folder = scratchFolder({
      'Policy.JSON': asOnWindows(JSON.stringify(samplePolicy(), null, 2)),
      'Rules/s1.jsonl': asOnWindows(TABLE),
      'Changes.jsonl': asOnWindows(
        CHANGE.replace('modify', 'Modify').replace('2026-03-01T11:00:00Z', '1 Mar 2026 11:00'),
      ),
      'faults.jsonl': asOnWindows(FAULT.replace('major', 'MAJOR').replace('null', '""')),
      'Thumbs.db': '',
    });
    expect(await contentOf(folder)).toEqual(await contentOf(sampleFolder(LOGS)));
  });

  test('names the files that it did not use', async () => {
    const { notes, switches } = await contentOf(
      sampleFolder({ 'fault.jsonl': FAULT, 'rules/S2.json': TABLE, 'rules/S9.jsonl': TABLE }),
    );
    expect(notes).toEqual([
      expect.stringContaining('fault.jsonl'),
      expect.stringContaining('rules/S2.json and rules/S9.jsonl'),
    ]);
    expect(switches[1]!.status).toBe('not-checked');
  });

  test.each([
    ['changes.jsonl', `${CHANGE}\n\n${CHANGE.slice(0, 30)}`, 'changes.jsonl, line 3: not valid JSON'],
    ['faults.jsonl', FAULT.replace('clearedAt', 'cleared'), 'faults.jsonl, line 1: unknown field "cleared"'],
    ['faults.jsonl', FAULT.replace('2026-03-01T10:00:00Z', '01/03/2026'), 'line 1: raisedAt: expected a time'],
    ['reads.jsonl', '{"switch":"S9","notChecked":"down"}', 'switch "S9" is not in the policy'],
    ['rules/S2.jsonl/inner', '', 'S2.jsonl is not a regular file'],
  ])('refuses a bad %s', async (name, content, message) => {
    await expect(contentOf(sampleFolder({ [name]: content }))).rejects.toThrow(message);
  });

  test('reads a mutated log or names its line', async () => {
    const below = dice(1);
    const folder = sampleFolder();
    const errors: unknown[] = [];
    for (let round = 0; round < 200; round++) {
      for (const [name, text] of Object.entries(LOGS))
        writeFileSync(join(folder, name), below(2) ? mutate(text, below) : text);
      await collect(folder).catch((error) => errors.push(error));
    }
    expect(errors.length).toBeGreaterThan(50);
    expect(errors.filter((error) => !(error instanceof ScoutError && /\.jsonl, line \d/.test(error.message)))).toEqual(
      [],
    );
  });
});

describe('staying inside the folder', () => {
  test('a link is followed within it, and refused when it leads out', async () => {
    const outside = scratchFolder({ 'S1.jsonl': TABLE });
    const folder = sampleFolder();
    symlinkSync('S1.jsonl', join(folder, 'rules/S2.jsonl'));
    expect((await contentOf(folder)).switches[1]!.status).toBe('read');
    for (const [name, target] of [
      ['rules/S1.jsonl', join(outside, 'S1.jsonl')],
      ['rules', outside],
    ] as const) {
      rmSync(join(folder, name), { recursive: true });
      symlinkSync(target, join(folder, name));
      await expect(contentOf(folder)).rejects.toThrow('leads out of the snapshot folder');
    }
  });

  test('an id that is a path is neither read nor written', async () => {
    const folder = sampleFolder(LOGS);
    expect((await (await collect(folder)).readSwitch('../changes')).status).toBe('not-checked');
    const policy = { ...parsePolicyFile(JSON.stringify(samplePolicy()), ''), switches: [{ id: '../changes' }] };
    await expect(
      writeSnapshot(scratchFolder(), { policy, changes: [], faults: [], rulesOf: () => [] }),
    ).rejects.toThrow('cannot name a file');
  });
});

describe('collecting again', () => {
  test('reuses the compiled policy until its file changes', async () => {
    const folder = sampleFolder();
    const fabric = openSnapshot(folder, fabricContext());
    const [first, second] = [await fabric.collect(), await fabric.collect()];
    writeFileSync(join(folder, 'policy.json'), JSON.stringify(samplePolicy(), null, 2).replace('443', '444'));
    const third = await fabric.collect();
    expect(second.policy).toBe(first.policy);
    expect(second.policyVersion).toBe(first.policyVersion);
    expect(third.policyVersion).not.toBe(first.policyVersion);
    expect(third.policy.rules.at(0).header.dstPort).toEqual([[444, 444]]);
  });

  test('shows a changed table even when its size and time of writing are kept', async () => {
    const folder = sampleFolder();
    const path = join(folder, 'rules/S1.jsonl');
    const settledVersion = () =>
      vi.waitUntil(async () => (await collect(folder)).switchVersion!('S1'), { timeout: 30_000 });
    utimesSync(path, 1000, 1000);
    const before = await settledVersion();
    expect(await settledVersion()).toBe(before);
    writeFileSync(path, TABLE.replace('443', '444'));
    utimesSync(path, 1000, 1000);
    expect(await settledVersion()).not.toBe(before);
  });
});

test('saving keeps the rules, labels, gaps, reasons and logs', async () => {
  const reads = [
    {
      switch: 'S1',
      gaps: [{ subject: 'table 1', reason: 'not modelled' }],
      capacity: { used: 9, limit: 10 },
      faults: [],
    },
    { switch: 'S2', notChecked: 'timed out', faults: [JSON.parse(FAULT)] },
  ];
  const folder = sampleFolder({
    ...LOGS,
    'rules/S1.jsonl': `{"priority":3,"tcpFlags":[[1,2],[8,9]],"action":"unjudged","label":"flow 7"}\n${REQUEST}`,
    'reads.jsonl': reads.map((read) => JSON.stringify(read)).join('\n'),
  });
  const copy = scratchFolder();
  await openSnapshot(folder, fabricContext()).save(copy);
  const content = await contentOf(copy);
  expect(content).toEqual(await contentOf(folder));
  expect(content.switches).toMatchObject([
    { labelOf: 'flow 7', gaps: reads[0]!.gaps, capacity: { used: 9 } },
    { reason: 'timed out', faults: [{ message: 'Hot' }] },
  ]);
});
