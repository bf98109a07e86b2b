// The ways of reaching OVN's databases, and of following them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RpcConnection } from '../../../src/fabrics/ovn/database/json-rpc.js';
import { addAcls, allowing } from '../../../src/simulation/ovn/cloud.js';
import { CENTRAL } from '../../../src/simulation/ovn/lab.js';
import { OUTAGES, until } from '../../../src/simulation/ovn/outages.js';
import { threeTierCloud } from '../../../src/simulation/ovn/three-tier.js';
import { makeServerCertificate } from '../../support/apic-certificates.js';
import { aclWith, checkerOn, hasOvn, loseFlows, reportOn, startLab } from '../../support/ovn.js';

const SSH = allowing('db', 'to-lport', 'ip4 && tcp && tcp.dst == 22');

/** A further server of the northbound database's content. */
async function serve(lab, name, file, ...args) {
  const socket = join(lab.folder, `${name}.sock`);
  await lab.launch(
    CENTRAL,
    name,
    'ovsdb-server',
    [`--remote=punix:${socket}`, `--unixctl=${name}.ctl`, ...args, file],
    () => socket,
  );
  return `unix:${socket}`;
}

async function portOf(lab, name) {
  const log = () => lab.run(CENTRAL, 'cat', `${name}.log`);
  return vi.waitUntil(async () => /listening on port (\d+)/.exec(await log())?.[1], 30_000);
}

