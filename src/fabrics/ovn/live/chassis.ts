import { readFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { ScoutError } from '../../../model/errors.js';
import type { FabricContext } from '../../fabric.js';
import { ofctl } from '../../ovs/bridge.js';
import { type ChassisCapture, type ChassisState, readLimits } from '../capture.js';
import { control } from '../database/json-rpc.js';
import type { ChassisSettings, OvnSource } from '../settings.js';

/** Before 1.3, OpenFlow has no table features. */
const VERSIONS = '--protocols=OpenFlow13,OpenFlow14,OpenFlow15';

/** One chassis's bridge, and the control sockets of its daemons where those can be reached. */
export class LiveChassis {
  readonly target: string;
  /** The folder of the bridge's socket, for a bridge that has one. */
  private readonly runFolder?: string;

  constructor(
    private readonly settings: ChassisSettings,
    private readonly source: OvnSource,
    private readonly context: Pick<FabricContext, 'env' | 'baseFolder'>,
  ) {
    this.target = resolveTarget(settings.bridge, context.baseFolder);
    if (this.target.startsWith('unix:')) this.runFolder = dirname(this.target.slice('unix:'.length));
  }

  get bridge(): string {
    return /\.mgmt$/.test(this.target) && !this.settings.switchControl ? basename(this.target, '.mgmt') : 'br-int';
  }

  async capture(onFlows: (piece: string) => void): Promise<ChassisCapture> {
    // Its failure costs only the evidence of a full table.
    const limits = this.ofctl(['dump-table-features']).then(readLimits, () => undefined);
    const agent = this.agent();
    try {
      // With --no-stats, ovs-ofctl waits for the last flow before it prints the first, and takes a third longer.
      await this.ofctl(['dump-flows'], onFlows);
      return { limits: await limits, agent: await agent };
    } catch (error) {
      // Without the tools no chassis can be read, which is a mistake in the set-up and not in the fabric.
      if (!(error instanceof ScoutError) || error.code === 'not-found') throw error;
      return { reason: error.message, isDown: error.code === 'unavailable' };
    }
  }

  /** The seconds for which the oldest flow of table 0 has been there. Undefined while there is none. */
  async age(): Promise<number | undefined> {
    const ages = [...(await this.ofctl(['dump-flows', 'table=0'])).matchAll(/\bduration=([\d.]+)s/g)].map(([, age]) =>
      Number(age),
    );
    return ages.length > 0 ? ages.reduce((a, b) => Math.max(a, b)) : undefined;
  }

  /** Undefined where its control socket cannot be found. */
  async agent(): Promise<ChassisState['agent']> {
    const socket = await this.agentSocket();
    if (socket === undefined) return undefined;
    const ask = (command: string): Promise<string> => control(socket, this.source.timeout, command);
    try {
      if ((await ask('debug/status')).trim() === 'paused') return 'paused';
      return (await ask('connection-status')).trim() === 'connected' ? 'running' : 'disconnected';
    } catch (error) {
      const { code } = ((error as Error).cause ?? {}) as NodeJS.ErrnoException;
      if (code === 'ECONNREFUSED') return 'down';
      return /did not answer within/.test((error as Error).message) ? 'silent' : undefined;
    }
  }

  agentSocket(): Promise<string | undefined> {
    const { runFolder } = this;
    return this.findSocket(
      'ovn-controller',
      this.settings.agentControl,
      runFolder ? [runFolder, join(runFolder, '../ovn')] : [],
    );
  }

  switchSocket(): Promise<string | undefined> {
    return this.findSocket('ovs-vswitchd', this.settings.switchControl, this.runFolder ? [this.runFolder] : []);
  }

  /** A daemon's socket has its process id in its name. `given` is the socket, or the folder of its pid file. */
  private async findSocket(daemon: string, given: string | undefined, usual: string[]): Promise<string | undefined> {
    const path = given && resolve(this.context.baseFolder, given.replace(/^unix:/, ''));
    for (const folder of path ? [path] : usual) {
      const pid = (await readFile(join(folder, `${daemon}.pid`), 'utf8').catch(() => '')).trim();
      if (/^\d+$/.test(pid)) return join(folder, `${daemon}.${pid}.ctl`);
    }
    return path;
  }

  private ofctl([command, ...more]: [string, ...string[]], onOutput?: (piece: string) => void): Promise<string> {
    const { keyFile = '', certFile = '', caFile = '', timeout } = this.source;
    const files = Object.entries({ 'private-key': keyFile, certificate: certFile, 'ca-cert': caFile });
    const tls = this.target.startsWith('ssl:')
      ? files.map(([flag, path]) => `--${flag}=${resolve(this.context.baseFolder, path)}`)
      : [];
    const args = [VERSIONS, '--no-names', ...tls, command, this.target, ...more];
    return ofctl(this.target, { args, onOutput, silenceMs: timeout, env: this.context.env });
  }
}

export function resolveTarget(target: string, baseFolder: string): string {
  return target.replace(/^unix:(.+)/, (_all, path: string) => `unix:${resolve(baseFolder, path)}`);
}
