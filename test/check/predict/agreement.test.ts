// Random changes to random policies, against what the APIC stand-in holds once it has taken the same payload.
import { describe, expect, it } from 'vitest';
import { predict } from '../../../src/check/predict/predict.js';
import type { Flow } from '../../../src/check/predict/prediction.js';
import { write } from '../../../src/demo/apic/api.js';
import { epgDn, StandInFabric } from '../../../src/demo/apic/fabric.js';
import { withPreview } from '../../../src/fabrics/aci/changes/preview.js';
import { USED_CLASSES } from '../../../src/fabrics/aci/classes.js';
import { fabricState } from '../../../src/fabrics/aci/fabric-state.js';
import { Inventory } from '../../../src/fabrics/aci/inventory.js';
import { toReply } from '../../../src/fabrics/aci/managed-object.js';
import type { Collection } from '../../../src/fabrics/fabric.js';
import { readProposalAt } from '../../../src/fabrics/read-proposal.js';
import { type CompiledPolicy, NONE } from '../../../src/model/policy.js';
import { ruleKey } from '../../../src/model/rule.js';
import { Random } from '../../../src/simulation/random.js';
import { scratchFolder } from '../../support/files.js';
import { FORMATS, type Step, treeOf } from './formats.js';
import { proposalOf } from './predicting.js';

const LEAVES = ['101', '102', '103'];
const [EPGS, CONTRACTS, PORTS] = [
  ['a', 'b', 'c', 'd'],
  ['k', 'l', 'm'],
  [80, 82, 84],
];
const TRIED_PORTS = [79, 80, 81, 82, 83, 84, 85, 86, 87, 88, 89, 90];
const T = 'uni/tn-shop';

function randomFabric(random: Random) {
  const some = <Item>(items: Item[]) => items.filter(() => random.between(0, 1) === 0);
  const fabric = new StandInFabric(LEAVES);
  fabric.put('vzAny', `${T}/ctx-prod/any`);
  fabric.put('vzFilter', 'uni/tn-common/flt-default', { name: 'default' });
  fabric.put('vzEntry', 'uni/tn-common/flt-default/e-default', { name: 'default' });
  for (const name of EPGS) fabric.addEpg(name, [random.pick(LEAVES)]);
  for (const port of PORTS) fabric.addFilter(port);
  for (const name of CONTRACTS) fabric.addContract(name, some(EPGS), some(EPGS), [80, ...some(PORTS)]);
  if (random.between(0, 2) === 0) fabric.addToContract('m', 84, 'deny');
  return fabric;
}

function randomSteps(random: Random): Step[] {
  const [epg, contract, filter] = [epgDn(random.pick(EPGS)), random.pick(CONTRACTS), `tcp-${random.pick(PORTS)}`];
  const low = 80 + random.between(0, 5);
  const entry = {
    etherT: 'ip',
    prot: random.pick(['tcp', 'udp']),
    dFromPort: `${low}`,
    dToPort: `${low + random.between(0, 3)}`,
  };
  const relation = (className: string, prefix: string, name = contract): Step => ({
    className,
    dn: `${prefix}-${name}`,
    attributes: { tnVzBrCPName: name },
  });
  const link = (name: string, action: string): Step => ({
    className: 'vzRsSubjFiltAtt',
    dn: `${T}/brc-${name}/subj-main/rssubjFiltAtt-${filter}`,
    attributes: { tnVzFilterName: filter, action },
  });
  const path = (dn: string): Step => ({
    className: 'fvRsPathAtt',
    dn: `${dn}/rspathAtt-[topology/pod-1/paths-${random.pick(LEAVES)}/pathep-[eth1/9]]`,
    attributes: { instrImedcy: 'immediate' },
  });
  const gone = ({ className, dn }: Step) => ({ className, dn });
  const fresh = epgDn('new');
  return random.pick<Step[]>([
    [relation('fvRsCons', `${epg}/rscons`)],
    [relation('fvRsProv', `${epg}/rsprov`)],
    [relation('vzRsAnyToCons', `${T}/ctx-prod/any/rsanyToCons`)],
    [gone(relation('fvRsCons', `${epg}/rscons`))],
    [gone(relation('fvRsProv', `${epg}/rsprov`))],
    [link(contract, random.pick(['permit', 'deny']))],
    [gone(link(contract, ''))],
    [{ className: 'vzEntry', dn: `${T}/flt-${filter}/e-${random.pick(['main', 'more'])}`, attributes: entry }],
    [{ className: 'vzFilter', dn: `${T}/flt-${filter}` }],
    [{ className: 'vzBrCP', dn: `${T}/brc-${contract}` }],
    [{ className: 'fvAEPg', dn: epg }],
    [path(epg)],
    [
      { className: 'fvAEPg', dn: fresh, attributes: { name: 'new' } },
      { className: 'fvRsBd', dn: `${fresh}/rsbd`, attributes: { tnFvBDName: 'main' } },
      path(fresh),
      relation('fvRsCons', `${fresh}/rscons`),
    ],
    [
      { className: 'vzBrCP', dn: `${T}/brc-new`, attributes: { name: 'new' } },
      { className: 'vzSubj', dn: `${T}/brc-new/subj-main`, attributes: { name: 'main' } },
      link('new', 'permit'),
      relation('fvRsCons', `${epg}/rscons`, 'new'),
      relation('fvRsProv', `${epgDn(random.pick(EPGS))}/rsprov`, 'new'),
    ],
  ]);
}

