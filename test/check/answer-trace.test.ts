import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { answerTrace } from '../../src/check/questions/answer-trace.js';
import { traceDiffers } from '../../src/check/questions/trace.js';
import { traceText } from '../../src/check/questions/trace-text.js';
import type { Collection } from '../../src/fabrics/fabric.js';
import { openFolder, trace } from '../../src/index.js';
import { collect as collectAci } from '../fabrics/aci/checking.js';
import { IMPLICIT, session } from '../fabrics/aci/leaf-builders.js';
import * as aci from '../fabrics/aci/policy-builders.js';
import { prod, shop, web } from '../fabrics/aci/shop.js';
import { exampleFabric, startBotOn, textOf } from '../support/bot.js';
import { scout } from '../support/processes.js';

const collect = async ({ folder }: { folder: string }) => (await openFolder(folder)).fabric.collect();

async function ask(collection: Collection, from: string, to: string, traffic = '') {
  const { tone, title, parts } = traceText(await answerTrace(collection, { from, to, traffic }));
  return { tone, title, lines: parts.flatMap(({ lines }) => lines.map(({ text }) => text)).join('\n') };
}

describe('a bare number', () => {
  it('is a port on the command line, and stays a protocol in the library', async () => {
    const fabric = exampleFabric();
    const { status, stdout } = await scout(['trace', fabric.folder, 'Web', 'App', '80']);
    expect([status, stdout]).toMatchObject([0, expect.stringMatching(/tcp\/80: allowed[\s\S]*"80" as tcp\/80/)]);
    const collection = await collect(fabric);
    expect(await trace(collection, { from: 'Web', to: 'App', traffic: '47' })).toMatchObject({ traffic: 'gre' });
    await expect(trace(collection, { from: 'Web', to: 'App', traffic: 'tcp' })).rejects.toThrow('not one packet');
  });
});

