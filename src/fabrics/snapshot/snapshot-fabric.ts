import { createHash } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { decodeText, readBytes } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import type { Endpoint } from '../../model/fabric-state.js';
import type { CompiledPolicy } from '../../model/policy.js';
import type { Collection, Fabric, FabricContext } from '../fabric.js';
import { compileSnapshot } from './compile.js';
import { SNAPSHOT_FILES, SnapshotListing } from './folder.js';
import { SNAPSHOT_LIMITS } from './limits.js';
import { readChangesFile, readFaultsFile } from './logs.js';
import { MOST_WAITING, ParserThread } from './parser-thread.js';
import { parsePolicyFile, type SnapshotPolicy } from './policy-file.js';
import { detailsOf, previewSnapshot } from './preview.js';
import { SwitchFiles } from './switch-files.js';
import { writeSnapshot } from './write.js';

/** With fewer, the check is over before a second thread has paid for its start. */
const MANY_SWITCHES = 100;

/** A policy's pool also gathers the matches of every table read, so it is not kept for ever. */
const MOST_KEPT_MATCHES = 1_000_000;

/** A policy file and all that follows from it alone. */
interface LoadedPolicy {
  version: string;
  written: SnapshotPolicy;
  compiled: CompiledPolicy;
}

/** A snapshot folder as a fabric. A relative `folder` starts from the context's base folder. */
export function openSnapshot(folder: string, context: FabricContext): Fabric {
  return new SnapshotFabric(resolve(context.baseFolder, folder), context);
}

export function endpointsOf(written: SnapshotPolicy, compiled: CompiledPolicy): Endpoint[] {
  return written.epgs.flatMap(({ id, endpoints = [] }) =>
    endpoints.map((address) => ({ address, epg: compiled.indexOf('epg', id) })),
  );
}

class SnapshotFabric implements Fabric {
  /** Kept between checks: in a running worker the policy is mostly unchanged. */
  private loaded?: LoadedPolicy;
  private helper?: ParserThread;

  constructor(
    private readonly folder: string,
    private readonly context: FabricContext,
  ) {}

  async collect(): Promise<Collection & { written: SnapshotPolicy }> {
    const { folder, context } = this;
    const top = await SnapshotListing.of(folder, Object.values(SNAPSHOT_FILES));
    const { version, written, compiled } = await this.loadPolicy(top);
    const switches = await SwitchFiles.of(folder, top, written.switches, this.helper);
    return {
      written,
      name: context.name ?? written.fabric ?? basename(folder),
      takenAt: written.takenAt ?? context.now(),
      policy: compiled,
      policyVersion: version,
      changes: await readLog(top, SNAPSHOT_FILES.changes, readChangesFile),
      faults: await readLog(top, SNAPSHOT_FILES.faults, readFaultsFile),
      gaps: written.switches.length > 0 ? [] : [{ subject: 'The whole fabric', reason: 'the policy lists no switch' }],
      problems: [],
      notes: [
        ...top.notesOnUnused(`A snapshot holds ${Object.values(SNAPSHOT_FILES).join(', ')}.`),
        ...switches.notes(),
      ],
      // One more than the helper takes, so that this thread parses too.
      readAhead: this.helper ? MOST_WAITING + 1 : 1,
      readSwitch: (id) => switches.read(id, compiled.rules.matches),
      switchVersion: (id) => switches.version(id),
      endpoints: async () => endpointsOf(written, compiled),
      details: detailsOf(written),
      preview: async (proposals) => previewSnapshot(written, proposals),
    };
  }

  async save(folder: string): Promise<void> {
    const { written, name, takenAt, changes, faults, readSwitch } = await this.collect();
    await writeSnapshot(folder, {
      policy: { ...written, fabric: name, takenAt },
      changes,
      faults,
      rulesOf: readSwitch,
    });
  }

  private async loadPolicy(top: SnapshotListing): Promise<LoadedPolicy> {
    const path = await top.pathOf(SNAPSHOT_FILES.policy);
    if (!path) throw new ScoutError('not-found', `${this.folder} has no ${SNAPSHOT_FILES.policy}.`);
    const bytes = await readBytes(path, SNAPSHOT_LIMITS.policyBytes);
    const version = createHash('sha256').update(bytes).digest('hex');
    if (this.loaded?.version !== version || this.loaded.compiled.rules.matches.size > MOST_KEPT_MATCHES) {
      const written = parsePolicyFile(decodeText(bytes, path), path);
      // It starts while the policy is compiled. A repeat check reads too little to need one.
      if (written.switches.length >= MANY_SWITCHES && availableParallelism() > 1) this.helper = new ParserThread();
      const compiled = compileSnapshot(written);
      this.loaded = { version, written, compiled };
    }
    return this.loaded;
  }
}

async function readLog<Entry>(
  top: SnapshotListing,
  name: string,
  read: (path: string) => Promise<Entry[]>,
): Promise<Entry[]> {
  const path = await top.pathOf(name);
  return path ? read(path) : [];
}
