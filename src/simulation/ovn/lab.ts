// A real OVN in one folder: both databases, ovn-northd, and chassis that each have their own Open vSwitch and
// ovn-controller. It has Unix sockets and the dummy datapath only, so it needs no network, kernel module or root.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { control } from '../../fabrics/ovn/database/json-rpc.js';
import { ScoutError } from '../../model/errors.js';

const PATIENCE_MS = 300_000;
const PROGRAMS = [
  'ovsdb-tool',
  'ovsdb-server',
  'ovs-vswitchd',
  'ovs-vsctl',
  'ovs-ofctl',
  'ovn-northd',
  'ovn-controller',
  'ovn-nbctl',
  'ovn-sbctl',
];
/** Commands in one call of ovn-nbctl or ovs-vsctl. */
const BATCH = 400;
export const CENTRAL = 'central';

type Daemon = 'ovn-northd' | 'ovn-controller' | 'ovs-vswitchd';

function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

export class OvnLab {
  readonly folder = mkdtempSync(join(tmpdir(), 'scout-ovn-'));
  readonly northbound = `unix:${this.folder}/nb.sock`;
  readonly southbound = `unix:${this.folder}/sb.sock`;
  private readonly running = new Map<string, ChildProcess>();

  private constructor(readonly chassis: readonly string[]) {}

  static async start(chassis: readonly string[]): Promise<OvnLab> {
    const absent = PROGRAMS.find((name) => !findProgram(name));
    if (absent)
      throw new ScoutError('not-found', `${absent} is not installed. On Debian: apt-get install ovn-central ovn-host`);
    const lab = new OvnLab(chassis);
    process.once('exit', lab.kill);
    try {
      await lab.startCentral();
      await Promise.all(chassis.map((name, place) => lab.startChassis(name, place)));
      await lab.sync();
      return lab;
    } catch (error) {
      await lab.stop();
      throw error;
    }
  }

  /** Its `source:` block. */
  source(more: object = {}): object {
    const chassis = Object.fromEntries(this.chassis.map((name) => [name, this.bridge(name)]));
    return { type: 'ovn', northbound: this.northbound, southbound: this.southbound, chassis, ...more };
  }

  bridge(chassis: string): string {
    return `unix:${join(this.folder, chassis, 'br-int.mgmt')}`;
  }

  /** Runs commands of ovn-nbctl, and gives what they print. */
  nbctl(...commands: (readonly string[])[]): Promise<string> {
    return this.inBatches(CENTRAL, 'ovn-nbctl', this.northbound, commands);
  }

  sbctl(...commands: (readonly string[])[]): Promise<string> {
    return this.inBatches(CENTRAL, 'ovn-sbctl', this.southbound, commands);
  }

  vsctl(chassis: string, ...commands: (readonly string[])[]): Promise<string> {
    return this.inBatches(chassis, 'ovs-vsctl', `unix:${join(this.folder, chassis, 'db.sock')}`, commands);
  }

  ofctl(chassis: string, command: string, ...args: string[]): Promise<string> {
    return this.run(chassis, 'ovs-ofctl', '--protocols=OpenFlow15', command, this.bridge(chassis), ...args);
  }

  appctl(node: string, daemon: Daemon, command: string, ...args: string[]): Promise<string> {
    return control(this.controlSocket(node, daemon), PATIENCE_MS, command, ...args);
  }

  controlSocket(node: string, daemon: Daemon): string {
    return join(this.folder, node, `${daemon}.${this.running.get(`${node} ${daemon}`)?.pid}.ctl`);
  }

  /** Gives each logical port an interface of its name. */
  async plug(chassis: string, ports: readonly string[]): Promise<void> {
    await this.vsctl(
      chassis,
      ...ports.map((port) => [
        'add-port',
        'br-int',
        port,
        '--',
        'set',
        'Interface',
        port,
        `external_ids:iface-id="${port}"`,
      ]),
    );
  }

  /** Raises `nb_cfg`, and waits until the southbound database or every chassis has caught up. */
  async sync(until: 'sb' | 'hv' = 'hv'): Promise<void> {
    await this.run(CENTRAL, 'ovn-nbctl', `--db=${this.northbound}`, `--wait=${until}`, 'sync');
  }

  /** Runs a program in a node's folder, where it then looks for every socket. */
  async run(node: string, program: string, ...args: string[]): Promise<string> {
    const options = { ...this.placeOf(node), timeout: PATIENCE_MS, maxBuffer: 2 ** 30 };
    return (await promisify(execFile)(findProgram(program) ?? program, args, options)).stdout;
  }

