import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type Ovs, startOvs, vswitchd } from '../../support/ovs.js';
import { openLab } from '../../support/ovs-lab.js';

const TABLES = 8;
const PACKETS = 100;

const DROPS = [
  'drop',
  'note:01',
  'set_field:1->reg5',
  'clone(load:1->NXM_NX_REG6[]),note:02',
  'exit,output:LOCAL',
  'learn(table=9,output:NXM_OF_IN_PORT[])',
];
const PASSES = [
  'output:LOCAL',
  'note:01,LOCAL',
  'clone(set_field:1->reg5,output:LOCAL)',
  'resubmit(,1)',
  'goto_table:1',
];

const maybe = (terms: fc.Arbitrary<string>) => fc.oneof(fc.constant(''), terms);
const port = fc.constantFrom(0, 22, 80, 81, 443, 1023, 1024, 8080, 65535);
const mask = fc.constantFrom(0xffff, 0xfffe, 0xff00, 0xfc00, 0x8000, 0x0001, 0x0f0f);
const ports = (name: string) => maybe(fc.tuple(port, mask).map(([value, bits]) => `${name}=${value & bits}/${bits}`));
const tag = (name: string) =>
  maybe(fc.constantFrom('10', '11', '12', '10/0xfffe', '8/0xfff8').map((value) => `${name}=${value}`));
const header = fc.oneof(fc.constantFrom('', 'ip', 'icmp', 'ip,nw_proto=47', 'arp', 'tcp6', 'tcp,nw_dst=10.0.0.0/8'), {
  weight: 3,
  arbitrary: fc.tuple(fc.constantFrom('tcp', 'udp'), ports('tp_src'), ports('tp_dst')).map(String),
});
const flow = fc
  .tuple(
    fc.integer({ min: 0, max: 30 }).map((priority) => `priority=${priority}`),
    header,
    maybe(fc.constantFrom('reg0=101', 'reg0=102')),
    tag('reg1'),
    tag('reg2'),
    fc.oneof(fc.constantFrom(...DROPS), fc.constantFrom(...PASSES)).map((actions) => `actions=${actions}`),
  )
  .map((terms) => terms.join(',').replace(/,+/g, ','));
const epg = fc.constantFrom(10, 11, 12, 13);
const packet = fc.record({
  scope: fc.constantFrom(101, 102),
  src: epg,
  dst: epg,
  protocol: fc.constantFrom(6, 6, 17, 1, 47),
  srcPort: port,
  dstPort: port,
});

describe.skipIf(!vswitchd)('on seeded random tables', () => {
  let ovs: Ovs;
  beforeAll(async () => {
    ovs = await startOvs();
  });
  afterAll(() => ovs.stop());

  it("Scout's verdict on a packet is that of ofproto/trace", async () => {
    const seen = { permit: 0, deny: 0, unjudged: 0, examples: 0 };
    for (let seed = 1; seed <= TABLES; seed++) {
      const bridge = ovs.addBridge([...fc.sample(flow, { seed, numRuns: 30 }), 'table=1,actions=output:LOCAL']);
      const lab = await openLab(ovs, { S2: bridge.target });
      const read = await (await lab.checker.fabric.collect()).readSwitch('S2');
      if (read.status !== 'read') expect.fail(read.reason);
      for (const sample of fc.sample(packet, { seed, numRuns: PACKETS })) {
        const row = read.rules.lookup(sample);
        const verdict = row === undefined ? 'deny' : read.rules.at(row).action;
        seen[verdict]++;
        if (verdict !== 'unjudged')
          expect(await bridge.forwards(sample), `seed ${seed}: ${JSON.stringify(sample)}`).toBe(verdict === 'permit');
      }
      for (const example of (await lab.report()).switches[0]!.examples ?? []) {
        seen.examples++;
        expect(await bridge.forwards(example.packet), `seed ${seed}: ${example.text}`).toBe(example.type === 'exposed');
      }
    }
    expect(Math.min(seen.permit, seen.deny)).toBeGreaterThan(100);
    expect(seen.unjudged).toBeLessThan(100);
    expect(seen.examples).toBeGreaterThan(TABLES);
  }, 60_000);
});
