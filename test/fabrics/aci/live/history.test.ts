import { expect, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { readHistory } from '../../../../src/fabrics/aci/live/history.js';
import { misbehaviours, startApic } from '../../../support/apic.js';
import { readerFor } from './support.js';

const HOUR = 3_600_000;
const NOW = Date.parse('2026-03-01T12:00:00Z');

/** A change each hour for 100 hours, of which the window holds the newest 25. */
async function withLog() {
  const apic = await startApic();
  for (let age = 99; age >= 0; age--) apic.fabric.logChange('uni/tn-shop', 'modification', NOW - age * HOUR, `${age}`);
  const reader = await readerFor(apic, { pageSize: 10 });
  const read = async (limit?: number) => {
    const { records, cutShort } = await readHistory(reader, { className: 'aaaModLR' }, NOW - 24 * HOUR, limit);
    return { ages: records.map(({ attributes }) => Number(attributes.user)).sort((a, b) => a - b), cutShort };
  };
  return { apic, read };
}

const newest = (length) => Array.from({ length }, (_, age) => age);
const WINDOW = { ages: newest(25), cutShort: false };

test("reads the whole window and no page past it, although the APIC's zone is behind UTC", async () => {
  const { apic, read } = await withLog();
  expect(await read()).toEqual(WINDOW);
  expect(apic.seen(/aaaModLR/)).toHaveLength(3);
});

test.each([
  ['the filter', /query-target-filter=[^&]*&/g],
  ['the filter and the order', /(query-target-filter|order-by)=[^&]*&/g],
  ['every parameter', /\?.*/g],
])('gives the same window when the APIC ignores %s', async (_, ignored) => {
  const { apic, read } = await withLog();
  apic.misbehave(/aaaModLR/, ({ request, usual }) => usual(request.url.replace(ignored, '')));
  expect(await read()).toEqual(WINDOW);
});

test.each([/query-target-filter/, /created/])('gives the same window when the APIC refuses %s', async (refused) => {
  const { apic, read } = await withLog();
  apic.misbehave(refused, apicError(400, 'Incorrect filter format', '301'));
  expect(await read()).toEqual(WINDOW);
});

test('keeps the newest records of a window that holds too many, and says so', async () => {
  const { read } = await withLog();
  expect(await read(20)).toEqual({ ages: newest(20), cutShort: true });
});

test('reads again after an empty page with a count, which is not an empty log', async () => {
  const { apic, read } = await withLog();
  apic.misbehave(/aaaModLR/, misbehaviours.emptyButCounted, 1);
  expect(await read()).toEqual(WINDOW);
});
