import { expect, test } from 'vitest';
import { EquivalenceChecker } from '../../../src/analysis/equivalence/checker.js';
import { matchesPacket, type Packet, type Rule, ruleKey } from '../../../src/model/rule.js';
import type { RuleTable } from '../../../src/model/rule-table.js';
import { dice } from '../../support/dice.js';
import { damage, rewrite, ruleMaker, sides } from './tables.js';

const ROUNDS = Number(process.env.SCOUT_TEST_ROUNDS ?? 1);
const SERVICES = [
  { action: 'redirect', target: 'fw-1' },
  { action: 'redirect', target: 'fw-2' },
  { action: 'copy', target: 'tap' },
] as const;

/** One for each way in which the rules can match. */
const PACKETS: Packet[] = [1, 2, 3].flatMap((scope) =>
  [10, 11, 12].flatMap((src) =>
    [10, 11, 12].flatMap((dst) =>
      [1, 6, 10, 17].flatMap((protocol) =>
        [0, 1, 2].flatMap((dstPort) => [0, 1, 2].map((srcPort) => ({ scope, src, dst, protocol, dstPort, srcPort }))),
      ),
    ),
  ),
);

function maker(below: (n: number) => number) {
  const plain = ruleMaker(below, 1, true);
  return (): Rule => ({ ...plain(), ...SERVICES[below(6)] });
}

/** Gives the rules that decide a packet. */
function deciders(table: RuleTable) {
  const rows = [...table].map((rule, row) => ({ rule, row, rank: table.rank(row) }));
  return (packet: Packet) => {
    const matching = rows.filter(({ rule }) => matchesPacket(rule, packet));
    return matching.filter(({ rank }) => matching.every((other) => other.rank <= rank));
  };
}

const outcomeOf = ([first]) => (first ? [first.rule.action, first.rule.target].join(' ').trim() : 'deny');

function byBruteForce(expected: RuleTable, actual: RuleTable) {
  const [missing, bypassed, extra] = [new Set<number>(), new Set<number>(), new Set<string>()];
  const [wantedFor, foundFor] = [deciders(expected), deciders(actual)];
  for (const packet of PACKETS) {
    const [wanted, found] = [wantedFor(packet), foundFor(packet)];
    const [intended, done] = [outcomeOf(wanted), outcomeOf(found)];
    if (intended === done || [intended, done].includes('unjudged')) continue;
    for (const { row } of wanted) missing.add(row);
    if (done === 'deny' || intended === 'permit') continue;
    for (const { rule } of found) extra.add(ruleKey(rule));
    if (intended !== 'deny') for (const { row } of wanted) bypassed.add(row);
  }
  const ascending = (rows: Set<number>) => [...rows].sort((a, b) => a - b);
  return { missing: ascending(missing), bypassed: ascending(bypassed), extra: [...extra].sort() };
}

test('redirects and copies are compared as a lookup of every packet would', () => {
  const occurred = new Set<string>();
  for (let seed = 0; seed < 200 * ROUNDS; seed++) {
    const below = dice(seed);
    const another = maker(below);
    const expected = Array.from({ length: below(12) }, another);
    const swapped = expected.map((rule) =>
      below(4) === 0 ? { ...rule, action: 'permit' as const, target: undefined } : rule,
    );
    const changed = damage(swapped, below, another).map(({ target, ...rule }) =>
      rule.action === 'redirect' || rule.action === 'copy' ? { ...rule, target: target ?? 'fw-2' } : rule,
    );
    const { policy, table } = sides(expected, changed);
    const { missing, bypassed = [], extra, examples } = new EquivalenceChecker(policy).compare('S', table);
    const truth = byBruteForce(policy.rules, table);
    expect(
      { missing: [...missing], bypassed: [...bypassed], extra: [...extra].map(ruleKey).sort() },
      `seed ${seed}`,
    ).toEqual(truth);
    for (const [name, list] of Object.entries(truth)) if (list.length > 0) occurred.add(name);

    for (const { packet, bypasses } of examples) {
      const [intended, done] = [policy.rules, table].map((rules) => outcomeOf(deciders(rules)(packet)));
      expect(done, `seed ${seed}`).not.toBe(intended);
      if (bypasses) expect([intended!.endsWith(bypasses), done === 'deny'], `seed ${seed}`).toEqual([true, false]);
    }
    expect(
      examples.some(({ type }) => type === 'exposed'),
      `seed ${seed}`,
    ).toBe(truth.extra.length > 0);
  }
  expect(occurred.size).toBe(3);
});

test('a table with redirects and copies that was only rewritten does not differ', () => {
  for (let seed = 0; seed < 200 * ROUNDS; seed++) {
    const below = dice(seed);
    const expected = Array.from({ length: below(30) }, maker(below));
    const { policy, table } = sides(expected, rewrite(expected, below));
    const { missing, extra, examples } = new EquivalenceChecker(policy).compare('S', table);
    expect([missing.length, extra.length, examples.length], `seed ${seed}`).toEqual([0, 0, 0]);
  }
});
