import { rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isActive } from '../../analysis/correlation/known-faults.js';
import { loadSignatures } from '../../io/signatures.js';
import { ScoutError } from '../../model/errors.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import type { Collection, Fabric } from '../fabric.js';
import { lostTraffic } from '../lost-traffic.js';
import type {
  ExtraRules,
  MissingRules,
  Repairer,
  RepairProposal,
  RepairRequest,
  RepairStep,
  StepState,
} from '../repairer.js';
import { planRuleAdditions, type RuleChange, ruleChangeOf, ruleStep } from '../rule-steps.js';
import { rulesFileName, SNAPSHOT_FILES, SnapshotListing } from '../snapshot/folder.js';
import { formatRuleLine } from '../snapshot/rule-line.js';

type Table = Extract<SwitchRead, { status: 'read' }> & { lines: string[] };

/** Edits the rules files of a snapshot folder. Like a real switch, a simulated one refuses when it is full or faulty. */
export class SimulatedRepairer implements Repairer {
  readonly methods = [{ id: 'add-rules', title: 'Add the missing rules' }] as const;

  constructor(
    private readonly snapshot: Fabric,
    private readonly folder: string,
  ) {}

  async planReinstall(request: RepairRequest<MissingRules>): Promise<RepairProposal> {
    return planRuleAdditions(request);
  }

  async planRemoval({ targets }: RepairRequest<ExtraRules>): Promise<RepairProposal> {
    const collection = await this.snapshot.collect();
    const steps: RepairStep[] = [];
    for (const { switch: id, rules: extra } of targets) {
      const { rules, lines } = await readTable(collection, id);
      const doomed = new Set(Array.from(extra, (rule) => formatRuleLine(rule)));
      const rest = rules.select(lines.flatMap((line, row) => (doomed.has(line) ? [] : [row])));
      const effect = { mends: extra.length, interrupts: lostTraffic(collection.policy, id, rules, rest) };
      steps.push(ruleStep({ switch: id, verb: 'remove', lines: [...doomed] }, effect));
    }
    return { steps, blockers: [], warnings: [] };
  }

  async inspect(step: RepairStep): Promise<StepState> {
    const { switch: id, verb, lines } = ruleChangeOf(step);
    const present = new Set((await readTable(await this.snapshot.collect(), id)).lines);
    const made = lines.filter((line) => present.has(line) === (verb === 'add')).length;
    if (made === lines.length) return 'done';
    return made === 0 ? 'pending' : 'changed';
  }

  async apply(step: RepairStep): Promise<undefined> {
    const change = ruleChangeOf(step);
    const collection = await this.snapshot.collect();
    const table = await readTable(collection, change.switch);
    if (change.verb === 'add') await refuseIfUnfit(collection, table, change);
    const removed = new Set(change.verb === 'remove' ? change.lines : []);
    const kept = table.lines.flatMap((line, row) => {
      if (removed.has(line)) return [];
      return table.labelOf ? formatRuleLine(table.rules.at(row), table.labelOf(row)) : line;
    });
    await this.replaceRules(change.switch, change.verb === 'add' ? [...kept, ...change.lines] : kept);
  }

  reverse(step: RepairStep): RepairStep {
    const change = ruleChangeOf(step);
    return ruleStep({ ...change, verb: change.verb === 'add' ? 'remove' : 'add' }, { mends: 0, interrupts: [] });
  }

  /** By renaming, so that a check at the same moment reads the old table or the new one. */
  private async replaceRules(id: string, lines: readonly string[]): Promise<void> {
    const rulesFolder = await (await SnapshotListing.of(this.folder, [SNAPSHOT_FILES.rules])).pathOf(
      SNAPSHOT_FILES.rules,
    );
    const name = rulesFileName(id);
    const path = rulesFolder && (await (await SnapshotListing.of(rulesFolder, [name], this.folder)).pathOf(name));
    if (!path) throw new ScoutError('unavailable', `${id} has no rules file`);
    const draft = join(dirname(path), `.${name}`);
    await writeFile(draft, lines.map((line) => `${line}\n`).join(''));
    await rename(draft, path);
  }
}

async function readTable(collection: Collection, id: string): Promise<Table> {
  const read = await collection.readSwitch(id);
  if (read.status === 'not-checked') throw new ScoutError('unavailable', `${id} cannot be read: ${read.reason}`);
  return { ...read, lines: Array.from(read.rules, (rule) => formatRuleLine(rule)) };
}

async function refuseIfUnfit({ faults, takenAt }: Collection, { capacity }: Table, change: RuleChange): Promise<void> {
  if (capacity && capacity.used + change.lines.length > capacity.limit) {
    throw new ScoutError('refused', `the TCAM of ${change.switch} is full`);
  }
  const active = faults.filter((fault) => fault.switch === change.switch && isActive(fault, takenAt));
  const obstacle = (await loadSignatures([])).find((known) => !known.reinstallHelps && active.some(known.matches));
  if (obstacle) throw new ScoutError('refused', `${change.switch} takes no rules: ${obstacle.title}`);
}
