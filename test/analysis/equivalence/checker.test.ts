import { describe, expect, test } from 'vitest';
import { EquivalenceChecker } from '../../../src/analysis/equivalence/checker.js';
import { EQUIVALENCE_LIMITS } from '../../../src/analysis/equivalence/limits.js';
import { between, ETHER_TYPE, oneOf, swapPorts } from '../../../src/model/header.js';
import { MatchPool } from '../../../src/model/match-pool.js';
import { ANY, type Rule } from '../../../src/model/rule.js';
import { RuleTable } from '../../../src/model/rule-table.js';
import { rule, sides, tcp } from './tables.js';

const NOTHING = { missing: [], shadowed: [], covered: [], unjudged: [], extra: [] };
const ANYWHERE = { scope: ANY, src: ANY, dst: ANY };
const web = rule({ header: tcp(80, 89) });

function compare(expected: Rule[], actual: Rule[]) {
  const { policy, table } = sides(expected, actual);
  const { examples, ...lists } = new EquivalenceChecker(policy).compare('S', table);
  return { examples, lists: Object.fromEntries(Object.entries(lists).map(([name, list]) => [name, [...list]])) };
}

describe('comparing meaning', () => {
  test('a table equal to the policy has no difference', () => {
    expect(compare([web], [web, rule({ ...ANYWHERE, priority: 0, action: 'deny' })])).toEqual({
      examples: [],
      lists: NOTHING,
    });
  });

  test('a split range covers its rule, and one port short leaves it missing', () => {
    const first = rule({ header: tcp(80, 84) });
    expect(compare([web], [first, rule({ header: tcp(85, 89) })]).lists).toEqual({ ...NOTHING, covered: [0] });
    const { lists, examples } = compare([web], [first, rule({ header: tcp(86, 89) })]);
    expect(lists).toEqual({ ...NOTHING, missing: [0] });
    expect(examples).toMatchObject([{ type: 'blocked', packet: { dstPort: 85 } }]);
  });

  test('a rule under a deny of equal priority is missing and shadowed', () => {
    const deny = rule({ src: ANY, action: 'deny' });
    expect(compare([web], [web, deny]).lists).toEqual({ ...NOTHING, missing: [0], shadowed: [0] });
  });

  test('a lost deny is missing, and the permit that it uncovers is extra where the two cross', () => {
    const permit = rule({ dst: ANY, priority: 1 });
    const { lists, examples } = compare([rule({ src: ANY, action: 'deny' }), permit], [permit]);
    expect(lists).toEqual({ ...NOTHING, missing: [0], extra: [permit] });
    expect(examples).toMatchObject([{ type: 'exposed', packet: { scope: 1, src: 10, dst: 11 } }]);
  });

  test('packets that an unjudged rule decides are no evidence', () => {
    const unknown = rule({ ...ANYWHERE, priority: 200, action: 'unjudged' });
    expect(compare([web], [unknown]).lists).toEqual({ ...NOTHING, unjudged: [0] });
    expect(compare([unknown], [web]).lists).toEqual({ ...NOTHING, unjudged: [0] });
  });

  test('a wildcard permit is harmless only if a deny covers every single tag', () => {
    const permit = rule({ src: ANY, priority: 1 });
    const denies = Array.from({ length: 65536 }, (_, src) => rule({ src, action: 'deny' }));
    expect(compare([], [permit, ...denies]).lists).toEqual(NOTHING);
    denies[500] = rule({ src: 500, header: tcp(22), action: 'deny' });
    expect(compare([], [permit, ...denies]).examples).toMatchObject([{ type: 'exposed', packet: { src: 500 } }]);
  });

  test('a table from another pool of matches is compared by meaning', () => {
    const { policy } = sides([rule({ header: tcp(22) }), web], []);
    const { missing } = new EquivalenceChecker(policy).compare('S', RuleTable.of(new MatchPool(), [web]));
    expect([...missing]).toEqual([0]);
  });
});

describe('examples', () => {
  const key = { scope: 1, src: 10, dst: 11 };
  const packets = (expected: Rule[], actual: Rule[] = []) =>
    compare(expected, actual).examples.map(({ packet }) => packet);
  const reply = rule({ src: 11, dst: 10, header: swapPorts(tcp(700)) });

  test('prefer the request to its reply', () => {
    expect(packets([reply, rule({ header: tcp(700) })])).toEqual([
      { ...key, protocol: 6, srcPort: 40000, dstPort: 700 },
    ]);
  });

  test('send a reply to the port that requests come from', () => {
    expect(packets([reply])).toMatchObject([{ srcPort: 700, dstPort: 40000 }]);
  });

  test('have ports of zero where the protocol has none', () => {
    expect(packets([rule({ header: { protocol: oneOf(1) } })])).toEqual([
      { ...key, protocol: 1, srcPort: 0, dstPort: 0 },
    ]);
  });

  test('name a further field only where it is unusual', () => {
    const header = { ...tcp(80), etherType: oneOf(ETHER_TYPE.ipv4, ETHER_TYPE.ipv6), dscp: between(46, 50) };
    expect(packets([rule({ header })])).toEqual([{ ...key, protocol: 6, srcPort: 40000, dstPort: 80, dscp: 46 }]);
  });

  test('put a real VRF and two real EPGs in place of wildcards, passing over a pair that may talk', () => {
    expect(packets([rule()], [rule(ANYWHERE)])).toMatchObject([{ scope: 1, src: 10, dst: 12, dstPort: 80 }]);
  });
});

describe('limits', () => {
  const marked = Array.from({ length: 50 }, (_, port) => rule({ header: { ...tcp(7 * port), dscp: oneOf(port) } }));

  test.each([
    ['BDD nodes', { ...EQUIVALENCE_LIMITS, bdd: { ...EQUIVALENCE_LIMITS.bdd, nodes: 200 } }],
    ['BDD steps', { ...EQUIVALENCE_LIMITS, bdd: { ...EQUIVALENCE_LIMITS.bdd, steps: 20 } }],
    ['rounds', { ...EQUIVALENCE_LIMITS, rounds: 20 }],
  ])('a switch past the limit on %s is refused, and the next is still compared', (unit, limits) => {
    const { policy, table } = sides([web], marked);
    const checker = new EquivalenceChecker(policy, limits);
    expect(() => checker.compare('S', table)).toThrow(
      expect.objectContaining({ code: 'too-large', message: expect.stringContaining(unit) }),
    );
    expect([...checker.compare('S', table.select([])).missing]).toEqual([0]);
  });

  test('nodes left by earlier questions do not count against later ones', () => {
    const { policy, table } = sides(
      [],
      marked.map((one, dst) => ({ ...one, dst })),
    );
    const checker = new EquivalenceChecker(policy, {
      ...EQUIVALENCE_LIMITS,
      bdd: { ...EQUIVALENCE_LIMITS.bdd, nodes: 200 },
    });
    expect(checker.compare('S', table).extra.length).toBe(marked.length);
  });
});
