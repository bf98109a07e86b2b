import { describe, expect, test } from 'vitest';
import { EquivalenceChecker } from '../../../src/analysis/equivalence/checker.js';
import { EQUIVALENCE_LIMITS } from '../../../src/analysis/equivalence/limits.js';
import { comparePlainly } from '../../../src/analysis/equivalence/plain.js';
import { matchesHeader, USUAL_HEADER } from '../../../src/model/header.js';
import { ACTIONS, ANY, type Packet, type Rule, ruleKey } from '../../../src/model/rule.js';
import type { RuleTable } from '../../../src/model/rule-table.js';
import type { Difference } from '../../../src/model/switch-result.js';
import { dice } from '../../support/dice.js';
import { damage, rewrite, ruleMaker, sides, stripMaker } from './tables.js';

const ROUNDS = Number(process.env.SCOUT_TEST_ROUNDS ?? 1);
const WITHOUT_BOXES = { ...EQUIVALENCE_LIMITS, boxes: { perRule: 0, perQuestion: 0 } };
const FEW_BOXES = { ...EQUIVALENCE_LIMITS, boxes: { perRule: 0, perQuestion: 2 } };

function scenario(seed: number, mostRules: number, lastPort: number) {
  const below = dice(seed);
  const another = ruleMaker(below, lastPort, below(2) === 0);
  const some = () => Array.from({ length: below(mostRules) }, another);
  const expected = some();
  const tables = [() => damage(expected, below, another), () => damage(rewrite(expected, below), below, another), some];
  return sides(expected, tables[seed % tables.length]!());
}

function lists({ missing, shadowed, covered, unjudged, extra }: Difference) {
  return {
    missing: [...missing],
    shadowed: [...shadowed],
    covered: [...covered],
    unjudged: [...unjudged],
    extra: [...extra].map(ruleKey).sort(),
  };
}

const rank = (rule: Rule) => rule.priority * 3 + ACTIONS.indexOf(rule.action);

/** The lists by their definitions, from a lookup of one packet for each way in which the rules can match. */
function byLookup(expected: Rule[], actual: Rule[]) {
  const ports = [0, 1, 2, 3];
  const headers = [1, 6, 10, 17].flatMap((protocol) =>
    ports.flatMap((dstPort) =>
      ports.flatMap((srcPort) => [0, 1].map((fragment) => ({ ...USUAL_HEADER, protocol, dstPort, srcPort, fragment }))),
    ),
  );
  const keys = [1, 2, 3].flatMap((scope) =>
    [10, 11, 12].flatMap((src) => [10, 11, 12].map((dst) => ({ scope, src, dst }))),
  );
  const seen = {
    decides: new Set(),
    judged: new Set(),
    missing: new Set(),
    shadowed: new Set(),
    extra: new Set<Rule>(),
  };
  const deciders = (rules: Rule[], key: (typeof keys)[number]) => {
    const matching = rules.filter((rule) =>
      (['scope', 'src', 'dst'] as const).every((f) => rule[f] === ANY || rule[f] === key[f]),
    );
    return matching.filter((rule) => matching.every((other) => rank(other) <= rank(rule)));
  };
  const note = (wanted: Rule[], found: Rule[]) => {
    const [intended, done] = [wanted, found].map((rules) => rules[0]?.action ?? 'deny');
    const judged = intended !== 'unjudged' && done !== 'unjudged';
    for (const rule of wanted) {
      seen.decides.add(rule);
      if (judged) seen.judged.add(rule);
      if (judged && intended !== done) seen.missing.add(rule);
      if (judged && intended !== done && found.some((other) => rank(other) > rank(rule))) seen.shadowed.add(rule);
    }
    if (intended === 'deny' && done === 'permit') for (const rule of found) seen.extra.add(rule);
  };
  for (const header of headers) {
    const [wanted, found] = [expected, actual].map((rules) =>
      rules.filter((rule) => matchesHeader(rule.header, header)),
    );
    for (const key of keys) note(deciders(wanted!, key), deciders(found!, key));
  }
  const ids = (holds: (rule: Rule) => boolean) => expected.flatMap((rule, id) => (holds(rule) ? [id] : []));
  const isUnjudged = (rule: Rule) => rule.action === 'unjudged' || (seen.decides.has(rule) && !seen.judged.has(rule));
  const present = new Set(actual.map(ruleKey));
  return {
    missing: ids((rule) => seen.missing.has(rule)),
    shadowed: ids((rule) => seen.shadowed.has(rule)),
    covered: ids((rule) => !seen.missing.has(rule) && !isUnjudged(rule) && !present.has(ruleKey(rule))),
    unjudged: ids(isUnjudged),
    extra: [...new Set([...seen.extra].map(ruleKey))].sort(),
  };
}

function outcome(table: RuleTable, packet: Packet) {
  const row = table.lookup(packet);
  return row === undefined ? 'deny' : table.at(row).action;
}