  /** Starts a program that ends with the lab, and waits for the file that shows it ready. */
  async launch(
    node: string,
    name: string,
    program: string,
    args: readonly string[],
    ready: (pid: number) => string,
  ): Promise<void> {
    const usual = [
      '-vconsole:off',
      '-vsyslog:off',
      `--log-file=${name}.log`,
      `--pidfile=${join(this.folder, node, name)}.pid`,
    ];
    const child = spawn(findProgram(program)!, [...usual, ...args], { ...this.placeOf(node), stdio: 'ignore' });
    this.running.set(`${node} ${name}`, child);
    for (let waited = 0; !existsSync(ready(child.pid!)); waited += 10) {
      if (child.exitCode !== null || waited > PATIENCE_MS)
        throw new ScoutError('unavailable', `${program} of the lab did not start.`);
      await sleep(10);
    }
  }

  startDaemon(node: string, daemon: Daemon): Promise<void> {
    const args = {
      'ovn-northd': [`--ovnnb-db=${this.northbound}`, `--ovnsb-db=${this.southbound}`],
      'ovs-vswitchd': ['--enable-dummy=override', '--disable-system', '--disable-system-route'],
      'ovn-controller': [],
    }[daemon];
    return this.launch(node, daemon, daemon, args, () => this.controlSocket(node, daemon));
  }

  /** As a crash would: it leaves its pid file, its socket and its rows. */
  async killDaemon(node: string, name: string): Promise<void> {
    const child = this.running.get(`${node} ${name}`);
    if (child?.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
  }

  async stop(): Promise<void> {
    await Promise.all([...this.running.keys()].map((key) => this.killDaemon(...(key.split(' ') as [string, string]))));
    process.off('exit', this.kill);
    this.kill();
  }

  schemaOf(database: 'nb' | 'sb'): string {
    return join(dirname(findProgram('ovn-northd')!), `../share/ovn/ovn-${database}.ovsschema`);
  }

  private readonly kill = (): void => {
    for (const child of this.running.values()) child.kill('SIGKILL');
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  };

  private async startCentral(): Promise<void> {
    mkdirSync(join(this.folder, CENTRAL));
    for (const database of ['nb', 'sb'] as const) {
      const socket = `${this.folder}/${database}.sock`;
      await this.run(CENTRAL, 'ovsdb-tool', 'create', `${database}.db`, this.schemaOf(database));
      await this.launch(
        CENTRAL,
        database,
        'ovsdb-server',
        [`--remote=punix:${socket}`, `--unixctl=${database}.ctl`, `${database}.db`],
        () => socket,
      );
    }
    await Promise.all([this.nbctl(['init']), this.sbctl(['init'])]);
    await this.startDaemon(CENTRAL, 'ovn-northd');
  }

  private async startChassis(name: string, place: number): Promise<void> {
    const socket = join(this.folder, name, 'db.sock');
    mkdirSync(dirname(socket));
    await this.run(name, 'ovsdb-tool', 'create', 'conf.db');
    await this.launch(name, 'ovsdb-server', 'ovsdb-server', [`--remote=punix:${socket}`, 'conf.db'], () => socket);
    const ids = {
      'system-id': name,
      hostname: name,
      'ovn-remote': this.southbound,
      'ovn-encap-type': 'geneve',
      // Only a label: the dummy datapath sends nothing.
      'ovn-encap-ip': `192.0.2.${place + 1}`,
      'ovn-bridge-datapath-type': 'dummy',
    };
    const settings = Object.entries(ids).map(([key, value]) => `external_ids:${key}="${value}"`);
    await this.vsctl(name, ['--no-wait', 'init', '--', 'set', 'Open_vSwitch', '.', ...settings]);
    await this.startDaemon(name, 'ovs-vswitchd');
    await this.startDaemon(name, 'ovn-controller');
    await this.sbctl(['wait-until', 'Chassis_Private', name]);
  }

  private async inBatches(
    node: string,
    program: string,
    database: string,
    commands: readonly (readonly string[])[],
  ): Promise<string> {
    let output = '';
    for (let at = 0; at < commands.length; at += BATCH) {
      const args = commands
        .slice(at, at + BATCH)
        .flatMap((command) => (command[0] === '--no-wait' ? command : ['--', ...command]));
      output += await this.run(node, program, `--db=${database}`, ...args);
    }
    return output;
  }

  private placeOf(node: string): { cwd: string; env: NodeJS.ProcessEnv } {
    const cwd = join(this.folder, node);
    const names = ['OVS', 'OVN'].flatMap((owner) =>
      ['RUN', 'LOG', 'DB', 'SYSCONF'].map((kind) => `${owner}_${kind}DIR`),
    );
    return { cwd, env: { PATH: process.env.PATH, ...Object.fromEntries(names.map((name) => [name, cwd])) } };
  }
}
