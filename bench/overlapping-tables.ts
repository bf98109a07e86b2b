// Tables for one switch that are hard in different ways. No rule has the text of an expected one: none has priority 100.
import type { SnapshotPolicy } from '../dist/fabrics/snapshot/policy-file.js';
import { between, type HeaderMatch, oneOf, type Range } from '../dist/model/header.js';
import { ANY, type Rule } from '../dist/model/rule.js';
import type { Random } from '../dist/simulation/random.js';
import { meshPolicy } from './inputs.js';

export const TABLE_SIZE = 128_000;

interface Shape {
  name: string;
  verdict: 'consistent' | 'inconsistent';
  policy(random: Random): SnapshotPolicy;
  table(expected: Rule[], random: Random): Rule[];
}

const TCP = oneOf(6);
const ANYWHERE = { scope: ANY, src: ANY, dst: ANY };
const SIDE = 80;
const TAGS = 2 * SIDE;

export const SHAPES: Shape[] = [
  {
    name: 'split ranges',
    verdict: 'consistent',
    policy: (random) => rangesPolicy(SIDE, 5, random),
    table: (expected, random) => split(expected, random, 101),
  },
  {
    name: 'wildcard denies and permits',
    verdict: 'inconsistent',
    policy: (random) => rangesPolicy(SIDE, 2, random),
    table: (expected, random) =>
      fillUp(split(expected, random, 101), () => ({
        ...anyRule(random, 0, narrowRange(random)),
        ...random.pick([{ src: ANY }, { dst: ANY }, { src: ANY, dst: ANY }, { scope: ANY, src: ANY }]),
      })),
  },
  {
    name: 'wide permits under 16,384 narrow denies',
    verdict: 'consistent',
    policy: (random) => rangesPolicy(SIDE, 2, random),
    table(expected, random) {
      const denies = Array.from({ length: 16_384 }, (_, index): Rule => {
        const header = { dstPort: between(4 * index, 4 * index + 3) };
        return { ...ANYWHERE, priority: random.between(20_000, 40_000), header, action: 'deny' };
      });
      return fillUp([...split(expected, random, 50_000), ...denies], () => ({
        ...anyRule(random, 0.05, wideRange(random)),
        action: 'permit',
      }));
    },
  },
  {
    name: 'all on one pair, split',
    verdict: 'consistent',
    policy: (random) => rangesPolicy(1, 8000, random),
    table: (expected, random) => Array.from({ length: 4 }, () => split(expected, random, 101)).flat(),
  },
  {
    name: 'all on four pairs, with denies',
    verdict: 'inconsistent',
    policy: (random) => rangesPolicy(2, 2000, random),
    table: (expected, random) =>
      fillUp(split(expected, random, 101), () => {
        const { src, dst } = random.pick(expected);
        return { ...anyRule(random, 0, narrowRange(random)), src, dst };
      }),
  },
  {
    name: 'nested ranges, each with its own priority',
    verdict: 'inconsistent',
    policy: (random) => rangesPolicy(SIDE, 2, random),
    table: () =>
      Array.from({ length: TABLE_SIZE }, (_, index) => ({
        ...ANYWHERE,
        scope: 1,
        priority: 200_000 - index,
        header: {
          protocol: TCP,
          [index % 4 < 2 ? 'dstPort' : 'srcPort']: between(32_000 - (index >> 2), 32_000 + (index >> 2)),
        },
        action: index % 3 === 0 ? 'deny' : 'permit',
      })),
  },
  {
    name: 'random, narrow ranges',
    verdict: 'inconsistent',
    policy: (random) => rangesPolicy(SIDE, 5, random),
    table: (_, random) => fillUp([], () => anyRule(random, 0.2, narrowRange(random))),
  },
  {
    name: 'random, wide ranges on both ports',
    verdict: 'inconsistent',
    policy: (random) => rangesPolicy(SIDE, 5, random),
    table: (_, random) =>
      fillUp([], () => {
        const rule = anyRule(random, 0.2, wideRange(random));
        return { ...rule, header: { ...rule.header, dstPort: [wideRange(random)], srcPort: [wideRange(random)] } };
      }),
  },
];

/** A mesh whose filter has `count` TCP port ranges that do not overlap. */
function rangesPolicy(side: number, count: number, random: Random): SnapshotPolicy {
  const room = Math.floor(64_000 / count);
  const entries = Array.from({ length: count }, (_, index) => {
    const low = 1000 + index * room;
    return { protocol: 'tcp', dstPort: [low, low + random.between(room >> 1, room - 1)] as const };
  });
  return meshPolicy(side, entries);
}

/** Each rule as two that overlap, cut at random ports, with random priorities from `leastPriority` up. */
function split(rules: Rule[], random: Random, leastPriority: number): Rule[] {
  return rules.flatMap((rule) => {
    const field = rule.header.dstPort ? 'dstPort' : 'srcPort';
    const [low, high] = rule.header[field]![0]!;
    const cut = random.between(low, high);
    return [between(low, cut), between(random.between(low, cut), high)].map((ports) => ({
      ...rule,
      priority: leastPriority + random.between(0, 10_000),
      header: { ...rule.header, [field]: ports },
    }));
  });
}

function anyRule(random: Random, wildcardChance: number, ports: Range): Rule {
  const orAny = (value: number): number => (random.chance(wildcardChance) ? ANY : value);
  const header: HeaderMatch = { [random.pick(['dstPort', 'srcPort'])]: [ports] };
  if (!random.chance(wildcardChance)) header.protocol = oneOf(random.pick([6, 6, 17]));
  const key = { scope: orAny(1), src: orAny(random.between(1, TAGS)), dst: orAny(random.between(1, TAGS)) };
  return { ...key, priority: random.between(101, 10_100), header, action: random.pick(['permit', 'deny']) };
}

function narrowRange(random: Random): Range {
  const low = random.between(0, 65_500);
  return [low, low + random.between(0, 35)];
}

function wideRange(random: Random): Range {
  const ends = [random.between(0, 65_535), random.between(0, 65_535)];
  return [Math.min(...ends), Math.max(...ends)];
}

function fillUp(rules: Rule[], another: () => Rule): Rule[] {
  return [...rules, ...Array.from({ length: TABLE_SIZE - rules.length }, another)];
}