/** A plan has no order of its own, so no step lies in another's way. */
function randomChange(random: Random) {
  const change: Step[] = [];
  const clash = (a: Step, b: Step) => `${a.dn}/`.startsWith(`${b.dn}/`) || `${b.dn}/`.startsWith(`${a.dn}/`);
  for (let parts = 1 + random.between(0, 3); parts > 0; parts--) {
    const steps = randomSteps(random);
    if (!steps.some((step) => change.some((other) => clash(step, other)))) change.push(...steps);
  }
  return change;
}

/** The stand-in stores what it is sent. An APIC then also gives out pcTags, places EPGs and resolves relations. */
function post(fabric: StandInFabric, steps: Step[]) {
  for (const step of steps) expect(write(fabric, step.dn, treeOf(step), 'tester').status).toBe(200);
  if (fabric.get(epgDn('new'))) fabric.put('fvAEPg', epgDn('new'), { pcTag: '30000' });
  for (const { dn, parent } of fabric.ofClass('fvRsPathAtt')) {
    const id = /paths-(\d+)/.exec(dn)![1];
    fabric.put('fvLocale', `uni/epp/fv-[${parent}]/node-${id}`, { id });
  }
  for (const { className, dn, attributes } of ['fvRsCons', 'fvRsProv', 'vzRsSubjFiltAtt'].flatMap((it) =>
    fabric.ofClass(it),
  )) {
    if (!fabric.get(attributes.tDn)) fabric.put(className, dn, { tDn: '', state: 'missing-target' });
  }
}

const objectsOf = (fabric: StandInFabric) => [...USED_CLASSES].flatMap((className) => fabric.ofClass(className));

function collectionOf(fabric: StandInFabric): Collection {
  const inventory = new Inventory(objectsOf(fabric));
  const state = withPreview(inventory, fabricState(inventory, { name: 'random', takenAt: 0 }));
  return { ...state, readAhead: 1, readSwitch: async () => ({ status: 'not-checked', reason: 'not needed' }) };
}

const epgsOf = ({ objects }: CompiledPolicy) => objects.filter(({ kind, tag }) => kind === 'epg' && tag !== undefined);

/** Every first packet that passes, by a plain search for the rule that decides it. */
function passing(policy: CompiledPolicy) {
  const packets = epgsOf(policy).flatMap((from) =>
    epgsOf(policy).flatMap((to) =>
      Object.entries({ tcp: 6, udp: 17 }).flatMap(([name, protocol]) =>
        TRIED_PORTS.filter((dstPort) => {
          const row = policy.rules.lookup({
            scope: from.scope!,
            src: from.tag!,
            dst: to.tag!,
            protocol,
            srcPort: 40000,
            dstPort,
          });
          return from !== to && row !== undefined && policy.rules.at(row).action === 'permit';
        }).map((port) => `${from.id} ${to.id} ${name}/${port}`),
      ),
    ),
  );
  return new Set(packets);
}

