import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import type { Packet } from '../../src/model/rule.js';
import { findProgram } from './needs.js';

export const vswitchd = findProgram('ovs-vswitchd');

const ALL_VERSIONS = '--protocols=OpenFlow10,OpenFlow12,OpenFlow13,OpenFlow14,OpenFlow15';

export interface BridgeOptions {
  /** Such as `OpenFlow10`. Left out, the bridge speaks all. */
  protocols?: string;
  flowLimit?: number;
  overflow?: 'refuse' | 'evict';
  table?: number;
  /** As `ovs-vsctl add-br` leaves it: with a flow that switches everything. */
  standalone?: boolean;
}

export type Ovs = Awaited<ReturnType<typeof startOvs>>;
export type TestBridge = ReturnType<Ovs['addBridge']>;

/** A real ovs-vswitchd on the dummy datapath, with its database and sockets in a folder of its own. */
export async function startOvs() {
  const folder = mkdtempSync(join(tmpdir(), 'scout-ovs-'));
  const places = Object.fromEntries(['RUN', 'DB', 'LOG', 'SYSCONF'].map((kind) => [`OVS_${kind}DIR`, folder]));
  const env = { PATH: process.env.PATH, ...places };
  const run = (program: string, args: string[], input?: string) =>
    execFileSync(program, args, { env, input, encoding: 'utf8', stdio: 'pipe', timeout: 20_000, maxBuffer: 2 ** 28 });
  const start = (program: string, args: string[]) => spawn(findProgram(program)!, args, { env, stdio: 'ignore' });
  const vsctl = (...args: string[]) => run('ovs-vsctl', args);

  run('ovsdb-tool', ['create', join(folder, 'conf.db')]);
  const database = start('ovsdb-server', [join(folder, 'conf.db'), `--remote=punix:${join(folder, 'db.sock')}`]);
  await vi.waitUntil(() => existsSync(join(folder, 'db.sock')), { timeout: 20_000, interval: 10 });
  vsctl('--retry', '--no-wait', 'init');
  const daemon = start('ovs-vswitchd', ['--enable-dummy=override', '--disable-system', '--disable-system-route']);
  let bridges = 0;

  /** What ovs-appctl does, without the cost of a process for each of hundreds of packets. */
  async function appctl(method: string, ...params: string[]) {
    const socket = connect(join(folder, `ovs-vswitchd.${daemon.pid}.ctl`));
    socket.write(JSON.stringify({ id: 0, method, params }));
    let text = '';
    for await (const chunk of socket) {
      text += chunk;
      if (text.endsWith('}')) break;
    }
    const { result, error } = JSON.parse(text);
    if (error) throw new Error(error);
    return result as string;
  }

  function addBridge(flows: readonly string[] = [], options: BridgeOptions = {}) {
    const name = `br${++bridges}`;
    const { protocols, flowLimit, overflow = 'refuse', table = 0, standalone } = options;
    const limit = ['--', '--id=@t', 'create', 'Flow_Table', `flow_limit=${flowLimit}`, `overflow_policy=${overflow}`];
    vsctl(
      ...(flowLimit ? limit : []),
      ...['--', 'add-br', name, '--', 'set', 'bridge', name, 'datapath_type=dummy'],
      ...(standalone ? [] : ['fail-mode=secure']),
      ...(protocols ? [`protocols=${protocols}`] : []),
      ...(flowLimit ? [`flow_tables:${table}=@t`] : []),
    );
    const ofctl = (command: string, args: string[] = [], input?: string) =>
      run('ovs-ofctl', [ALL_VERSIONS, '--no-stats', command, name, ...args], input);
    const bridge = {
      name,
      target: `unix:${join(folder, `${name}.mgmt`)}`,
      ofctl,
      add: (...lines: string[]) => ofctl('add-flows', ['-'], lines.join('\n')),
      remove: (match: string) => ofctl('del-flows', [match]),
      flows: () => (ofctl('dump-flows').match(/\S.*/g) ?? []).map(String).sort(),
      /** Open vSwitch's own verdict on an IPv4 packet. */
      forwards: async (packet: Packet) =>
        !/^Datapath actions: drop$/m.test(await appctl('ofproto/trace', name, spell(packet))),
    };
    if (flows.length > 0) bridge.add(...flows);
    return bridge;
  }

  async function stop() {
    for (const child of [daemon, database]) {
      if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
    }
    rmSync(folder, { recursive: true, force: true });
  }

  return { folder, env, daemon, vsctl, addBridge, stop };
}

function spell({ scope, src, dst, protocol, srcPort, dstPort }: Packet) {
  const name = { 6: 'tcp', 17: 'udp', 132: 'sctp' }[protocol];
  const header = name ? `${name},${name}_src=${srcPort},${name}_dst=${dstPort}` : `ip,nw_proto=${protocol}`;
  return `${header},reg0=${scope},reg1=${src},reg2=${dst}`;
}