describe('a trace of more than one packet', () => {
  it('lists what may pass in both directions, and no reply beside its connection', async () => {
    expect(await ask(await collect(exampleFabric()), 'DB', 'App')).toEqual({
      tone: 'good',
      title: 'Between DB and App: tcp/80 from App and tcp/700 from App allowed, as the policy intends',
      lines: [
        'any connection: denied, as the policy intends',
        'tcp/80; tcp/700 (contract App-DB): allowed, as the policy intends',
        'any other connection: denied, as the policy intends',
      ].join('\n'),
    });
  });

  it('finds a hole in a range, a lost reply, and a stale permit that only one source port meets', async () => {
    const fabric = exampleFabric();
    fabric.editPolicy(({ filters }) => Object.assign(filters[0]!.entries[0]!, { dstPort: [80, 90] }));
    const rule = { priority: 100, scope: 101, protocol: 'tcp', action: 'permit' };
    for (const id of ['S1', 'S2']) {
      fabric.addRule(id, { ...rule, src: 10, dst: 11, dstPort: [80, 90] });
      fabric.addRule(id, { ...rule, src: 11, dst: 10, srcPort: [80, 89] });
    }
    fabric.addRule('S2', { ...rule, priority: 200, src: 10, dst: 11, dstPort: 85, action: 'deny' });
    fabric.addRule('S1', { ...rule, src: 10, dst: 11, protocol: 'udp', srcPort: 7, dstPort: 9 });
    const collection = await collect(fabric);

    const { tone, lines } = await ask(collection, 'Web', 'App');
    expect(tone).toBe('bad');
    expect(lines).toMatch(/^tcp\/85 .*blocked.* S2 denies it/m);
    expect(lines).toMatch(/^tcp\/90 .*drops the reply/m);
    expect(lines).toMatch(/^udp\/9 from port 7: allowed, against the policy/m);
    expect(lines).toMatch(/^tcp\/80-84,86-89 .*allowed, as the policy intends/m);
    expect((await ask(collection, 'Web', 'App', '81-84')).title).toBe(
      'Web to App, tcp/81-84: allowed, as the policy intends',
    );
    expect((await ask(collection, 'Web', 'App', '70-81')).title).toContain('only tcp/80-81 allowed');
  });

  it('names what a deny takes out of a wide permit', async () => {
    const fabric = exampleFabric();
    fabric.addRule('S1', { priority: 100, src: 10, dst: 12, action: 'permit' });
    fabric.addRule('S1', { priority: 200, src: 10, dst: 12, protocol: 'tcp', dstPort: 22, action: 'deny' });
    expect((await ask(await collect(fabric), 'Web', 'DB')).lines).toMatch(/^any except tcp\/22: allowed, against/m);
  });

  it('is not called good while a switch is unread, even where nothing may pass', async () => {
    const fabric = exampleFabric();
    fabric.makeUnreadable('S3');
    expect((await ask(await collect(fabric), 'Web', 'DB')).tone).toBe('unsure');
  });

  it('agrees with tracing each port by itself', async () => {
    const range = fc.tuple(fc.integer({ min: 76, max: 84 }), fc.nat(3)).map(([low, more]) => [low, low + more]);
    const rule = fc.oneof(
      fc.record({ src: fc.constant(10), dstPort: range }),
      fc.record({ dst: fc.constant(10), srcPort: range }),
    );
    const extra = fc.tuple(
      fc.constantFrom('S1', 'S2'),
      rule,
      fc.constantFrom('permit', 'deny'),
      fc.constantFrom(50, 150),
    );
    const outcome = (each: Awaited<ReturnType<typeof trace>>) => `${each.intended} ${traceDiffers(each)}`;
    const property = fc.asyncProperty(fc.array(extra, { maxLength: 5 }), async (rules) => {
      const fabric = exampleFabric();
      for (const [id, match, action, priority] of rules)
        fabric.addRule(id, { priority, protocol: 'tcp', ...match, action });
      const collection = await collect(fabric);
      const ends = { from: 'Web', to: 'App' };
      const answer = await answerTrace(collection, { ...ends, traffic: '78-84' });
      const parts = 'parts' in answer ? answer.parts : [answer];
      for (let port = 78; port <= 84; port++) {
        const holding = parts.filter(({ traffic }) =>
          traffic
            .slice('tcp/'.length)
            .split(',')
            .some((ports) => {
              const [low = 0, high = low] = ports.split('-').map(Number);
              return low <= port && port <= high;
            }),
        );
        const alone = await trace(collection, { ...ends, traffic: `tcp/${port}` });
        expect([...new Set(holding.map(outcome))]).toEqual([outcome(alone)]);
      }
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
  });
});

describe('an address outside an ACI fabric', () => {
  const outside = (vrf: string, ...groups: object[]) => aci.l3out(`${vrf}-out`, vrf, aci.borderLeaf(102), ...groups);
  const fabric = () =>
    collectAci({
      'policy.json': shop(
        ...prod(),
        ...aci.vrf('lab', { scope: 77, pcTag: 16999 }),
        aci.app(
          'app',
          web(aci.on(101), aci.consumes('sql'), aci.mo('fvCEp', { mac: '00:00:00:00:00:01', ip: '10.1.1.5' })),
          aci.epg('toy', 40000, 'lab', aci.on(101), aci.mo('fvCEp', { mac: '00:00:00:00:00:02', ip: '10.9.9.9' })),
        ),
        outside(
          'prod',
          aci.external('world', 49153, ['0.0.0.0/0', '203.0.113.0/24'], aci.provides('sql')),
          aci.external('partner', 49154, ['198.51.100.0/24']),
        ),
        outside('lab', aci.external('all', 49155, ['0.0.0.0/0', '198.51.100.128/25'])),
      ),
      '101.txt': session(101, IMPLICIT),
      '102.txt': session(102, IMPLICIT),
    });

  it("is in the external EPG with the longest prefix in the other end's VRF", async () => {
    const collection = await fabric();
    const answer = (from: string, to: string) => answerTrace(collection, { from, to, traffic: 'postgres' });
    expect(await answer('10.1.1.5', '198.51.100.200')).toMatchObject({
      from: 'shop/app/web',
      to: 'shop/prod-out/partner',
      intended: 'deny',
      readAs: [
        expect.stringContaining('has this endpoint'),
        expect.stringContaining('by 198.51.100.0/24'),
        expect.anything(),
      ],
    });
    expect(await answer('203.0.113.9', 'web')).toMatchObject({ from: 'shop/prod-out/world' });
    expect(await answer('toy', '198.51.100.200')).toMatchObject({ to: 'shop/lab-out/all' });
    expect((await answer('web', '10.9.9.9')).readAs![0]).toContain('In another, it belongs to shop/app/toy');
    await expect(answer('8.8.8.8', '9.9.9.9')).rejects.toThrow('Name the EPG that you mean');
  });

  it("has the default route's tag where only 0.0.0.0/0 holds it", async () => {
    expect(await answerTrace(await fabric(), { from: 'web', to: '8.8.8.8', traffic: '5432' })).toMatchObject({
      to: 'shop/prod-out/world (0.0.0.0/0)',
      intended: 'permit',
      contracts: ['shop/sql'],
    });
  });
});

describe('a sentence or a pasted line', () => {
  it('is a trace on the command line', async () => {
    const { folder } = exampleFabric('missing-rule');
    const outcomes = await Promise.all(
      [["why can't web reach app on 80?"], ['Web', '->', 'App:80', '--json'], ['Web', 'App', '--jsno'], ['Web']].map(
        (words) => scout(['trace', folder, ...words]),
      ),
    );
    expect(outcomes.map(({ status }) => status)).toEqual([1, 1, 2, 2]);
    expect(JSON.parse(outcomes[1]!.stdout)).toMatchObject({ traffic: 'tcp/80', intended: 'permit' });
    expect(outcomes[2]!.stderr).toContain("unknown option '--jsno'");
  });

  it('is a trace in Slack, by command and by mention', async () => {
    const { slack, user, fabric } = await startBotOn('three-tier');
    fabric.editPolicy(({ epgs: [web, app] }) => {
      Object.assign(web!, { endpoints: ['10.1.1.5'] });
      Object.assign(app!, { endpoints: ['10.2.0.0/16'] });
    });
    await user.command('/scout why can’t web reach db on 1433');
    await slack.waitForMessage('Web to DB, tcp/1433: denied');
    await user.mention('10.1.1.5 -&gt; <http://10.2.2.9:80|10.2.2.9:80>');
    expect(textOf(await slack.waitForMessage('Web to App, tcp/80: allowed'))).toContain('by 10.2.0.0/16');
    await user.command('/scout trace App DB');
    await slack.waitForMessage('Between App and DB: tcp/80 and tcp/700 allowed');
  });
});
