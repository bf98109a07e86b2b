import { statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { SerialReader } from '../../io/serial-reader.js';
import { ScoutError } from '../../model/errors.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import type { MatchPool } from '../../model/match-pool.js';
import { shorten } from '../../model/words.js';
import { rulesFileName, SNAPSHOT_FILES, SnapshotListing } from './folder.js';
import { SNAPSHOT_LIMITS } from './limits.js';
import { type ReadRecord, readReadRecords } from './logs.js';
import { unpackParcel } from './parcel.js';
import type { ParserThread } from './parser-thread.js';
import type { SnapshotPolicy } from './policy-file.js';
import { parseRulesFile, type RulesFile } from './rules-file.js';

/** A file's clock ticks coarsely, so a second write soon after the first can leave its times as they were. */
const CLOCK_TICK_MS = 50;

/** What a snapshot holds about each switch: its rules file, and its line in `reads.jsonl`. */
export class SwitchFiles {
  private readonly reader = new SerialReader();

  private constructor(
    private readonly tables: SnapshotListing | undefined,
    private readonly records: ReadonlyMap<string, ReadRecord>,
    private readonly capacities: ReadonlyMap<string, number | undefined>,
    private readonly helper: ParserThread | undefined,
  ) {}

  static async of(
    folder: string,
    top: SnapshotListing,
    switches: SnapshotPolicy['switches'],
    helper?: ParserThread,
  ): Promise<SwitchFiles> {
    const capacities = new Map(switches.map(({ id, capacity }) => [id, capacity]));
    const records = new Map<string, ReadRecord>();
    const recordsPath = await top.pathOf(SNAPSHOT_FILES.reads);
    for (const record of recordsPath ? await readReadRecords(recordsPath) : []) {
      // Losing a record would lose its gaps, and the switch would pass as healthy.
      if (!capacities.has(record.switch) || records.has(record.switch)) {
        const cause = records.has(record.switch) ? 'has two lines' : 'is not in the policy';
        throw new ScoutError('bad-input', `${recordsPath}: switch "${shorten(record.switch, 60)}" ${cause}.`);
      }
      records.set(record.switch, record);
    }
    const rulesFolder = await top.pathOf(SNAPSHOT_FILES.rules);
    const names = switches.map(({ id }) => rulesFileName(id));
    return new SwitchFiles(
      rulesFolder ? await SnapshotListing.of(rulesFolder, names, folder) : undefined,
      records,
      capacities,
      helper,
    );
  }

  notes(): string[] {
    return this.tables?.notesOnUnused('A rules file is named <switch id>.jsonl, for a switch of the policy.') ?? [];
  }

  async read(id: string, matches: MatchPool): Promise<SwitchRead> {
    const { notChecked, gaps, faults, capacity } = this.records.get(id) ?? {};
    const path = await this.tables?.pathOf(rulesFileName(id));
    if (notChecked || !path) {
      const reason = notChecked ?? `the snapshot has no ${SNAPSHOT_FILES.rules}/${rulesFileName(id)}`;
      return { status: 'not-checked', reason, faults };
    }
    const { rules, labels } = await this.parse(path, matches);
    const limit = this.capacities.get(id);
    return {
      status: 'read',
      rules,
      gaps,
      faults,
      capacity: capacity ?? (limit === undefined ? undefined : { used: rules.length, limit }),
      labelOf: labels.size > 0 ? (row) => labels.get(row) ?? `rule ${row + 1}` : undefined,
    };
  }

  private async parse(path: string, matches: MatchPool): Promise<RulesFile> {
    const parcel = await this.helper?.parse(path);
    const parsed = parcel && unpackParcel(parcel, matches);
    if (parsed && matches.size <= SNAPSHOT_LIMITS.distinctMatches) return parsed;
    // The read blocks, so timers such as that of the progress line get their turn here.
    await setImmediate();
    return parseRulesFile(this.reader.read(path, SNAPSHOT_LIMITS.rulesBytes), path, matches);
  }

  /** Goes by the time of the file's last change of status, which unlike that of its last write cannot be set back. */
  async version(id: string): Promise<string | undefined> {
    const path = await this.tables?.pathOf(rulesFileName(id));
    const info = path && statSync(path, { throwIfNoEntry: false });
    if (!info || Date.now() - info.ctimeMs < CLOCK_TICK_MS) return undefined;
    return JSON.stringify([info.ino, info.size, info.mtimeMs, info.ctimeMs, this.records.get(id)]);
  }
}
