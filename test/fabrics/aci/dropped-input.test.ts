// Less input may give a weaker answer, never a healthier one.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listing } from '../../../src/demo/apic/api.js';
import { shopFabric } from '../../../src/demo/apic/fabric.js';
import { ENDPOINT_CLASSES, POLICY_CLASSES } from '../../../src/fabrics/aci/classes.js';
import { flattenTrees, toReply } from '../../../src/fabrics/aci/managed-object.js';
import { ScoutError } from '../../../src/model/errors.js';
import { groupBy } from '../../../src/model/lists.js';
import { misbehaviours, startApic } from '../../support/apic.js';
import { dice } from '../../support/dice.js';
import { scratchFolder } from '../../support/files.js';
import { watcher } from '../../support/watched.js';
import { open } from './checking.js';
import { bothWays, filterTable, IMPLICIT, ruleObjects } from './leaf-builders.js';
import { checkerFor } from './live/support.js';
import {
  app,
  consumes,
  contract,
  epg,
  filter,
  learnt,
  locale,
  mo,
  node,
  on,
  provides,
  tcp,
  tenant,
  vmm,
  vrf,
} from './policy-builders.js';

const LEAVES = [101, 102, 103];
const PORTS = [22, 80, 443, 5432];

/** An EPG's `way` is an immediate path, an on-demand path, an on-demand VMM domain, or an immediate access profile. */
function outsideTenant(dn: string, { leaf, way }) {
  const profile = mo('infraRsFuncToEpg', {
    dn: `uni/infra/attentp-a/gen-default/rsfuncToEpg-[${dn}]`,
    instrImedcy: 'immediate',
  });
  return [locale(dn, leaf), ...[[], [learnt(dn, leaf)], [learnt(dn, leaf)], [profile]][way]!];
}

/** Two tenants whose EPGs are bound in every way, with one pair lost from one leaf that needs it, or from all. */
function brokenFabric(below: (n: number) => number) {
  const objects: object[] = LEAVES.map((id) => node(id));
  const rows = new Map(LEAVES.map((id) => [id, ['0 0 implicit deny,log any_any_any(21) 16777200']]));
  const [lostTenant, lostPair, everywhere] = [below(2), below(2), below(2) === 1];
  for (const [place, name] of ['shop', 'lab'].entries()) {
    const scope = 2490370 + place;
    const epgs = [0, 1, 2].map((at) => ({ name: `e${at}`, tag: 32771 + at, leaf: LEAVES[below(3)]!, way: below(4) }));
    objects.push(...epgs.flatMap((one) => outsideTenant(`uni/tn-${name}/ap-app/epg-${one.name}`, one)));
    const bindingOf = ({ leaf, way }) =>
      [on(leaf), on(leaf, 'lazy'), vmm('lazy'), mo('fvRsDomAtt', { tDn: 'uni/phys-a' })][way]!;
    const relations = [[consumes('c0')], [provides('c0'), consumes('c1')], [provides('c1')]];
    const ports = [PORTS[below(4)]!, PORTS[below(4)]!];
    objects.push(
      tenant(
        name,
        ...vrf('prod', { scope }),
        ...ports.map((port, at) => contract(`c${at}`, [`tcp-${port}`])),
        app('app', ...epgs.map((one, at) => epg(one.name, one.tag, 'prod', bindingOf(one), ...relations[at]!))),
      ),
    );
    for (const leaf of new Set(epgs.map((one) => one.leaf)))
      rows.get(leaf)!.push(...IMPLICIT.map((row) => `${row} ${scope}`));
    for (const [at, port] of ports.entries()) {
      const [from, to] = [epgs[at]!, epgs[at + 1]!];
      const isLost = (leaf: number) => place === lostTenant && at === lostPair && (everywhere || leaf === from.leaf);
      for (const leaf of new Set([from.leaf, to.leaf]))
        if (!isLost(leaf)) rows.get(leaf)!.push(...bothWays(from.tag, to.tag, port, `${scope}`));
    }
  }
  objects.push(tenant('common', ...PORTS.map((port) => filter({ name: `tcp-${port}` }, tcp(port)))));
  return { objects, leaves: Object.fromEntries(LEAVES.map((id) => [`leaf${id}`, ruleObjects(id, rows.get(id)!)])) };
}

/** The same fabric as a file for each tenant, or as class queries in pages. */
function filesOf({ objects, leaves }: ReturnType<typeof brokenFabric>, asClasses: boolean) {
  const classOf = (object: object) => Object.keys(object)[0]!;
  const flat = asClasses
    ? toReply(flattenTrees(objects, 'test').filter(({ className }) => className !== 'fvTenant')).imdata
    : objects;
  const queries = [
    ...groupBy(flat, (object) => (object.fvTenant ? `tn-${object.fvTenant.attributes.name}` : classOf(object))),
    ...Object.entries(leaves),
  ];
  const pages = queries.flatMap(([name, all]) =>
    [all.slice(0, 5), all.slice(5)].flatMap((imdata, page) =>
      imdata.length > 0 ? [[`${name}.${page}.json`, { totalCount: `${all.length}`, imdata }]] : [],
    ),
  );
  return { ...Object.fromEntries(pages), 'filters.txt': filterTable() };
}

async function expectNeverHealthy(what: string, whole, lessened) {
  const { check, view } = watcher();
  expect((await check(whole)).verdict, what).toBe('inconsistent');
  const verdict = await check(lessened).then(
    (report) => report.verdict,
    (error) => (error instanceof ScoutError ? 'refused' : Promise.reject(error)),
  );
  expect([verdict === 'consistent', view.incident!.ended], what).toEqual([false, undefined]);
}

/** Each file alone, and all the pages of each query. */
function withoutEachPart(files: Record<string, unknown>) {
  const names = Object.keys(files);
  const parts = new Set(names.flatMap((name) => [name, `${name.split('.')[0]}.`]));
  return [...parts].map(
    (part) => [part, Object.fromEntries(Object.entries(files).filter(([name]) => !name.startsWith(part)))] as const,
  );
}

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])('saved output, seed %i', async (seed) => {
  let files = filesOf(brokenFabric(dice(seed)), seed % 3 === 1);
  if (seed % 3 === 2) {
    const folder = scratchFolder();
    await open(scratchFolder(files)).save(folder);
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.json'));
    files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
  }
  const whole = open(scratchFolder(files));
  for (const [part, rest] of withoutEachPart(files))
    await expectNeverHealthy(`without ${part}`, whole, open(scratchFolder(rest)));
});

test('a live APIC that shows nothing of one class, or of one leaf', async () => {
  const fabric = shopFabric();
  fabric.loseRules('102', 700);
  fabric.loseRules('102', 5432);
  const whole = (await checkerFor(await startApic(fabric))).fabric;
  const present = [...POLICY_CLASSES, ...ENDPOINT_CLASSES].filter((className) => fabric.ofClass(className).length > 0);
  const withoutLeaf = ({ usual }) =>
    listing(usual().body.imdata.filter((one) => one.fabricNode.attributes.id !== '102'));
  for (const [pattern, misbehaviour] of [
    ...present.map((className) => [new RegExp(`/${className}\\.json`), misbehaviours.seesNothing]),
    [/node-102/, misbehaviours.seesNothing],
    [/fabricNode/, withoutLeaf],
  ]) {
    const apic = await startApic(fabric);
    apic.misbehave(pattern, misbehaviour);
    await expectNeverHealthy(`${pattern}`, whole, (await checkerFor(apic)).fabric);
  }
});
