import { expect, test } from 'vitest';
import { tallyRisks } from '../../../src/analysis/risk/failed-risks.js';
import { groupBy } from '../../../src/model/lists.js';
import { objectsOf } from '../../../src/model/policy.js';
import { Random } from '../../../src/simulation/random.js';
import { tangle } from '../evidence.js';

function plainTally(policy, copies) {
  const pairs = [...groupBy(copies, ({ rule }) => policy.pairOfRule[rule]).values()];
  const failed = pairs.filter((pair) => pair.some(({ lost }) => lost));
  const dead = pairs.filter((pair) => pair.every(({ lost }) => lost));
  const names = (some) => some.flatMap(({ lost, losses }) => (lost ? losses : [])).sort();
  return {
    rules: copies.length,
    missing: copies.filter(({ lost }) => lost).length,
    pairs: pairs.length,
    failedPairs: failed.length,
    deadPairs: dead.length,
    rulesInFailedPairs: failed.flat().length,
    lossesInDeadPairs: names(dead.flat()),
    otherLosses: names(failed.filter((pair) => !dead.includes(pair)).flat()),
  };
}

test('the scan by pairs counts what a count of every rule on every switch does', () => {
  let compared = 0;
  for (let seed = 0; seed < 80; seed++) {
    const { policy, switches } = tangle(new Random(seed));
    const checked = switches.filter(({ status }) => status === 'checked');
    const copies = checked.flatMap(({ id, missing, present }, place) =>
      [...missing, ...present].map((rule) => ({
        rule,
        place,
        lost: missing.includes(rule),
        losses: [`${rule}@${place}`],
        objects: [policy.indexOf('switch', id), ...objectsOf(policy, rule)],
      })),
    );
    const { failed, marks } = tallyRisks(policy, checked, 'any');
    const names = (losses) => losses.map((loss) => `${marks.ruleOf(loss)}@${marks.placeOf(loss)}`).sort();
    const named = (tally) => ({
      ...tally,
      lossesInDeadPairs: names(tally.lossesInDeadPairs),
      otherLosses: names(tally.otherLosses),
    });

    expect(new Set(failed.map(({ object }) => object))).toEqual(
      new Set(copies.flatMap((copy) => (copy.lost ? copy.objects : []))),
    );
    for (const { object, sites, total, fabricWide } of failed) {
      const own = copies.filter(({ objects }) => objects.includes(object));
      const tallies = [...groupBy(own, ({ place }) => place)].map(([place, here]) => [place, plainTally(policy, here)]);
      expect(new Map([...sites].map(([place, tally]) => [place, named(tally)]))).toEqual(
        new Map(tallies.filter(([, { missing }]) => missing > 0)),
      );
      expect(total).toEqual({
        rules: own.length,
        switches: tallies.length,
        pairs: tallies.reduce((sum, [, { pairs }]) => sum + pairs, 0),
      });
      if (policy.objects[object].kind === 'switch') continue;
      const merged = [...groupBy(own, ({ rule }) => rule)].map(([rule, all]) => ({
        rule,
        lost: all.every(({ lost }) => lost),
        losses: all.flatMap(({ losses }) => losses),
      }));
      expect(named(fabricWide)).toEqual(plainTally(policy, merged));
      compared++;
    }
  }
  expect(compared).toBeGreaterThan(500);
});
