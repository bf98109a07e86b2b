// The paper's section VI, and the harder conditions that it leaves out.

import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { loadSignatures } from '../io/signatures.js';
import { ScoutError } from '../model/errors.js';
import { sumOf } from '../model/lists.js';
import { type CompiledPolicy, OBJECT_KINDS, type ObjectKind } from '../model/policy.js';
import { generateCluster } from '../simulation/cluster.js';
import { EXPOSURE_KINDS, type OtherKind, PHYSICAL_KINDS } from '../simulation/other-kinds.js';
import { Random } from '../simulation/random.js';
import { generateTestbed } from '../simulation/testbed.js';
import { CONDITIONS, type Experiment, type Measurement, measureAccuracy, READINGS } from './accuracy.js';
import { type CalibrationBin, calibrate, type Forecast } from './calibration.js';
import { readExport } from './export.js';
import { Lab } from './lab.js';
import { type Blaming, MOST_BESIDE, measureBlaming } from './other-faults.js';
import { measureReduction, type Reduction } from './reduction.js';
import { measureRootCauses, type RootCauseAccuracy } from './root-causes.js';
import { measureSharing, type Share } from './sharing.js';
import { readTenants } from './tenants.js';

export interface EvaluationOptions {
  seed: number;
  /** Trials for each point. Single faults scale with it: 30 runs give the paper's 1,500 and 200. */
  runs: number;
  /** The numbers of simultaneous faults, ascending. */
  faultCounts: readonly number[];
  /** A folder of APIC JSON, for a further policy shape. */
  tenants?: string;
  /** A folder with an APIC's configuration export, for another. */
  export?: string;
  onProgress?(step: string): void;
}

/** The families of faults beside the paper's. A mixed fault strikes together with some of the paper's. */
const OTHER_FAMILIES = {
  physical: { kinds: PHYSICAL_KINDS, mixed: false },
  mixed: { kinds: PHYSICAL_KINDS, mixed: true },
  exposures: { kinds: EXPOSURE_KINDS, mixed: false },
} satisfies Record<string, { kinds: readonly OtherKind[]; mixed: boolean }>;
export type OtherFamily = keyof typeof OTHER_FAMILIES;

/** A run of one of those has few suspects, so each kind gets more runs than a point of the paper's faults. */
const RUNS_FOR_EACH = 3;

/** One condition, by number of faults. */
export interface Series {
  title: string;
  points: Omit<Measurement, 'forecasts'>[];
}

export interface ShapeResult {
  name: string;
  /** The switches, and the objects that have a rule on one. */
  objects: Record<ObjectKind, number>;
  pairs: number;
  rules: number;
  conditions: Series[];
  /** By family, a row for each kind of fault. */
  blaming: Record<OtherFamily, Blaming[]>;
  /** Over the paper's faults. */
  calibration: CalibrationBin[];
  otherCalibration: Record<OtherFamily | 'all', CalibrationBin[]>;
}

export interface Evaluation {
  format: 1;
  seed: number;
  runs: number;
  sharing: Share[];
  shapes: ShapeResult[];
  /** On the cluster, at the most faults. */
  readings: Series[];
  reduction: Record<'cluster' | 'testbed', Reduction[]>;
  rootCauses: RootCauseAccuracy[];
}

