// Fits the weights of `ranked`. It sees generated policies only, and no seed that `scout eval` accepts.
import type { Culprit, Evidence } from '../analysis/localization/localizer.js';
import { suspectsBy } from '../analysis/localization/ranked/ranked.js';
import type { Weights } from '../analysis/localization/ranked/weights.js';
import type { Signature } from '../model/events.js';
import { sumOf } from '../model/lists.js';
import { objectKey } from '../model/policy.js';
import { generateCluster } from '../simulation/cluster.js';
import { objectsMissed } from '../simulation/damage.js';
import { EXPOSURE_KINDS, PHYSICAL_KINDS } from '../simulation/other-kinds.js';
import { Random } from '../simulation/random.js';
import { generateSmallTenants } from '../simulation/small-tenants.js';
import { generateTestbed } from '../simulation/testbed.js';
import { CONDITIONS, type Experiment, ofStruckSwitches, READINGS } from './accuracy.js';
import { Lab, type Trial } from './lab.js';
import { comesFirst, holdsInnocent, singlesOutSwitch, sureOf, trialWith } from './other-faults.js';

export interface FitOptions {
  rounds: number;
  /** For each policy of a round. */
  trials: number;
  signatures: readonly Signature[];
  onRound?(round: number, meanError: number, weights: Weights): void;
}

/** One weight, by its table and its name. */
type Key = readonly [table: keyof Weights, name: string];

/** A trial, what `ranked` is shown of it, and the weights that have a say in it. */
interface Example {
  trial: Trial;
  evidence: Evidence;
  keys: Key[];
}

/** `scout eval --seed` stops below this. */
const FIRST_SEED = 2 ** 31 + 1;
/** How many policies of each shape a round draws. */
const SHAPES = [
  { amount: 6, generate: generateSmallTenants },
  { amount: 3, generate: generateTestbed },
  { amount: 1, generate: (seed: number) => generateCluster(seed, 4) },
];
const FAMILIES = ['paper', 'paper', 'paper', 'physical', 'physical', 'mixed', 'mixed', 'exposures'] as const;
const EXPERIMENTS: readonly Experiment[] = [...Object.values(CONDITIONS), CONDITIONS.oneSwitch];
/** The share of the paper's faults that follow another reading of its model. */
const OTHER_READINGS = 0.25;
const MOST_FAULTS = 10;

/** In natural logarithms: how far a weight is moved to try it, and at most in one round. */
const MOVES = { tried: 0.4, most: 0.4 };
/** The first round's step for a slope of 1. It falls evenly to nothing. */
const RATE = 15;
/** The slope back to the first guess, which holds a weight that the trials say little about. */
const PULL = 0.01;
/** What a trial's error gains by an innocent object that is sure, and by a switch that is singled out and not first. */
const PENALTY = 0.5;
/** The most that one trial's two errors count as apart, so that a few wild ones do not steer the fit. */
const WIDEST_GAP = 1;

/**
 * Gradient descent on ever new trials. Each is localized twice, with every weight moved up or down at random and then
 * the other way, so that one pair of runs gives a slope for them all.
 */
export function fitWeights(firstGuess: Weights, { rounds, trials, signatures, onRound }: FitOptions): Weights {
  const keys = Object.entries(firstGuess).flatMap(([table, counts]) =>
    Object.keys(counts).map((name): Key => [table as keyof Weights, name]),
  );
  const fitted = keys.filter((key) => weightAt(firstGuess, key) > 0);
  const random = new Random(FIRST_SEED);
  let seed = FIRST_SEED;
  let weights = firstGuess;
  for (let round = 0; round < rounds; round++) {
    const slopes = new Map(fitted.map((key) => [key, 0]));
    const errors: number[] = [];
    for (const { generate } of SHAPES.flatMap((shape) => Array.from({ length: shape.amount }, () => shape))) {
      const lab = new Lab(generate(++seed), 'disjoint', signatures);
      for (let made = 0; made < trials; made++) {
        const example = drawExample(lab, fitted, random);
        if (example) errors.push(addSlopes(slopes, example, weights, random));
      }
    }
    const moves = [...slopes].map(([key, sum]): [Key, number] => {
      const slope = sum / errors.length + PULL * Math.log(weightAt(weights, key) / weightAt(firstGuess, key));
      return [key, within(-slope * RATE * (1 - round / rounds), MOVES.most)];
    });
    weights = moved(weights, moves);
    onRound?.(round + 1, sumOf(errors, (error) => error) / errors.length, weights);
  }
  return weights;
}

function drawExample(lab: Lab, keys: Key[], random: Random): Example | undefined {
  const family = random.pick(FAMILIES);
  const own = keys.filter(([table]) => table.startsWith('permit') === (family === 'exposures'));
  if (family !== 'paper') {
    const kind = family === 'exposures' ? random.pick(EXPOSURE_KINDS) : random.pick(PHYSICAL_KINDS);
    const trial = trialWith(lab, kind, family === 'mixed', random);
    return trial && { trial, evidence: trial.evidence, keys: own };
  }
  const experiment = random.pick(random.chance(OTHER_READINGS) ? READINGS : EXPERIMENTS);
  const trial = lab.trial(random.magnitude(1, MOST_FAULTS), experiment, random);
  return { trial, evidence: experiment.toldSwitch ? ofStruckSwitches(trial) : trial.evidence, keys: own };
}

/** Returns the mean error of the two runs. */
function addSlopes(
  slopes: Map<Key, number>,
  { trial, evidence, keys }: Example,
  weights: Weights,
  random: Random,
): number {
  const moves = keys.map((key): [Key, number] => [key, random.pick([MOVES.tried, -MOVES.tried])]);
  const opposite = moves.map(([key, move]): [Key, number] => [key, -move]);
  const errorWith = (tried: [Key, number][]): number => errorOf(suspectsBy(moved(weights, tried), evidence), trial);
  const [one, other] = [errorWith(moves), errorWith(opposite)];
  for (const [key, move] of moves) slopes.set(key, slopes.get(key)! + within(one - other, WIDEST_GAP) / (2 * move));
  return (one + other) / 2;
}

/** The Brier score over all objects and switches, and the penalties. A suspect's alternatives share its doubt. */
export function errorOf(culprits: readonly Culprit[], trial: Trial): number {
  const chances = new Map([...trial.truth].map((key) => [key, 0]));
  for (const { confidence = 0, alternatives } of culprits) {
    for (const object of alternatives) chances.set(objectKey(object), (1 - confidence) / alternatives.length);
  }
  const fault = trial.damage.faults.at(-1)!;
  // Naming the switch is answer enough for the objects whose changes it missed.
  if (fault.culprit) for (const object of objectsMissed(fault)) chances.delete(objectKey(object));
  for (const { confidence = 0, object } of culprits) chances.set(objectKey(object), confidence);
  return (
    sumOf(chances, ([key, chance]) => (chance - Number(trial.truth.has(key))) ** 2) +
    (holdsInnocent(sureOf(culprits), trial) ? PENALTY : 0) +
    (!comesFirst(fault, trial, culprits) && singlesOutSwitch(fault, trial) ? PENALTY : 0)
  );
}

function within(value: number, limit: number): number {
  return Math.max(-limit, Math.min(value, limit));
}

function weightAt(weights: Weights, [table, name]: Key): number {
  return (weights[table] as Record<string, number>)[name]!;
}

function moved(weights: Weights, moves: [Key, number][]): Weights {
  const copy = structuredClone(weights);
  for (const [[table, name], move] of moves) (copy[table] as Record<string, number>)[name]! *= Math.exp(move);
  return copy;
}
