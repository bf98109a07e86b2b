import { expect, test } from 'vitest';
import { listing } from '../../../../src/demo/apic/api.js';
import { StandInFabric } from '../../../../src/demo/apic/fabric.js';
import { misbehaviours, startApic } from '../../../support/apic.js';
import { readerFor } from './support.js';

const PORTS = Array.from({ length: 25 }, (_, index) => 1000 + index);
const NAMES = PORTS.map((port) => `tcp-${port}`);

async function withFilters(pageSize = 10) {
  const apic = await startApic(new StandInFabric([]));
  for (const port of PORTS.toReversed()) apic.fabric.addFilter(port);
  const reader = await readerFor(apic, { pageSize });
  const names = async () => (await reader.readAll({ className: 'vzFilter' })).map(({ attributes }) => attributes.name);
  return { apic, names };
}

const pageSizeOf = ({ url }) => Number(/page-size=(\d+)/.exec(url)?.[1]);

test('reads every page once, in DN order', async () => {
  const { apic, names } = await withFilters();
  expect(await names()).toEqual(NAMES);
  expect(apic.seen(/vzFilter/).map(({ url }) => url)).toEqual(
    [0, 1, 2].map((page) => `/api/class/vzFilter.json?order-by=vzFilter.dn&page=${page}&page-size=10`),
  );
});

test.each([
  ['ignores paging', (url) => url.replace(/&page=.*/, '')],
  ['grants smaller pages than were asked for', (url) => url.replace(/page-size=\d+/, 'page-size=4')],
])('gets everything from an APIC that %s', async (_, rewrite) => {
  const { apic, names } = await withFilters();
  apic.misbehave(/vzFilter/, ({ request, usual }) => usual(rewrite(request.url)));
  expect(await names()).toEqual(NAMES);
});

test('asks for smaller pages when the dataset is too big, and remembers the size', async () => {
  const { apic, names } = await withFilters(1000);
  apic.misbehave(/vzFilter/, ({ request, usual }) => (pageSizeOf(request) > 20 ? misbehaviours.tooBig() : usual()));
  expect([await names(), await names()]).toEqual([NAMES, NAMES]);
  expect(apic.seen(/vzFilter/).map(pageSizeOf)).toEqual([1000, 250, 63, 16, 16, 16, 16]);
});

test('fails when even one object a page is too big', async () => {
  const { apic, names } = await withFilters();
  apic.misbehave(/vzFilter/, misbehaviours.tooBig);
  await expect(names()).rejects.toThrow('dataset is too big');
});

test.each([0, 1, 2])('starts again when page %i is empty although objects are counted', async (page) => {
  const { apic, names } = await withFilters();
  apic.misbehave(new RegExp(`vzFilter.*page=${page}`), listing([], 25), 1);
  expect(await names()).toEqual(NAMES);
});

test('starts again when a deletion shifts the pages, so that no object is skipped', async () => {
  const { apic, names } = await withFilters();
  const deleteFirst = ({ usual }) => {
    apic.fabric.remove('uni/tn-shop/flt-tcp-1000');
    return usual();
  };
  apic.misbehave(/vzFilter.*page=1/, deleteFirst, 1);
  expect(await names()).toEqual(NAMES.slice(1));
});

test('fails when every page is the same', async () => {
  const { apic, names } = await withFilters();
  apic.misbehave(/vzFilter/, ({ request, usual }) => usual(request.url.replace(/page=\d+/, 'page=0')));
  await expect(names()).rejects.toThrow('the APIC counts 25 objects but sent 10');
});

test('refuses a count past the limit without paging through it', async () => {
  const { apic, names } = await withFilters();
  apic.misbehave(/vzFilter/, ({ usual }) => listing(usual().body.imdata, 1e9));
  await expect(names()).rejects.toThrow('more than 2,000,000 objects');
  expect(apic.seen(/vzFilter/)).toHaveLength(1);
});
