import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { MIB, readBytes } from '../../../io/text.js';
import { messageOf, ScoutError } from '../../../model/errors.js';
import { refOf } from '../../../model/policy.js';
import { count } from '../../../model/words.js';
import type { Activity, Collection, Diagnosis, Fabric, FabricContext } from '../../fabric.js';
import type { Capture, Zone } from '../capture.js';
import { SIGNATURES } from '../chassis-faults.js';
import { Collector } from '../collection.js';
import { DatabaseMonitor } from '../database/monitor.js';
import { type Access, readDatabase } from '../database/read-database.js';
import { NORTHBOUND, SOUTHBOUND } from '../database/rows.js';
import { lagOf } from '../northd-lag.js';
import { Network } from '../policy/network.js';
import { writeCollected } from '../saved/collected.js';
import type { OvnSource } from '../settings.js';
import { LiveChassis, resolveTarget } from './chassis.js';
import { OvnRepairer } from './ovn-repairer.js';

const ZONES_AT_ONCE = 8;

/** The databases of some chassis. */
interface ZoneSettings {
  northbound: string[];
  southbound: string[];
  names: string[];
}

export function openOvn(source: OvnSource, context: FabricContext): Fabric {
  return new LiveOvn(source, context);
}

class LiveOvn implements Fabric {
  readonly signatures = SIGNATURES;
  readonly settleMs: number;
  readonly repairer: OvnRepairer;
  private readonly collector = new Collector();
  private readonly chassis: ReadonlyMap<string, LiveChassis>;
  private readonly zones: ZoneSettings[];
  private readonly monitors: DatabaseMonitor[];
  /** The policy's version, while the monitors vouch for it. */
  private followed?: string;
  /** When each sign of lag in the last reading was first seen. */
  private lagSince = new Map<string, number>();

  constructor(
    private readonly source: OvnSource,
    private readonly context: FabricContext,
  ) {
    const all = Object.entries(source.chassis);
    this.settleMs = source.settleTime;
    this.chassis = new Map(all.map(([name, settings]) => [name, new LiveChassis(settings, source, context)]));
    this.repairer = new OvnRepairer(this.chassis, source.timeout);
    const shared = { ...source, names: all.flatMap(([name, { northbound }]) => (northbound ? [] : name)) };
    const resolved = (targets: string[]): string[] =>
      targets.map((target) => resolveTarget(target, context.baseFolder));
    this.zones = [shared, ...all.map(([name, settings]) => ({ ...settings, names: [name] }))].flatMap(
      ({ northbound, southbound, names }) =>
        northbound && southbound ? { northbound: resolved(northbound), southbound: resolved(southbound), names } : [],
    );
    this.monitors = this.zones.flatMap(({ northbound, southbound }) => [
      new DatabaseMonitor(NORTHBOUND, northbound),
      new DatabaseMonitor(SOUTHBOUND, southbound),
    ]);
  }

  async collect(): Promise<Collection> {
    const { capture, networks } = await this.capture();
    return this.collector.collect(capture, networks);
  }

  /** A position is a version of the policy, and so means the same to every worker. */
  async follow(position: string | undefined): Promise<Activity> {
    const news = await pLimit(2 * ZONES_AT_ONCE).map(this.monitors, (monitor) => monitor.hasNews(() => this.access()));
    if (news.includes(true)) this.followed = undefined;
    if (this.followed === undefined || this.followed !== position) this.followed = (await this.collect()).policyVersion;
    const activity = { position: this.followed, changes: [], faults: [] };
    if (position === this.followed) return activity;
    const changes = position === undefined ? undefined : this.collector.history.since(position);
    if (!changes) return { ...activity, gap: 'the databases were not followed all the time' };
    // A port that moves to another chassis changes no object.
    if (changes.length === 0) return { ...activity, changes: [{}] };
    return { ...activity, changes: changes.map((change) => ({ object: refOf({ name: change.id, ...change }) })) };
  }

