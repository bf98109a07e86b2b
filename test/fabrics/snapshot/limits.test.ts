import { spawnSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SNAPSHOT_LIMITS } from '../../../src/fabrics/snapshot/limits.js';
import { packageFile } from '../../../src/io/package-file.js';
import { sampleFolder, samplePolicy } from './sample.js';

function checkInSmallHeap(folder: string) {
  const args = ['--max-old-space-size=160', packageFile('dist/bin/scout.js'), 'check', folder];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  return { status, stderr };
}

const refusal = (words: string) => ({ status: 2, stderr: expect.stringContaining(words) });

const mesh = () => ({
  ...samplePolicy(),
  epgs: Array.from({ length: 4000 }, (_, tag) => ({
    id: `E${tag}`,
    vrf: 'prod',
    tag,
    provides: ['api'],
    consumes: ['api'],
  })),
});

test.each([
  ['nested without end', () => '['.repeat(20_000_000), 'limit of 16 levels of nesting'],
  ['of countless values', () => `[${'{},'.repeat(6_000_000)}{}]`, 'limit of 3,000,000 values'],
  ['of a million mistakes', () => `{"format":1,"switches":[${'1,'.repeat(1_000_000)}1]}`, 'switches[0]'],
  ['that yields too many rules', mesh, 'limit of 16,000,000 expected rules'],
])('a policy %s is refused within a small heap', (_name, policy, words) => {
  expect(checkInSmallHeap(sampleFolder({ 'policy.json': policy() }))).toEqual(refusal(words));
});

test('a rules file past its size is refused unread', () => {
  const folder = sampleFolder();
  truncateSync(join(folder, 'rules/S1.jsonl'), SNAPSHOT_LIMITS.rulesBytes + 1);
  expect(checkInSmallHeap(folder)).toEqual(refusal('larger than the limit of 256 MiB'));
});