describe('the equivalence check', () => {
  test('agrees with first-match lookup on damaged and unrelated tables', () => {
    const occurred = new Set<string>();
    for (let seed = 0; seed < 200 * ROUNDS; seed++) {
      const { policy, table } = scenario(seed, 14, 2);
      const truth = byLookup([...policy.rules], [...table]);
      expect(lists(new EquivalenceChecker(policy).compare('S', table)), `seed ${seed}`).toEqual(truth);
      expect(lists(comparePlainly(policy, 'S', table, EQUIVALENCE_LIMITS.bdd)), `seed ${seed}, plain`).toEqual(truth);
      for (const [name, list] of Object.entries(truth)) if (list.length > 0) occurred.add(name);
    }
    expect(occurred.size).toBe(5);
  });

  test('finds no difference in a table that was only rewritten', () => {
    for (let seed = 0; seed < 300 * ROUNDS; seed++) {
      const below = dice(seed);
      const expected = Array.from({ length: below(40) }, ruleMaker(below, 40, below(2) === 0));
      const { policy, table } = sides(expected, rewrite(expected, below));
      const { missing, extra, examples } = new EquivalenceChecker(policy).compare('S', table);
      expect([missing.length, extra.length, examples.length], `seed ${seed}`).toEqual([0, 0, 0]);
    }
  });

  test('agrees with the plain ROBDD path on larger tables, however much goes to boxes', () => {
    for (let seed = 0; seed < 100 * ROUNDS; seed++) {
      const { policy, table } = scenario(seed, seed % 20 === 0 ? 600 : 60, 200);
      const truth = lists(comparePlainly(policy, 'S', table, EQUIVALENCE_LIMITS.bdd));
      for (const limits of [EQUIVALENCE_LIMITS, FEW_BOXES, WITHOUT_BOXES]) {
        expect(lists(new EquivalenceChecker(policy, limits).compare('S', table)), `seed ${seed}`).toEqual(truth);
      }
    }
  });

  test('agrees with the plain ROBDD path where cells are large enough to be indexed', () => {
    for (let seed = 0; seed < 25 * ROUNDS; seed++) {
      const below = dice(seed);
      const another = stripMaker(below);
      const expected = Array.from({ length: below(400) }, another);
      const { policy, table } = sides(expected, damage(seed % 2 ? rewrite(expected, below) : expected, below, another));
      const truth = lists(comparePlainly(policy, 'S', table, EQUIVALENCE_LIMITS.bdd));
      for (const limits of [EQUIVALENCE_LIMITS, WITHOUT_BOXES]) {
        expect(lists(new EquivalenceChecker(policy, limits).compare('S', table)), `seed ${seed}`).toEqual(truth);
      }
    }
  });

  test('agrees with the plain ROBDD path where few keys are disputed and wildcards are few', () => {
    for (let seed = 0; seed < 300 * ROUNDS; seed++) {
      const below = dice(seed);
      const wild = ruleMaker(below, 5, true);
      const exact = (): Rule => ({ ...wild(), scope: 1, src: below(4), dst: below(4) });
      const expected = Array.from({ length: below(30) }, exact).filter(
        ({ action }) => action !== 'unjudged' || seed % 5 === 0,
      );
      const wildcards = Array.from({ length: below(3) }, () => ({ ...wild(), src: ANY, priority: below(2) - 1 }));
      const { policy, table } = sides(expected, [...damage(expected, below, exact), ...wildcards]);
      const truth = lists(comparePlainly(policy, 'S', table, EQUIVALENCE_LIMITS.bdd));
      expect(lists(new EquivalenceChecker(policy).compare('S', table)), `seed ${seed}`).toEqual(truth);
    }
  });

  test('gives the same result, examples included, whatever the order of the rows', () => {
    for (let seed = 0; seed < 200 * ROUNDS; seed++) {
      const { policy, table } = scenario(seed, 25, 100);
      const results = [[...table], [...table].reverse()].map((rules) => {
        const again = sides([...policy.rules], rules);
        const difference = new EquivalenceChecker(again.policy).compare('S', again.table);
        return JSON.stringify({ ...difference, extra: [...difference.extra] });
      });
      expect(results[1], `seed ${seed}`).toBe(results[0]);
    }
  });

  test('gives a true example of each type that occurs', () => {
    for (let seed = 0; seed < 300 * ROUNDS; seed++) {
      const { policy, table } = scenario(seed, 25, 100);
      const { examples } = new EquivalenceChecker(policy, seed % 2 ? EQUIVALENCE_LIMITS : FEW_BOXES).compare(
        'S',
        table,
      );
      const plain = comparePlainly(policy, 'S', table, EQUIVALENCE_LIMITS.bdd).examples;
      expect([...new Set(examples.map(({ type }) => type))], `seed ${seed}`).toEqual(plain.map(({ type }) => type));
      for (const { type, packet } of [...examples, ...plain]) {
        const outcomes = [outcome(policy.rules, packet), outcome(table, packet)];
        expect(outcomes, `seed ${seed}`).toEqual(type === 'blocked' ? ['permit', 'deny'] : ['deny', 'permit']);
        expect(Math.min(packet.scope, packet.src, packet.dst)).toBeGreaterThanOrEqual(0);
      }
    }
  });
});
