import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { readBytes, readText } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import type { Endpoint, SwitchRead } from '../../model/fabric-state.js';
import type { MatchPool } from '../../model/match-pool.js';
import type { CompiledPolicy } from '../../model/policy.js';
import type { Collection, Fabric, FabricContext } from '../fabric.js';
import { compilePolicy } from './compile.js';
import { FILES, Listing, rulesFileName } from './folder.js';
import { LIMITS } from './limits.js';
import { type ReadRecord, readChanges, readFaults, readReadRecords } from './logs.js';
import { parsePolicyFile, type SnapshotPolicy } from './policy-file.js';
import { parseRulesFile } from './rules-file.js';
import { writeSnapshot } from './write.js';

/** One file is parsed while the next is fetched. */
const READ_AHEAD = 2;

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

  constructor(
    private readonly folder: string,
    private readonly context: FabricContext,
  ) {}

  async collect(): Promise<Collection & { written: SnapshotPolicy }> {
    const { folder, context } = this;
    const top = await Listing.of(folder, Object.values(FILES));
    const { version, written, compiled } = await this.loadPolicy(top);
    const readLog = async <Entry>(name: string, read: (path: string) => Promise<Entry[]>): Promise<Entry[]> => {
      const path = await top.pathOf(name);
      return path ? read(path) : [];
    };
    const records = new Map((await readLog(FILES.reads, readReadRecords)).map((record) => [record.switch, record]));
    const capacities = new Map(written.switches.map(({ id, capacity }) => [id, capacity]));
    const rulesFolder = await top.pathOf(FILES.rules);
    const tables = rulesFolder && (await Listing.of(rulesFolder, [...capacities.keys()].map(rulesFileName), folder));
    const rulesPathOf = async (id: string): Promise<string | undefined> =>
      tables ? tables.pathOf(rulesFileName(id)) : undefined;

    return {
      written,
      name: context.name ?? written.fabric ?? basename(folder),
      takenAt: written.takenAt ?? context.now(),
      policy: compiled,
      policyVersion: version,
      changes: await readLog(FILES.changes, readChanges),
      faults: await readLog(FILES.faults, readFaults),
      gaps: written.switches.length > 0 ? [] : [{ subject: 'The whole fabric', reason: 'the policy lists no switch' }],
      problems: [],
      notes: [
        ...top.notesOnUnused(folder, `A snapshot holds ${Object.values(FILES).join(', ')}.`),
        ...(tables
          ? tables.notesOnUnused(folder, 'A rules file is named <switch id>.jsonl, for a switch of the policy.')
          : []),
      ],
      readAhead: READ_AHEAD,
      readSwitch: async (id) =>
        readSwitch(
          compiled.rules.matches,
          await rulesPathOf(id),
          records.get(id) ?? { switch: id },
          capacities.get(id),
        ),
      switchVersion: async (id) => versionOf(await rulesPathOf(id), records.get(id)),
      endpoints: async () => endpointsOf(written, compiled),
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

  private async loadPolicy(top: Listing): Promise<LoadedPolicy> {
    const path = await top.pathOf(FILES.policy);
    if (!path) throw new ScoutError('not-found', `${this.folder} has no ${FILES.policy}.`);
    const text = await readText(path, LIMITS.policyBytes);
    const version = createHash('sha256').update(text).digest('hex');
    if (this.loaded?.version !== version || this.loaded.compiled.rules.matches.size > MOST_KEPT_MATCHES) {
      const written = parsePolicyFile(text, path);
      const compiled = compilePolicy(written);
      this.loaded = { version, written, compiled };
    }
    return this.loaded;
  }
}

async function readSwitch(
  matches: MatchPool,
  path: string | undefined,
  { switch: id, notChecked, gaps, faults, capacity }: ReadRecord,
  limit: number | undefined,
): Promise<SwitchRead> {
  if (notChecked || !path) {
    return {
      status: 'not-checked',
      reason: notChecked ?? `the snapshot has no ${FILES.rules}/${rulesFileName(id)}`,
      faults,
    };
  }
  const { rules, labels } = parseRulesFile(await readBytes(path, LIMITS.rulesBytes), path, matches);
  return {
    status: 'read',
    rules,
    gaps,
    faults,
    capacity: capacity ?? (limit === undefined ? undefined : { used: rules.length, limit }),
    labelOf: labels.size > 0 ? (row) => labels.get(row) ?? `rule ${row + 1}` : undefined,
  };
}

/** A file's clock ticks coarsely, so a second write soon after the first can leave its times as they were. */
const CLOCK_TICK_MS = 50;

/** The time of the last change of status cannot be set back, unlike that of the last write. */
async function versionOf(path: string | undefined, record: ReadRecord | undefined): Promise<string | undefined> {
  const info = path && (await stat(path).catch(() => undefined));
  if (!info || Date.now() - info.ctimeMs < CLOCK_TICK_MS) return undefined;
  return JSON.stringify([info.ino, info.size, info.mtimeMs, info.ctimeMs, record]);
}