describe.skipIf(!hasOvn)('a live OVN', { timeout: 120_000 }, () => {
  test('is read by TCP and by TLS, and only from a server that the CA vouches for', async () => {
    const lab = await startLab(threeTierCloud());
    const [own, foreign] = [await makeServerCertificate(), await makeServerCertificate()];
    for (const [name, pem] of Object.entries({ ...own, foreign: foreign.ca }))
      writeFileSync(join(lab.folder, name), pem);
    for (const name of ['tcp', 'ssl']) await lab.run(CENTRAL, 'cp', 'nb.db', `${name}.db`);
    await serve(lab, 'tcp', 'tcp.db', '--remote=ptcp:0:127.0.0.1');
    await serve(
      lab,
      'ssl',
      'ssl.db',
      '--remote=pssl:0:127.0.0.1',
      '--private-key=../key',
      '--certificate=../cert',
      '--ca-cert=../ca',
    );

    expect((await reportOn(lab, { northbound: `tcp:127.0.0.1:${await portOf(lab, 'tcp')}` })).verdict).toBe(
      'consistent',
    );
    const tls = {
      northbound: `ssl:127.0.0.1:${await portOf(lab, 'ssl')}`,
      keyFile: 'key',
      certFile: 'cert',
      caFile: 'ca',
    };
    expect((await reportOn(lab, tls)).verdict).toBe('consistent');
    await expect(reportOn(lab, { ...tls, caFile: 'foreign' })).rejects.toThrow(
      /OVN_Northbound cannot be read.*certificate/,
    );
  });

  test('is read from a cluster that has lost a member, and not from one that has lost its quorum', async () => {
    const lab = await startLab(threeTierCloud());
    await lab.run(CENTRAL, 'cp', 'nb.db', 'copy.db');
    await lab.run(CENTRAL, 'ovsdb-tool', 'create-cluster', 'a.db', 'copy.db', 'unix:a.raft');
    const members = [await serve(lab, 'a', 'a.db')];
    for (const name of ['b', 'c']) {
      await lab.run(
        CENTRAL,
        'ovsdb-tool',
        'join-cluster',
        `${name}.db`,
        'OVN_Northbound',
        `unix:${name}.raft`,
        'unix:a.raft',
      );
      members.push(await serve(lab, name, `${name}.db`));
      await lab.run(CENTRAL, 'ovsdb-client', 'wait', members.at(-1)!, 'OVN_Northbound', 'connected');
    }
    const verdict = () => reportOn(lab, { northbound: members.join() }).then((report) => report.verdict, String);
    await expect.poll(verdict, { timeout: 30_000 }).toBe('consistent');
    await lab.killDaemon(CENTRAL, 'a');
    await expect.poll(verdict, { timeout: 30_000 }).toBe('consistent');
    await lab.killDaemon(CENTRAL, 'b');
    await expect.poll(verdict, { timeout: 30_000 }).toContain('c.sock is cut off from its cluster');
  });

  test("with a database on each node is shown in Kubernetes's names, and one node's outage costs only that node", async () => {
    const ids = (owner, name, more = {}) =>
      Object.entries({ 'k8s.ovn.org/owner-type': owner, 'k8s.ovn.org/name': name, ...more }).map(
        ([key, value]) => `external_ids:"${key}"="${value}"`,
      );
    const labs = await Promise.all(
      [1, 2].map(async (node) => {
        const name = `shop_db-${node}`;
        const port = {
          name,
          switch: `node${node}`,
          chassis: `node${node}`,
          mac: `0a:58:0a:f4:0${node}:05`,
          ip4: `10.244.${node}.5`,
          ip6: `fd00:${node}::5`,
        };
        const rule = { owner: 'a3', direction: 'to-lport' } as const;
        const acls = [
          { ...rule, priority: 1000, match: 'outport == @a3', action: 'drop' },
          { ...rule, priority: 1001, match: 'outport == @a3 && (arp || nd)', action: 'allow' },
          {
            ...rule,
            priority: 1001,
            match: 'ip4.src == {$a1} && tcp && (tcp.dst=={80,443} || 8000<=tcp.dst<=8100) && outport == @a3',
            action: 'allow-related',
            columns: ids('NetworkPolicy', 'shop:db', { direction: 'Ingress', 'gress-index': 0 }),
          },
        ];
        const lab = await startLab(
          { ports: [port], groups: { a3: [name] }, sets: { a1: ['10.244.9.1', '10.244.9.2'] }, acls },
          [port.chassis],
        );
        await lab.nbctl(['set', 'Logical_Switch_Port', name, 'external_ids:pod=true', 'external_ids:namespace=shop']);
        return lab;
      }),
    );
    const chassis = Object.fromEntries(
      labs.map(({ chassis: [name], northbound, southbound }, at) => [
        name,
        { bridge: labs[at]!.bridge(name!), northbound, southbound },
      ]),
    );
    const report = () => reportOn(labs[0]!, { northbound: undefined, southbound: undefined, chassis });
    expect((await report()).verdict).toBe('consistent');
    await loseFlows(labs[1]!, 'node2', /tp_dst=443/);
    await labs[0]!.killDaemon(CENTRAL, 'nb');
    const { switches, findings } = await report();
    expect(switches).toMatchObject([
      { id: 'node1', status: 'not-checked' },
      { id: 'node2', status: 'inconsistent' },
    ]);
    expect(switches[1]!.examples![0]!.text).toBe('10.244.9.1 to shop/db-2, tcp/443');
    expect(findings[0]!.objects).toContainEqual(
      expect.objectContaining({ noun: 'NetworkPolicy', name: 'shop/db/ingress/0' }),
    );
  });

  test('is followed by any worker, with two small requests while nothing happens', async () => {
    const lab = await startLab(threeTierCloud());
    const open = async () => {
      const { fabric } = await checkerOn(lab);
      onTestFinished(() => fabric.close!());
      return fabric;
    };
    const [one, other] = [await open(), await open()];
    const { position, gap } = await one.follow!(undefined);
    expect(gap).toBeDefined();
    expect(await other.follow!(position)).toEqual({ position, changes: [], faults: [] });

    await lab.sync();
    const calls = vi.spyOn(RpcConnection.prototype, 'call');
    onTestFinished(() => calls.mockRestore());
    expect(await one.follow!(position)).toEqual({ position, changes: [], faults: [] });
    expect(calls.mock.calls.map(([, database]) => database)).toEqual(['_Server', '_Server']);

    const [id] = await addAcls(lab, [SSH]);
    await lab.sync();
    const added = await one.follow!(position);
    expect(added).toEqual({
      position: expect.any(String),
      faults: [],
      changes: [{ object: expect.objectContaining({ id }) }],
    });
    expect(await other.follow!(position)).toEqual(added);
    expect((await (await open()).follow!(position)).gap).toBeDefined();

    await lab.vsctl('hv3', ['del-port', 'db1']);
    await until(async () => (await lab.sbctl(['get', 'Port_Binding', 'db1', 'chassis'])).startsWith('[]'));
    expect((await one.follow!(added.position)).changes).toEqual([{}]);
    await lab.killDaemon(CENTRAL, 'nb');
    await expect(one.follow!(added.position)).rejects.toThrow('OVN_Northbound cannot be read');
  });

  test('names the deleted ACL or the shrunken set whose flows a stale chassis keeps', async () => {
    const lab = await startLab(threeTierCloud());
    const checker = await checkerOn(lab);
    await checker.check();
    const id = await aclWith(lab, '5432');
    for (const chassis of ['hv1', 'hv3']) await OUTAGES['agent-paused'](lab, chassis);
    await lab.nbctl(
      ['remove', 'Port_Group', 'db', 'acls', id],
      ['remove', 'Address_Set', 'office', 'addresses', '198.51.100.9'],
    );
    await lab.sync('sb');
    const { hypothesis } = (await checker.check()).report;
    expect(hypothesis.map((suspect) => [suspect.id, ...suspect.switches]).sort()).toEqual([
      ['$office', 'hv1'],
      [id, 'hv3'],
    ]);
  });
});
