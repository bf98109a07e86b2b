import { localize } from '../analysis/localization/localize.js';
import type { Culprit, Evidence } from '../analysis/localization/localizer.js';
import { score, scout } from '../analysis/localization/paper.js';
import { recentlyChanged } from '../analysis/localization/recent-changes.js';
import { buildRiskModel, type SharedRisk } from '../analysis/risk/risk-model.js';
import { sumOf } from '../model/lists.js';
import { objectKey } from '../model/policy.js';
import type { Random } from '../simulation/random.js';
import { type Forecast, forecastsOf } from './calibration.js';
import type { Condition, Lab, Trial } from './lab.js';
import { type Misses, missesOf } from './misses.js';

export const CONTENDERS = ['SCORE-1', 'SCORE-0.6', 'SCOUT', 'ranked'] as const;
export type Contender = (typeof CONTENDERS)[number];

export interface Experiment extends Condition {
  title: string;
  /**
   * With faults on one switch, the paper's algorithms always get that switch's risk model. This gives it
   * to ranked too.
   */
  toldSwitch?: boolean;
}

export const CONDITIONS = {
  exact: { title: 'Exact change log', changeLog: 'exact' },
  noisy: { title: 'Noisy change log', changeLog: 'noisy' },
  none: { title: 'No recent change', changeLog: 'none' },
  oneSwitch: { title: 'Noisy, one switch', changeLog: 'noisy', spread: 'one-switch' },
  switchModel: { title: 'Exact, switch model', changeLog: 'exact', spread: 'one-switch', toldSwitch: true },
} as const satisfies Record<string, Experiment>;

/** Other readings of the paper's fault model, each with the noisy change log. */
export const READINGS: readonly Experiment[] = [
  { title: 'Partial faults take pairs switch by switch', changeLog: 'noisy', unit: 'triplet' },
  { title: 'Partial faults take one direction', changeLog: 'noisy', unit: 'direction' },
  { title: 'Partial faults take single rules', changeLog: 'noisy', unit: 'rule' },
  { title: 'Each fault on 1 to 3 switches', changeLog: 'noisy', spread: 'scattered' },
  { title: 'Shared rules survive', changeLog: 'noisy', sharedRulesSurvive: true },
  { title: 'A quarter of the faults are VRFs', changeLog: 'noisy', choice: 'by-kind' },
];

export interface Accuracy {
  precision: number;
  recall: number;
}

export interface Measurement {
  faults: number;
  /** Means over the runs. */
  accuracy: Record<Contender, Accuracy>;
  misses: Misses;
  forecasts: Forecast[];
}

/** Every contender meets the same trials. Only the object that an entry names counts, never its alternatives. */
export function measureAccuracy(
  lab: Lab,
  experiment: Experiment,
  faults: number,
  runs: number,
  random: Random,
): Measurement {
  const forecasts: Forecast[] = [];
  const misses: Misses = { hidden: 0, tied: 0, other: 0 };
  const results = Array.from({ length: runs }, () => {
    const trial = lab.trial(faults, experiment, random);
    const { hypotheses, culprits } = contend(trial, experiment);
    forecasts.push(...forecastsOf(culprits, trial.truth));
    for (const [why, share] of Object.entries(missesOf(trial, culprits))) misses[why as keyof Misses] += share / runs;
    return byContender((contender) => accuracyOf(hypotheses[contender], trial.truth));
  });
  const mean = (contender: Contender, measure: keyof Accuracy): number =>
    sumOf(results, (result) => result[contender][measure]) / runs;
  const accuracy = byContender((contender) => ({
    precision: mean(contender, 'precision'),
    recall: mean(contender, 'recall'),
  }));
  return { faults, accuracy, misses, forecasts };
}

/** Each contender's hypothesis, as object keys. */
export function contend(
  trial: Trial,
  { spread, toldSwitch }: Omit<Experiment, 'title'>,
): { hypotheses: Record<Contender, string[]>; culprits: Culprit[] } {
  const { evidence } = trial;
  const told = spread === 'one-switch' ? ofStruckSwitches(trial) : evidence;
  const model = buildRiskModel(told.policy, told.switches);
  const keysOf = (risks: SharedRisk[]): string[] => risks.map(({ object }) => objectKey(told.policy.objects[object]!));
  const { byHitRatio, byChangeLog } = scout(model, recentlyChanged(told));
  const culprits = localize(toldSwitch ? told : evidence, { algorithm: 'ranked' });
  const hypotheses = {
    'SCORE-1': keysOf(score(model, 1)),
    'SCORE-0.6': keysOf(score(model, 0.6)),
    SCOUT: keysOf([...byHitRatio, ...byChangeLog]),
    ranked: culprits.map(({ object }) => objectKey(object)),
  };
  return { hypotheses, culprits };
}

export function ofStruckSwitches({ evidence, damage }: Trial): Evidence {
  return { ...evidence, switches: evidence.switches.filter(({ id }) => damage.absent.has(id)) };
}

/** An empty hypothesis has no precision to speak of, and gets none. */
export function accuracyOf(hypothesis: readonly string[], truth: ReadonlySet<string>): Accuracy {
  const hits = hypothesis.filter((key) => truth.has(key)).length;
  return { precision: hits / Math.max(1, hypothesis.length), recall: hits / truth.size };
}

export function byContender<Value>(measure: (contender: Contender) => Value): Record<Contender, Value> {
  return Object.fromEntries(CONTENDERS.map((contender) => [contender, measure(contender)])) as Record<Contender, Value>;
}
