import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compileSnapshot } from '../fabrics/snapshot/compile.js';
import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { writeSnapshot } from '../fabrics/snapshot/write.js';
import type { ObjectKind } from '../model/policy.js';
import { type ChangeLogKind, simulateChanges } from './change-log.js';
import { generateCluster } from './cluster.js';
import { damagedTable, switchesOf } from './damage.js';
import { FaultInjector, type FaultModel } from './faults.js';
import { Random } from './random.js';
import { generateTestbed } from './testbed.js';

export const SHAPES = ['cluster', 'testbed'] as const;
export const TRUTH_FILE = 'truth.json';

export interface SimulationOptions extends FaultModel {
  /** `cluster` by default. */
  shape?: (typeof SHAPES)[number];
  /** For the cluster; 30 by default. */
  switches?: number;
  /** How many objects fail; none by default. */
  faults?: number;
  /** `exact` by default. */
  changeLog?: ChangeLogKind;
  seed?: number;
}

/** What was injected. A check never reads it. */
export interface GroundTruth {
  format: 1;
  seed: number;
  /** Expected rules, summed over the switches, and how many of them were left out. */
  rules: number;
  absent: number;
  /** A fault of the controller has no `kind` and no `id`. */
  faults: { kind?: ObjectKind; id?: string; extent: string; switches: string[] }[];
}

/** Writes a generated fabric with injected faults as a snapshot folder, one switch at a time, with its ground truth. */
export async function writeSimulation(folder: string, options: SimulationOptions = {}): Promise<GroundTruth> {
  const { shape = 'cluster', faults = 0, changeLog = 'exact', seed = 1 } = options;
  const policy: SnapshotPolicy = shape === 'cluster' ? generateCluster(seed, options.switches) : generateTestbed(seed);
  const compiled = compileSnapshot(policy);
  const random = new Random(seed, faults);
  const damage = new FaultInjector(compiled).inject(faults, random, options);

  let installed = 0;
  await writeSnapshot(folder, {
    policy,
    changes: simulateChanges(compiled, damage, changeLog, random),
    faults: damage.faults.flatMap(({ logged = [] }) => logged),
    rulesOf(switchId) {
      const table = damagedTable(compiled, switchId, damage);
      installed += table.length - (damage.added.get(switchId)?.length ?? 0);
      return table;
    },
  });

  const absent = [...damage.absent.values()].reduce((sum, rules) => sum + rules.length, 0);
  const injected = damage.faults.map((fault) => ({
    ...fault.culprit,
    extent: fault.extent,
    switches: switchesOf(fault),
  }));
  const truth: GroundTruth = { format: 1, seed, rules: installed + absent, absent, faults: injected };
  await writeFile(join(folder, TRUTH_FILE), `${JSON.stringify(truth, null, 2)}\n`);
  return truth;
}
