import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { readText } from '../../io/text.js';
import { messageOf } from '../../model/errors.js';
import type { Change } from '../../model/events.js';
import type { Gap, SwitchRead } from '../../model/fabric-state.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { count, listOf } from '../../model/words.js';
import type { Collection, Diagnosis, Fabric, FabricContext } from '../fabric.js';
import { compileSnapshot } from '../snapshot/compile.js';
import { SNAPSHOT_FILES } from '../snapshot/folder.js';
import { SNAPSHOT_LIMITS } from '../snapshot/limits.js';
import { readChangesFile } from '../snapshot/logs.js';
import { parsePolicyFile, type SnapshotPolicy } from '../snapshot/policy-file.js';
import { detailsOf, previewSnapshot } from '../snapshot/preview.js';
import { endpointsOf } from '../snapshot/snapshot-fabric.js';
import { writeSnapshot } from '../snapshot/write.js';
import { Bridge } from './bridge.js';
import { narrowToIpv4 } from './ipv4-policy.js';
import { OvsRepairer } from './ovs-repairer.js';
import { readBridge } from './read-bridge.js';
import type { OvsSource } from './settings.js';

/** Enough that the bridges of a stopped daemon time out together, and not one after another. */
const READ_AHEAD = 8;

interface LoadedPolicy {
  version: string;
  written: SnapshotPolicy;
  compiled: CompiledPolicy;
  gaps: Gap[];
}

/** A policy file and the Open vSwitch bridges that should hold its rules. */
export function openOvs(source: OvsSource, context: FabricContext): Fabric {
  return new OvsFabric(source, context);
}

class OvsFabric implements Fabric {
  readonly repairer: OvsRepairer;
  private readonly bridges: ReadonlyMap<string, Bridge>;
  private readonly policyPath: string;
  private loaded?: LoadedPolicy;

  constructor(
    private readonly source: OvsSource,
    private readonly context: FabricContext,
  ) {
    const targets = Object.entries(source.switches);
    this.bridges = new Map(targets.map(([id, target]) => [id, new Bridge(target, source, context)]));
    this.repairer = new OvsRepairer(this.bridges, source);
    this.policyPath = resolve(context.baseFolder, source.policy);
  }

  async collect(): Promise<Collection & { written: SnapshotPolicy }> {
    const { version, written, compiled: policy, gaps } = await this.loadPolicy();
    const takenAt = this.context.now();
    const strangers = [...this.bridges.keys()].filter((id) => !written.switches.some((known) => known.id === id));
    const readSwitch = async (switchId: string): Promise<SwitchRead> => {
      const bridge = this.bridges.get(switchId);
      if (!bridge) return { status: 'not-checked', reason: "the fabric's settings name no bridge for it" };
      const read = await readBridge(bridge, { switchId, policy, fields: this.source.fields, at: takenAt });
      return read.status === 'read' ? { ...read, gaps: [...gaps, ...(read.gaps ?? [])] } : read;
    };
    return {
      written,
      name: this.context.name ?? written.fabric ?? 'ovs',
      takenAt,
      policy,
      policyVersion: version,
      changes: await this.readChangeLog(),
      faults: [],
      gaps: written.switches.length > 0 ? [] : [{ subject: 'The whole fabric', reason: 'the policy lists no switch' }],
      problems: [],
      notes: strangers.length > 0 ? [`Not read: ${listOf(strangers, 10)}. The policy has no such switch.`] : [],
      readAhead: READ_AHEAD,
      readSwitch,
      endpoints: async () => endpointsOf(written, policy),
      details: detailsOf(written),
      // A bridge that does not answer is told by its read.
      readCounters: async (id) =>
        this.bridges
          .get(id)
          ?.counters()
          .catch(() => undefined),
      preview: async (proposals) => previewSnapshot(written, proposals, narrowToIpv4),
    };
  }

  async save(folder: string): Promise<void> {
    const { written, name, takenAt, changes, faults, readSwitch } = await this.collect();
    // A snapshot would report the policy's figure where the bridge gave none.
    const switches = written.switches.map((item) => ({ ...item, capacity: undefined }));
    const policy = { ...written, switches, fabric: name, takenAt };
    await writeSnapshot(folder, { policy, changes, faults, rulesOf: readSwitch });
  }

  async diagnose(): Promise<Diagnosis[]> {
    const { policy } = await this.collect();
    return Promise.all(policy.switches.map(({ id }) => this.diagnoseBridge(id)));
  }

  private async diagnoseBridge(id: string): Promise<Diagnosis> {
    const test = `Read the flows of ${id}`;
    const bridge = this.bridges.get(id);
    if (!bridge) return { test, ok: false, detail: 'no bridge is named', mend: `Add ${id} to the source's switches.` };
    try {
      const { flows, version } = await bridge.dump();
      const detail = `${count(flows.length, 'flow')} in table ${bridge.table}, over OpenFlow ${version.toFixed(1)}`;
      return { test, ok: true, detail };
    } catch (error) {
      const mend = `Make "ovs-ofctl dump-flows ${bridge.target}" work for the user that Scout runs as.`;
      return { test, ok: false, detail: messageOf(error), mend };
    }
  }

  private async loadPolicy(): Promise<LoadedPolicy> {
    const text = await readText(this.policyPath, SNAPSHOT_LIMITS.policyBytes);
    const version = createHash('sha256').update(text).digest('hex');
    if (this.loaded?.version !== version) {
      const { policy: written, gaps } = narrowToIpv4(parsePolicyFile(text, this.policyPath));
      this.loaded = { version, written, gaps, compiled: compileSnapshot(written) };
    }
    return this.loaded;
  }

  private async readChangeLog(): Promise<Change[]> {
    if (this.source.changes) return readChangesFile(resolve(this.context.baseFolder, this.source.changes));
    const beside = join(dirname(this.policyPath), SNAPSHOT_FILES.changes);
    return existsSync(beside) ? readChangesFile(beside) : [];
  }
}
