import { expect, test } from 'vitest';
import { FIRST_GUESS } from '../../src/analysis/localization/ranked/weights.js';
import { errorOf, fitWeights } from '../../src/evaluation/fit.js';
import { Lab } from '../../src/evaluation/lab.js';
import { Random } from '../../src/simulation/random.js';
import { generateSmallTenants } from '../../src/simulation/small-tenants.js';

test('the fit raises a weight that is far too low', () => {
  const guess = { ...FIRST_GUESS, odds: { ...FIRST_GUESS.odds, switch: 0.002 } };
  expect(fitWeights(guess, { rounds: 1, trials: 20, signatures: [] }).odds.switch).toBeGreaterThan(0.0025);
});

test('the fit gives the same weights every time', () => {
  const [first, second] = [1, 2].map(() => fitWeights(FIRST_GUESS, { rounds: 1, trials: 2, signatures: [] }));
  expect(first).toEqual(second);
  expect(first).not.toEqual(FIRST_GUESS);
});

test('a trial costs the squared errors, and more if an innocent object is sure', () => {
  const trial = new Lab(generateSmallTenants(1), 'disjoint').trial(1, { changeLog: 'none' }, new Random(1));
  const faulty = trial.damage.faults[0].culprit;
  const innocent = { kind: 'epg', id: 'other' };
  const errorWith = (object, confidence, alternatives = []) =>
    errorOf([{ object, confidence, alternatives, explained: [] }], trial);
  expect(errorWith(faulty, 0.8)).toBeCloseTo(0.04);
  expect(errorWith(innocent, 0.6, [faulty])).toBeCloseTo(0.36 + 0.36);
  expect(errorWith(innocent, 0.9)).toBeCloseTo(0.81 + 1 + 0.5);
});
