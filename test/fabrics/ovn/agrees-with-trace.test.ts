import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { EMPTY } from '../../../src/bdd/bdd.js';
import { readConstant } from '../../../src/fabrics/ovn/constants.js';
import { STATE } from '../../../src/fabrics/ovn/packets.js';
import { BY_ADDRESS } from '../../../src/model/rule.js';
import { PERMIT, UNJUDGED } from '../../../src/model/rule-table.js';
import { install } from '../../../src/simulation/ovn/cloud.js';
import { SwitchTracer } from '../../../src/simulation/ovn/switch-trace.js';
import { THREE_CHASSIS } from '../../../src/simulation/ovn/three-tier.js';
import { Random } from '../../../src/simulation/random.js';
import { checkerOn, hasOvn, startLab } from '../../support/ovn.js';
import { edgePacket, randomCloud } from './random-cloud.js';

const SEEDS = Array.from({ length: 4 * Number(process.env.SCOUT_TEST_ROUNDS ?? 1) }, (_, seed) => seed + 1);
const PACKETS = 1500;

/** Whether a table lets a packet pass; undefined where it does not say. */
function passesIn(table, policy, { port, other, direction, state }, fields, judged) {
  const packets = table.matches.declared;
  const [own, far] = [port, other].map(({ name }) => policy.objects[policy.indexOf('epg', name)]);
  const isIn = direction === 'to-lport';
  const [src, dst] = isIn ? [BY_ADDRESS, own.tag] : [own.tag, BY_ADDRESS];
  const all = {
    ...fields,
    state: STATE[state],
    inport: far.tag,
    ethSrc: (isIn ? other : port).mac,
    ethDst: (isIn ? port : other).mac,
  };
  const cube = packets.all(
    ...Object.entries(all).map(([name, value]) => packets.equal(name, readConstant(String(value))!.value)),
  );
  const decide = (rules, packet) => {
    let best: number | undefined;
    for (let row = 0; row < rules.length; row++) {
      if (rules.scope[row] !== own.scope || rules.src[row] !== src || rules.dst[row] !== dst) continue;
      if (
        packets.sets.and(packet, rules.matches.setOf(rules.match[row])) !== EMPTY &&
        !(rules.rank(best) > rules.rank(row))
      )
        best = row;
    }
    return best === undefined ? undefined : rules.action[best];
  };
  const stages = (isIn ? [0] : [0, 1]).map((afterLb) => packets.all(packets.equal('afterLb', afterLb), cube));
  // Replies are judged only where OVN tracks them.
  if (stages.some((packet) => decide(judged, packet) === undefined)) return undefined;
  const actions = stages.map((packet) => decide(table, packet));
  return actions.includes(UNJUDGED) ? undefined : actions.every((action) => action === PERMIT);
}

/** Deletes and adds flows in and around the ACLs' tables, conjunctions' clauses among them. */
async function damage(lab, random) {
  for (const chassis of THREE_CHASSIS) {
    const flows = (await lab.ofctl(chassis, 'dump-flows', '--no-stats')).split('\n');
    const ofAcls = flows.filter((flow) => /priority=20\d\d,/.test(flow));
    const conjunctions = ofAcls.filter((flow) => flow.includes('conj_id='));
    const tables = new Set(
      ofAcls.flatMap((flow) => [-1, 0, 2].map((step) => Number(/table=(\d+)/.exec(flow)![1]) + step)),
    );
    const around = flows.filter(
      (flow) => /priority=(4|7|500|1000|65532),/.test(flow) && tables.has(Number(/table=(\d+)/.exec(flow)?.[1])),
    );
    for (const flow of [
      ...new Set([
        ...random.sample(ofAcls, 25),
        ...random.sample(conjunctions, Math.min(5, conjunctions.length)),
        ...random.sample(around, 1),
      ]),
    ])
      await lab.ofctl(chassis, 'del-flows', '--strict', /table=.*(?= actions)/.exec(flow)![0]);
    const [, table, actions] = /table=(\d+).* actions=(.*)/.exec(
      random.pick(ofAcls.filter((flow) => !flow.includes('conjunction'))),
    )!;
    await lab.ofctl(
      chassis,
      'add-flow',
      `table=${table},priority=2500,tcp,nw_src=10.0.0.0/255.0.0.2,tp_dst=0x10/0x10,actions=${actions}`,
    );
  }
}

describe.skipIf(!hasOvn)("Scout's reading of real OVN", () => {
  test.each(SEEDS)(
    'agrees with ofproto/trace, healthy and damaged, for the policy of seed %i',
    { timeout: 180_000 },
    async (seed) => {
      const random = new Random(seed);
      const lab = await startLab();
      const cloud = randomCloud(
        random,
        'tier' in JSON.parse(readFileSync(lab.schemaOf('nb'), 'utf8')).tables.ACL.columns,
      );
      if (seed % 4 === 0) await lab.nbctl(['set', 'NB_Global', '.', 'options:default_acl_drop=true']);
      await install(lab, cloud);
      const checker = await checkerOn(lab);
      const tracer = await SwitchTracer.open(lab);
      onTestFinished(() => tracer.close());

      async function compare() {
        const { report, collection } = await checker.check();
        const { policy } = collection;
        const reads = new Map(
          await Promise.all(THREE_CHASSIS.map(async (id) => [id, await collection.readSwitch(id)] as const)),
        );
        const tally = { compared: 0, passed: 0, againstPolicy: 0, disagreements: [] as object[] };
        for (let tried = 0; tally.compared < PACKETS && tried < 2 * PACKETS; tried++) {
          const port = random.pick(cloud.ports);
          const other = random.pick(
            cloud.ports.filter((each) => each.switch === port.switch && each.chassis !== port.chassis),
          );
          const { header, fields } = edgePacket(random, cloud);
          const packet = {
            port,
            other,
            header,
            direction: random.pick(['from-lport', 'to-lport'] as const),
            state: random.pick(['new', 'new', 'established', 'established', 'reply'] as const),
          };
          const [read, intended] = [reads.get(port.chassis).rules, policy.rules].map((table) =>
            passesIn(table, policy, packet, fields, policy.rules),
          );
          if (read === undefined) continue;
          const truth = await tracer.passes(packet);
          tally.compared++;
          tally.passed += Number(truth);
          tally.againstPolicy += Number(truth !== intended);
          if (truth !== read) tally.disagreements.push({ ...packet, truth });
        }
        expect(tally.disagreements.slice(0, 3)).toEqual([]);
        expect(tally.compared).toBe(PACKETS);
        expect(Math.min(tally.passed, PACKETS - tally.passed)).toBeGreaterThan(20);
        return { report, ...tally };
      }

      const healthy = await compare();
      expect(healthy.report.findings.slice(0, 3)).toEqual([]);
      expect(healthy).toMatchObject({ againstPolicy: 0, report: { verdict: 'consistent', problems: [] } });
      await damage(lab, random);
      expect((await compare()).report.verdict).toBe('inconsistent');
    },
  );
});
