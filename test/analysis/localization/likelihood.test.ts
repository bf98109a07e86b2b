import { expect, test } from 'vitest';
import { drawCost, logChoose } from '../../../src/analysis/localization/ranked/likelihood.js';
import { sumOf } from '../../../src/model/lists.js';

const chanceOf = (lost, units, more) =>
  Math.exp(logChoose(units, lost) - drawCost({ lost, intact: units - lost, ...more }, 1));

test.each([1, 2, 3, 10])('the chances of all that a partial fault can take of %i units add up to 1', (units) => {
  const amounts = Array.from({ length: units }, (_, index) => index + 1);
  for (const more of [{}, { sparesSome: true }]) {
    expect(sumOf(amounts, (lost) => chanceOf(lost, units, more))).toBeCloseTo(1);
  }
});

test('a fault that spares some pairs never takes them all', () => {
  expect(chanceOf(4, 4, { sparesSome: true })).toBeCloseTo(0);
});
