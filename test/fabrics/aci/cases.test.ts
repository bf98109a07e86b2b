// Inputs that an earlier release got wrong. Each kind is also tested on the project's own fixtures, beside its feature.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkFolder } from '../../../src/index.js';
import { findShared } from '../../support/needs.js';
import { gapsOf } from './checking.js';

const cases = findShared('cases');
const check = (name: string) => checkFolder(join(cases!, name));

describe.skipIf(!cases)('a shared case', () => {
  it.each([
    ['02-shared-l3out-consumer', { 101: 2, 102: 2 }],
    ['03-vzany-default-route', { 101: 2 }],
    ['04-esg-by-address', { 101: 2, 102: 2 }],
    ['05-esg-by-epg', { 101: 2, 102: 2 }],
    ['06-egress-border-leaf', { 102: 2 }],
    ['07-vzany-provider', { 102: 2 }],
    ['16-port-zero', { 101: 2 }],
    ['17-vmm-idle-uplink', { 101: 2 }],
    ['20-contract-parser', { 101: 1 }],
    ['21-grep-pctag', { 101: 1 }],
    ['22-src-epg-dst-epg', { 101: 1 }],
    ['23-moquery-egrep', { 101: 1 }],
    ['25-zip', { 101: 1 }],
  ])('%s is consistent when healthy, and differs on the right leaves when broken', async (name, differences) => {
    expect(await check(`${name}/healthy`)).toMatchObject({ verdict: 'consistent', pairs: { verified: 1 } });
    const differing = (await check(`${name}/broken`)).switches.filter(({ status }) => status === 'inconsistent');
    expect(Object.fromEntries(differing.map(({ id, missing, extra }) => [id, missing! + extra!]))).toEqual(differences);
  });

  it.each([
    ['01-on-demand-no-endpoints/broken', 'fvCEp'],
    ['08-wrong-leaf/prompt-disagrees', 'leaf102.txt'],
    ['08-wrong-leaf/same-prompt-twice', 'second.txt'],
    ['09-unlisted-leaf', '102: the folder holds none'],
    ['11-blank-operst', 'operSt'],
    ['12-undefined-filter', 'filter 21'],
    ['14-snapshot-unplaced-epgs', 'web and db'],
    ['15-one-tenant-export/intact', 'green/lab'],
  ])('%s is incomplete, and says "%s"', async (name, words) => {
    const report = await check(name);
    expect(report.verdict).toBe('incomplete');
    expect([...gapsOf(report), ...report.switches.map(({ id, reason }) => `${id}: ${reason}`)].join()).toContain(words);
  });

  it.each([
    ['01-on-demand-no-endpoints/healthy', { verdict: 'consistent' }],
    ['10-all-rules-disabled', { switches: [{ missing: 0 }, { missing: 2 }] }],
    ['15-one-tenant-export/broken', { summary: { missing: 1, extra: 0 } }],
    ['18-apic-and-spine', { verdict: 'consistent', switches: [{ id: '101' }] }],
    ['19-dangling-import/deleted-contract', { verdict: 'consistent', problems: [{ object: { kind: 'epg' } }] }],
    ['19-dangling-import/empty-target', { verdict: 'consistent', problems: [{ object: { kind: 'epg' } }] }],
    ['24-partial-audit-log', { verdict: 'consistent', notes: [expect.stringContaining('2 of the 2,740')] }],
    ['25-zip/broken/capture.zip', { summary: { missing: 1 } }],
    ['26-text-before-json/prompt', { verdict: 'consistent' }],
    ['26-text-before-json/comment', { verdict: 'consistent' }],
  ])('%s has its answer', async (name, answer) => {
    expect(await check(name)).toMatchObject(answer);
  });

  it('13-snapshot-repeated-key is refused', async () => {
    await expect(check('13-snapshot-repeated-key')).rejects.toThrow(/policy.json, line 4: the key "consumes"/);
  });
});