  async close(): Promise<void> {
    for (const monitor of this.monitors) monitor.close();
  }

  async save(folder: string): Promise<void> {
    await writeCollected(folder, (await this.capture()).capture);
  }

  async diagnose(): Promise<Diagnosis[]> {
    let collection: Collection;
    try {
      collection = await this.collect();
    } catch (error) {
      const mend = 'Make "ovsdb-client list-dbs" work with that address, for the user that Scout runs as.';
      return [{ test: 'Read the databases', ok: false, detail: messageOf(error), mend }];
    }
    const { objects, switches } = collection.policy;
    const acls = count(objects.filter(({ kind }) => kind === 'contract').length, 'ACL');
    const chassis = await pLimit(collection.readAhead).map(switches, async ({ id, name }): Promise<Diagnosis> => {
      const test = `Read the flows of ${name}`;
      const read = await collection.readSwitch(id);
      if (read.status === 'read')
        return { test, ok: true, detail: [count(read.listed!, 'flow'), ...read.notes!].join('; ') };
      const mend =
        'Give it under `chassis`, by its name or host name, with an address at which "ovs-ofctl dump-flows" works.';
      return { test, ok: false, detail: read.reason, mend };
    });
    return [
      { test: 'Read the databases', ok: true, detail: `${acls} on ${count(switches.length, 'chassis', 'chassis')}` },
      ...chassis,
    ];
  }

  /** A lag between the databases is evidence only once it has lasted, so a new one is waited out. */
  private async capture(hasWaited = false): Promise<{ capture: Capture; networks: Network[] }> {
    const started = performance.now();
    const { zones, unread } = await this.readZones();
    const networks = zones.map((zone) => new Network(zone));
    const signs = networks.flatMap(lagOf).map(({ sign }) => sign);
    this.lagSince = new Map(signs.map((sign) => [sign, this.lagSince.get(sign) ?? started]));
    const lasting = signs.filter((sign) => started - this.lagSince.get(sign)! >= this.settleMs);
    if (lasting.length === 0 && signs.length > 0 && !hasWaited)
      return sleep(this.settleMs + 1).then(() => this.capture(true));
    const capture = {
      name: this.context.name ?? 'ovn',
      takenAt: this.context.now(),
      zones,
      unread,
      lasting,
      notes: [],
    };
    return { capture, networks };
  }

  /** With a database on each node, one that does not answer costs only its own chassis. */
  private async readZones(): Promise<Pick<Capture, 'zones' | 'unread'>> {
    const access = await this.access();
    const read = await pLimit(ZONES_AT_ONCE).map(this.zones, (zone) =>
      this.readZone(zone, access).catch((error: unknown) => {
        if (error instanceof ScoutError && zone.northbound !== this.source.northbound) return error;
        throw error;
      }),
    );
    const zones = read.filter((zone): zone is Zone => !(zone instanceof ScoutError));
    if (zones.length === 0) throw read[0];
    const unread = read.flatMap((error, at) =>
      error instanceof ScoutError ? { name: this.zones[at]!.names[0]!, reason: error.message } : [],
    );
    return { zones, unread };
  }

  private async readZone({ northbound, southbound, names }: ZoneSettings, access: Access): Promise<Zone> {
    const [north, south] = await Promise.all([
      readDatabase(NORTHBOUND, northbound, access),
      readDatabase(SOUTHBOUND, southbound, access),
    ]);
    return { north, south, names, read: (name, onFlows) => this.chassis.get(name)!.capture(onFlows) };
  }

  /** Read for each check, so that a renewed certificate needs no restart. */
  private async access(): Promise<Access> {
    const { keyFile, certFile, caFile, timeout } = this.source;
    if (!keyFile || !certFile || !caFile) return { timeout };
    const read = (path: string): Promise<Buffer> => readBytes(resolve(this.context.baseFolder, path), MIB);
    return { timeout, credentials: { key: await read(keyFile), cert: await read(certFile), ca: await read(caFile) } };
  }
}
