import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ScoutError } from '../../model/errors.js';
import type { Change, Fault } from '../../model/events.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import type { Rule } from '../../model/rule.js';
import { rulesFileName, SNAPSHOT_FILES } from './folder.js';
import type { ReadRecord } from './logs.js';
import { isFileName, type SnapshotPolicy } from './policy-schema.js';
import { formatRuleLine } from './rule-line.js';

/** A switch's rules, or a whole read with its gaps or its reason. Undefined leaves the switch without a file. */
type SwitchContent = Iterable<Rule> | SwitchRead | undefined;

export interface SnapshotContent {
  policy: SnapshotPolicy;
  changes: readonly Change[];
  faults: readonly Fault[];
  /** Called for one switch at a time. */
  rulesOf(switchId: string): SwitchContent | Promise<SwitchContent>;
}

const TIME_FIELDS = new Set(['takenAt', 'at', 'raisedAt', 'clearedAt']);

/** Writes a snapshot into a folder that is new or empty. The policy goes last, so that half a snapshot is none. */
export async function writeSnapshot(folder: string, content: SnapshotContent): Promise<void> {
  await mkdir(join(folder, SNAPSHOT_FILES.rules), { recursive: true });
  const records: ReadRecord[] = [];
  for (const { id } of content.policy.switches) {
    if (!isFileName(id)) throw new ScoutError('bad-input', `The switch id ${JSON.stringify(id)} cannot name a file.`);
    const path = join(folder, SNAPSHOT_FILES.rules, rulesFileName(id));
    const read = await content.rulesOf(id);
    if (read === undefined) continue;
    if (!('status' in read)) {
      await writeRules(path, read);
    } else if (read.status === 'not-checked') {
      records.push({ switch: id, notChecked: read.reason, faults: read.faults?.slice() });
    } else {
      await writeRules(path, read.rules, read.labelOf);
      const { gaps = [], faults = [], capacity } = read;
      if (gaps.length + faults.length > 0 || capacity)
        records.push({ switch: id, gaps: [...gaps], faults: [...faults], capacity });
    }
  }
  if (records.length > 0) await writeLog(join(folder, SNAPSHOT_FILES.reads), records);
  await writeLog(join(folder, SNAPSHOT_FILES.changes), content.changes);
  await writeLog(join(folder, SNAPSHOT_FILES.faults), content.faults);
  await writeFile(join(folder, SNAPSHOT_FILES.policy), `${JSON.stringify(content.policy, spellTimes, 2)}\n`);
}

function writeRules(path: string, rules: Iterable<Rule>, labelOf?: (row: number) => string): Promise<void> {
  // The format has no spelling for a rule that matches nothing, and such a rule does nothing.
  const matchesNothing = ({ header }: Rule): boolean => Object.values(header).some((values) => values.length === 0);
  const lines = Array.from(rules, (rule, row) =>
    matchesNothing(rule) ? '' : `${formatRuleLine(rule, labelOf?.(row))}\n`,
  );
  return writeFile(path, lines.join(''));
}

function writeLog(path: string, entries: readonly object[]): Promise<void> {
  return writeFile(path, entries.map((entry) => `${JSON.stringify(entry, spellTimes)}\n`).join(''));
}

function spellTimes(key: string, value: unknown): unknown {
  return TIME_FIELDS.has(key) && typeof value === 'number' ? new Date(value).toISOString() : value;
}
