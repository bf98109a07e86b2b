import { expect, test } from 'vitest';
import { checkFolder } from '../../../src/index.js';
import { REPLY, REQUEST, sampleFolder, samplePolicy, TABLE } from './sample.js';

const check = (files: object) => checkFolder(sampleFolder({ 'rules/S2.jsonl': TABLE, ...files }));
const withBack = (switches: string[] | undefined) => {
  const policy = samplePolicy();
  return { 'policy.json': { ...policy, epgs: [policy.epgs[0], { ...policy.epgs[1], switches }] } };
};

test('pairs are counted by their worst switch, and only those of a switch that is checked alone', async () => {
  expect((await check({})).pairs).toEqual({ verified: 1, missing: 0, idle: 0, notChecked: 0 });
  expect((await check({ 'rules/S2.jsonl': REQUEST })).pairs).toMatchObject({ verified: 0, missing: 1 });
  expect((await checkFolder(sampleFolder())).pairs).toMatchObject({ verified: 0, notChecked: 1 });
  expect((await checkFolder(sampleFolder(), { onlySwitch: 'S1' })).pairs).toMatchObject({ verified: 1, notChecked: 0 });
});

test('an EPG that leaves out its switches is not checked: its rules are neither missing nor extra anywhere', async () => {
  for (const table of ['', TABLE]) {
    const report = await check({ ...withBack(undefined), 'rules/S2.jsonl': table });
    expect(report).toMatchObject({ verdict: 'incomplete', pairs: { notChecked: 1 } });
  }
  expect((await check({ ...withBack(undefined), 'rules/S1.jsonl': REPLY })).summary.missing).toBe(1);
  expect((await check({ ...withBack([]), 'rules/S2.jsonl': '' })).verdict).toBe('consistent');
});

test.each([
  ['2 expected rules', {}],
  ['All its rules', withBack([])],
])('a switch with only an unjudged rule is not checked for %s', async (subject, files) => {
  const report = await check({ ...files, 'rules/S2.jsonl': '{"priority":1000,"action":"unjudged"}' });
  expect(report.switches[1]).toMatchObject({ status: 'not-checked', notChecked: [{ subject }] });
});

test.each([
  ['policy.json', JSON.stringify(samplePolicy()).replace('"consumes":["api"]', '$&,"consumes":[]'), 'consumes'],
  ['rules/S1.jsonl', REQUEST.replace('}', ',"action":"deny"}'), 'action'],
])('a key that occurs twice in %s is refused', async (file, text, key) => {
  await expect(check({ [file]: text })).rejects.toThrow(`${file}, line 1: the key "${key}" occurs twice`);
});