const packetsOf = (flows: Flow[]) =>
  flows
    .flatMap(({ from, to, traffic }) =>
      traffic.flatMap((item) => {
        const [, name, low, high = low] = /^(tcp|udp)\/(\d+)(?:-(\d+))?$/.exec(item)!;
        return Array.from(
          { length: Number(high) - Number(low) + 1 },
          (_, step) => `${from} ${to} ${name}/${Number(low) + step}`,
        );
      }),
    )
    .sort();

/** With names for the tags, since a new EPG's cannot be foretold. */
function rulesOn(policy: CompiledPolicy, leaf: string) {
  const nameOf = (tag: number) => epgsOf(policy).find((epg) => epg.tag === tag)?.name ?? 'any';
  const rules = policy.rules.select(policy.rulesOn(leaf).filter((rule) => policy.pairOfRule[rule] !== NONE));
  return new Set(
    [...rules].map((rule) => `${nameOf(rule.src)} ${nameOf(rule.dst)} ${ruleKey({ ...rule, src: 0, dst: 0 })}`),
  );
}

const minus = (a: Set<string>, b: Set<string>) => [...a].filter((item) => !b.has(item)).sort();

describe('a random change to a random policy', () => {
  it('gains and loses what brute force finds, and gives the rules that the stand-in then has', async () => {
    const seen = { gained: 0, lost: 0 };
    for (let seed = 1; seed <= 150; seed++) {
      const random = new Random(seed);
      const fabric = randomFabric(random);
      const before = collectionOf(fabric);
      const steps = randomChange(random);
      const proposals = [await proposalOf(FORMATS.json(steps))];
      const prediction = await predict(before, proposals);
      post(fabric, steps);
      const after = collectionOf(fabric).policy;

      const [was, is] = [passing(before.policy), passing(after)];
      expect(prediction.notChecked, `seed ${seed}`).toEqual([]);
      expect(packetsOf(prediction.gained), `seed ${seed}`).toEqual(minus(is, was));
      expect(packetsOf(prediction.lost), `seed ${seed}`).toEqual(minus(was, is));
      const predicted = (await before.preview!(proposals)).wholeAfter();
      for (const leaf of LEAVES) {
        const [old, now] = [rulesOn(before.policy, leaf), rulesOn(after, leaf)];
        expect(rulesOn(predicted, leaf), `seed ${seed}`).toEqual(now);
        const { added = 0, removed = 0 } = prediction.switches.find(({ id }) => id === leaf) ?? {};
        expect([added, removed], `seed ${seed}`).toEqual([minus(now, old).length, minus(old, now).length]);
      }
      seen.gained += Math.sign(prediction.gained.length);
      seen.lost += Math.sign(prediction.lost.length);
    }
    expect(Math.min(seen.gained, seen.lost)).toBeGreaterThan(30);
  });

  it('gives one answer in all its formats', async () => {
    for (let seed = 1; seed <= 30; seed++) {
      const random = new Random(seed);
      const fabric = randomFabric(random);
      const before = collectionOf(fabric);
      const steps = randomChange(random);
      const answerTo = async (proposal) => {
        const { verdict, gained, lost, switches, dangling } = await predict(before, [await proposal]);
        return { verdict, gained, lost, switches, dangling: dangling.map((it) => JSON.stringify(it)).sort() };
      };
      const expected = await answerTo(proposalOf(FORMATS.json(steps)));
      for (const [format, writeAs] of Object.entries(FORMATS)) {
        expect(await answerTo(proposalOf(writeAs(steps))), `seed ${seed}, ${format}`).toEqual(expected);
      }
      post(fabric, steps);
      const second = readProposalAt(scratchFolder({ 'policy.json': toReply(objectsOf(fabric)) }));
      expect(await answerTo(second), `seed ${seed}, second policy`).toEqual(expected);
    }
  });
});
