// Each proposed saving is made as an operator would make it, and the result is compiled and compared afresh.
import { describe, expect, it } from 'vitest';
import { predict } from '../../../src/check/predict/predict.js';
import { capacityText } from '../../../src/check/questions/answer-text.js';
import { capacityOn } from '../../../src/check/questions/capacity.js';
import type { SavingStep } from '../../../src/check/savings/saving.js';
import type { Collection } from '../../../src/fabrics/fabric.js';
import { openFolder } from '../../../src/index.js';
import { packageFile } from '../../../src/io/package-file.js';
import { Random } from '../../../src/simulation/random.js';
import { collect } from '../../fabrics/aci/checking.js';
import * as aci from '../../fabrics/aci/policy-builders.js';
import { scratchFolder } from '../../support/files.js';
import { proposalOf } from '../predict/predicting.js';

/** Small enough to edit by hand, and written out as an ACI tenant or as a snapshot. */
interface Model {
  epgs: { id: string; leaf: number; provides: string[]; consumes: string[] }[];
  any: { provides: string[]; consumes: string[] };
  contracts: { id: string; filters: string[]; denies: string[] }[];
  filters: { id: string; entries: string[] }[];
}

const LEAVES = [101, 102];
const portsOf = (entry: string) => entry.slice('tcp/'.length).split('-').map(Number);

function asAci({ epgs, any, contracts, filters }: Model) {
  const relations = (className: string, names: string[]) =>
    names.map((tnVzBrCPName) => aci.mo(className, { tnVzBrCPName }));
  const vzAny = aci.mo(
    'vzAny',
    {},
    ...relations('vzRsAnyToCons', any.consumes),
    ...relations('vzRsAnyToProv', any.provides),
  );
  const entry = (text: string) => ({ ...aci.tcp(portsOf(text)[0]), dToPort: portsOf(text).at(-1) });
  return aci.tenant(
    'common',
    ...aci.vrf('v', { scope: 1000, pcTag: 20000 }, vzAny),
    ...filters.map(({ id, entries }) => aci.filter({ name: id }, ...entries.map(entry))),
    ...contracts.map(({ id, filters, denies }) =>
      aci.mo(
        'vzBrCP',
        { name: id },
        aci.subject('s', ...filters.map((name) => aci.uses(name, denies.includes(name) ? { action: 'deny' } : {}))),
      ),
    ),
    aci.app(
      'a',
      ...epgs.map((it, at) =>
        aci.epg(
          it.id,
          30000 + at,
          'v',
          aci.on(it.leaf),
          ...relations('fvRsCons', it.consumes),
          ...relations('fvRsProv', it.provides),
        ),
      ),
    ),
  );
}

const asSnapshot = ({ epgs, contracts, filters }: Model) => ({
  format: 1,
  switches: LEAVES.map((id) => ({ id })),
  vrfs: [{ id: 'v', scope: 1 }],
  epgs: epgs.map(({ leaf, ...epg }, tag) => ({ ...epg, vrf: 'v', tag, switches: [leaf] })),
  contracts: contracts.map(({ id, filters }) => ({ id, filters })),
  filters: filters.map(({ id, entries }) => ({
    id,
    entries: entries.map((it) => ({ protocol: 'tcp', dstPort: [portsOf(it)[0], portsOf(it).at(-1)] })),
  })),
});

function randomModel(random: Random): Model {
  const some = (items: string[], share: number) => items.filter(() => random.chance(share));
  const [contracts, filters] = [
    ['k', 'l', 'm'],
    ['f', 'g', 'h', 'i'],
  ];
  const entry = () => {
    const low = random.between(80, 86);
    return random.chance(0.6) ? `tcp/${low}` : `tcp/${low}-${low + random.between(1, 4)}`;
  };
  const popular = some(['k'], 0.4);
  return {
    epgs: ['a', 'b', 'c', 'd'].map((id, at) => ({
      id,
      leaf: at === 1 ? 101 : random.pick(LEAVES),
      provides: at === 0 ? ['k', ...some(['l', 'm'], 0.5)] : some(contracts, 0.2),
      consumes: [...new Set([...popular, ...some(contracts, 0.4)])],
    })),
    any: { provides: [], consumes: some(['m'], 0.2) },
    contracts: contracts.map((id) => ({
      id,
      filters: random.sample(filters, random.between(1, 3)),
      denies: some(filters, 0.1),
    })),
    filters: filters.map((id) => ({
      id,
      entries: [...new Set(Array.from({ length: random.pick([1, 1, 2, 3]) }, entry))],
    })),
  };
}

function make(model: Model, step: SavingStep) {
  const idOf = ({ name }) => name.split('/').at(-1);
  const less = (items: string[], ...gone: string[]) => items.filter((item) => !gone.includes(item));
  const contract = 'contract' in step ? model.contracts.find(({ id }) => id === idOf(step.contract))! : undefined!;
  const filter = 'filter' in step ? model.filters.find(({ id }) => id === idOf(step.filter))! : undefined!;
  const leave = (group: Model['any'], roles = ['provides', 'consumes']) => {
    for (const role of roles) group[role] = less(group[role], contract.id);
  };
  if (step.do === 'remove-contract') contract.filters = [];
  if (step.do === 'remove-filter') contract.filters = less(contract.filters, filter.id);
  if (step.do === 'remove-relation') leave(model.epgs.find(({ id }) => id === idOf(step.epg)) ?? model.any);
  if (step.do === 'remove-entry') filter.entries = less(filter.entries, step.entry);
  if (step.do === 'merge-entries') filter.entries = [...less(filter.entries, ...step.entries), step.into];
  if (step.do === 'merge-filters') {
    const id = `merged${model.filters.length}`;
    model.filters.push({ id, entries: [step.into] });
    if (contract.denies.includes(idOf(step.filters[0]))) contract.denies.push(id);
    contract.filters = [...less(contract.filters, ...step.filters.map(idOf)), id];
  }
  if (step.do === 'use-vzany') {
    const others = model.epgs.filter(({ id }) => !step.keep.map(idOf).includes(id));
    for (const role of ['provides', 'consumes'].filter((it) => others.some((epg) => epg[it].includes(contract.id)))) {
      for (const epg of model.epgs) leave(epg, [role]);
      model.any[role].push(contract.id);
    }
  }
}

