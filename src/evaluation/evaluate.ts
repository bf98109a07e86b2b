// The paper's section VI, and the harder conditions that it leaves out.
import { loadSignatures } from '../io/signatures.js';
import { ScoutError } from '../model/errors.js';
import { sumOf } from '../model/lists.js';
import { OBJECT_KINDS, type ObjectKind } from '../model/policy.js';
import { generateCluster } from '../simulation/cluster.js';
import { Random } from '../simulation/random.js';
import { generateTestbed } from '../simulation/testbed.js';
import { CONDITIONS, type Experiment, type Forecast, type Measurement, measureAccuracy, READINGS } from './accuracy.js';
import { type CalibrationBin, calibrate } from './calibration.js';
import { Lab } from './lab.js';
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
  onProgress?(step: string): void;
}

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
  calibration: CalibrationBin[];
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
  const cluster = new Lab(generateCluster(seed), 'disjoint', await loadSignatures([]));
  const testbed = new Lab(generateTestbed(seed), 'disjoint');
  const labs = new Map(Object.entries({ cluster, testbed }));
  if (options.tenants !== undefined) labs.set('tenants', await tenantLab(options.tenants, options));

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

async function tenantLab(folder: string, { seed, faultCounts }: EvaluationOptions): Promise<Lab> {
  const lab = new Lab(await readTenants(folder, seed), 'overlapping');
  if (lab.injector.deployed.length >= Math.max(...faultCounts)) return lab;
  throw new ScoutError(
    'bad-input',
    `${folder} holds too few EPGs with contracts, as APIC JSON, to inject faults into.`,
  );
}

function measureShape(name: string, lab: Lab, options: EvaluationOptions): ShapeResult {
  const { policy, injector } = lab;
  const forecasts: Forecast[] = [];
  const conditions = Object.values(CONDITIONS).map((condition) =>
    measureSeries(name, lab, condition, options, forecasts),
  );
  const present = [...policy.switches, ...injector.deployed.map((object) => policy.objects[object]!)];
  const objects = OBJECT_KINDS.map((kind) => [kind, present.filter((object) => object.kind === kind).length]);
  return {
    name,
    objects: Object.fromEntries(objects),
    pairs: policy.pairCount,
    rules: sumOf(policy.switches, ({ id }) => policy.rulesOn(id).length),
    conditions,
    calibration: calibrate(forecasts),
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
    return { faults, accuracy: measurement.accuracy };
  });
  return { title: experiment.title, points };
}