export async function evaluate(options: EvaluationOptions): Promise<Evaluation> {
  const { seed, runs, faultCounts, onProgress } = options;
  const signatures = await loadSignatures([]);
  const cluster = new Lab(generateCluster(seed), 'disjoint', signatures);
  const testbed = new Lab(generateTestbed(seed), 'disjoint', signatures);
  const labs = new Map(Object.entries({ cluster, testbed }));
  const addReal = (name: string, folder: string, policy: SnapshotPolicy | CompiledPolicy): void => {
    const lab = new Lab(policy, 'overlapping', signatures);
    if (lab.injector.deployment.objects.length < Math.max(...faultCounts, MOST_BESIDE)) {
      throw new ScoutError('bad-input', `${folder} holds too few EPGs with contracts to inject faults into.`);
    }
    labs.set(name, lab);
  };
  if (options.tenants !== undefined) addReal('tenants', options.tenants, await readTenants(options.tenants, seed));
  if (options.export !== undefined) addReal('export', options.export, await readExport(options.export));

  const shapes = [...labs].map(([name, lab]) => measureShape(name, lab, options));
  const atMostFaults = { ...options, faultCounts: faultCounts.slice(-1) };
  const readings = READINGS.map((reading) => measureSeries('cluster', cluster, reading, atMostFaults, []));
  onProgress?.('suspect-set reduction');
  const reduction = {
    cluster: measureReduction(cluster, runs * 50, new Random(seed)),
    testbed: measureReduction(testbed, Math.ceil((runs * 20) / 3), new Random(seed)),
  };
  onProgress?.('root causes');
  const rootCauses = measureRootCauses(cluster, runs, new Random(seed));
  return { format: 1, seed, runs, sharing: measureSharing(cluster.policy), shapes, readings, reduction, rootCauses };
}

function measureShape(name: string, lab: Lab, options: EvaluationOptions): ShapeResult {
  const { policy, injector } = lab;
  const forecasts: Forecast[] = [];
  const conditions = Object.values(CONDITIONS).map((condition) =>
    measureSeries(name, lab, condition, options, forecasts),
  );
  const others = Object.keys(OTHER_FAMILIES).map((family) => measureFamily(name, lab, family as OtherFamily, options));
  const all = [...forecasts, ...others.flatMap((other) => other.forecasts)];
  const present = [...policy.switches, ...injector.deployment.objects.map((object) => policy.objects[object]!)];
  const objects = OBJECT_KINDS.map((kind) => [kind, present.filter((object) => object.kind === kind).length]);
  return {
    name,
    objects: Object.fromEntries(objects),
    pairs: policy.pairCount,
    rules: sumOf(policy.switches, ({ id }) => policy.rulesOn(id).length),
    conditions,
    blaming: Object.fromEntries(others.map(({ family, rows }) => [family, rows])) as ShapeResult['blaming'],
    calibration: calibrate(forecasts),
    otherCalibration: Object.fromEntries([
      ...others.map((other) => [other.family, calibrate(other.forecasts)]),
      ['all', calibrate(all)],
    ]),
  };
}

function measureFamily(
  name: string,
  lab: Lab,
  family: OtherFamily,
  { seed, runs, onProgress }: EvaluationOptions,
): { family: OtherFamily; rows: Blaming[]; forecasts: Forecast[] } {
  onProgress?.(`${name}: ${family}`);
  const { kinds, mixed } = OTHER_FAMILIES[family];
  const results = kinds.map((kind) =>
    measureBlaming(lab, kind, mixed, runs * RUNS_FOR_EACH, new Random(seed, ...Buffer.from(family + kind))),
  );
  return {
    family,
    rows: results.map(({ blaming }) => blaming),
    forecasts: results.flatMap(({ forecasts }) => forecasts),
  };
}

/** Each point has a seed of its own, so it is the same whichever other points are measured. */
function measureSeries(
  name: string,
  lab: Lab,
  experiment: Experiment,
  options: EvaluationOptions,
  forecasts: Forecast[],
): Series {
  const { seed, runs, faultCounts, onProgress } = options;
  onProgress?.(`${name}: ${experiment.title.toLowerCase()}`);
  const points = faultCounts.map((faults) => {
    const random = new Random(seed, faults, ...Buffer.from(experiment.title));
    const measurement = measureAccuracy(lab, experiment, faults, runs, random);
    for (const forecast of measurement.forecasts) forecasts.push(forecast);
    return { faults, accuracy: measurement.accuracy, misses: measurement.misses };
  });
  return { title: experiment.title, points };
}