const collectAt = async (folder: string) => (await openFolder(folder)).fabric.collect();
const savingsOn = async (collection: Collection, id: string) =>
  (await capacityOn(collection, [id])).switches[0].savings!;

describe.each([
  ['ACI', asAci, 8],
  ['a snapshot', asSnapshot, 6],
])('on %s', (_, writeOut, kinds) => {
  it('each saving, and all of them together, leave what passes as it was and save what was said', async () => {
    const seen = new Set<string>();
    for (let seed = 1; seed <= 80; seed++) {
      const model = randomModel(new Random(seed));
      const collection = await collectAt(scratchFolder({ 'policy.json': writeOut(model) }));
      const savings = await savingsOn(collection, '101');
      for (const chosen of [...savings.map((saving) => [saving]), savings]) {
        const changed = structuredClone(model);
        for (const { step } of chosen) make(changed, step);
        const { gained, lost, switches, verdict } = await predict(collection, [await proposalOf(writeOut(changed))]);
        const { added = 0, removed = 0 } = switches.find(({ id }) => id === '101') ?? {};
        const about = `seed ${seed}: ${JSON.stringify(chosen)}`;
        expect([verdict, gained, lost], about).toEqual(['safe', [], []]);
        const said = chosen.reduce((sum, { entries }) => sum + entries, 0);
        if (chosen.length === 1) expect(removed - added, about).toBe(said);
        else expect(removed - added, about).toBeGreaterThanOrEqual(said);
      }
      for (const { kind, step } of savings) seen.add(kind === 'shadowed' ? kind : step.do);
    }
    expect([...seen]).toHaveLength(kinds);
  });
});

describe('making room', () => {
  it("tells how the paper's overflow can be undone", async () => {
    const { parts } = capacityText(await capacityOn(await collectAt(packageFile('examples/tcam-overflow')), ['S2']));
    expect(parts.find(({ heading }) => heading.startsWith('Make room'))).toMatchObject({
      heading: 'Make room on S2: 10 entries, and the same traffic passes',
      lines: [
        {
          text: '10 entries: in contract App-DB, replace filters port700, port701, port702 and 3 more by one for tcp/700-705',
        },
        {},
      ],
    });
  });

  it('offers the rules of a switch that decide nothing, and no rule that does', async () => {
    const model: Model = {
      epgs: [
        { id: 'a', leaf: 101, provides: [], consumes: ['k'] },
        { id: 'b', leaf: 101, provides: ['k'], consumes: [] },
      ],
      any: { provides: [], consumes: [] },
      contracts: [{ id: 'k', filters: ['f'], denies: [] }],
      filters: [{ id: 'f', entries: ['tcp/80-90'] }],
    };
    const rule = (dstPort, priority = 100, action = 'permit') =>
      JSON.stringify({ priority, scope: 1, src: 0, dst: 1, protocol: 'tcp', dstPort, action });
    const rules = [
      rule([80, 90]),
      rule(85),
      rule(22),
      rule(23),
      rule(23, 200, 'deny'),
      '{"priority":0,"action":"deny"}',
    ];
    const collection = await collectAt(
      scratchFolder({ 'policy.json': asSnapshot(model), 'rules/101.jsonl': rules.join('\n') }),
    );
    expect(await savingsOn(collection, '101')).toMatchObject([
      { kind: 'redundant', entries: 1, step: { rules: [{ traffic: 'tcp/85' }] } },
      { kind: 'shadowed', entries: 1, step: { rules: [{ traffic: 'tcp/23' }] } },
    ]);
  });

  it('leaves alone a relation that another EPG inherits', async () => {
    const heir = aci.mo('fvRsSecInherited', { tDn: 'uni/tn-common/ap-a/epg-web' });
    const policy = (...inherits: object[]) =>
      aci.tenant(
        'common',
        ...aci.vrf('v', { scope: 1000 }),
        aci.filter({ name: 'f' }, aci.tcp(80)),
        aci.filter({ name: 'all' }, {}),
        aci.contract('k', ['f']),
        aci.mo('vzBrCP', { name: 'wide' }, aci.subject('s', aci.uses('all'))),
        aci.app(
          'a',
          aci.epg('db', 30000, 'v', aci.on(101), aci.provides('k'), aci.consumes('wide')),
          aci.epg('web', 30001, 'v', aci.on(101), aci.consumes('k'), aci.provides('wide')),
          aci.epg('heir', 30002, 'v', aci.on(101), ...inherits),
          aci.epg('ops', 30003, 'v', aci.on(101), aci.consumes('k')),
          aci.epg('idle', 30004, 'v'),
        ),
      );
    const stepsWith = async (...inherits: object[]) =>
      (await savingsOn(await collect({ 'p.json': policy(...inherits) }), '101')).map(({ step }) => step.do);
    expect([await stepsWith(), await stepsWith(heir)]).toEqual([['remove-relation'], []]);
  });
});
