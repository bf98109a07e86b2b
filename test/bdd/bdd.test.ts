import { describe, expect, test } from 'vitest';
import { type Bdd, BddEngine, BddLimitError, EMPTY, FULL } from '../../src/bdd/bdd.js';
import { Unions } from '../../src/bdd/unions.js';
import { dice } from '../support/dice.js';

const X = { first: 0, bits: 4 };
const Y = { first: 4, bits: 3 };
const ROOMY = { nodes: 1_000_000, steps: 10_000_000 };
const POINTS = Array.from({ length: 128 }, (_, index) => [index >> 3, index & 7] as const);

const members = (engine: BddEngine, set: Bdd) =>
  POINTS.map(([x, y]) => engine.given(engine.given(set, X, x), Y, y) === FULL);

function rectangle(engine: BddEngine, below: (n: number) => number) {
  const [x, y] = [below(16), below(8)];
  const [lastX, lastY] = [x + below(16 - x), y + below(8 - y)];
  return {
    set: engine.range(X, x, lastX, engine.range(Y, y, lastY)),
    truth: POINTS.map(([a, b]) => x <= a && a <= lastX && y <= b && b <= lastY),
  };
}

describe('the ROBDD engine', () => {
  test('computes what truth tables do, and gives equal sets one number', () => {
    const engine = new BddEngine(ROOMY);
    const below = dice(1);
    const known = Array.from({ length: 300 }, () => rectangle(engine, below));
    const meanings = { and: (a, b) => a && b, or: (a, b) => a || b, minus: (a, b) => a && !b };
    for (let round = 0; round < 3000; round++) {
      const [a, b] = [known[below(known.length)]!, known[below(known.length)]!];
      const name = (['and', 'or', 'or', 'minus'] as const)[below(4)]!;
      known.push({ set: engine[name](a.set, b.set), truth: a.truth.map((is, at) => meanings[name](is, b.truth[at])) });
    }
    expect(known.filter(({ set, truth }) => String(members(engine, set)) !== String(truth))).toEqual([]);
    expect(new Set(known.map(({ set }) => set)).size).toBe(new Set(known.map(({ truth }) => String(truth))).size);
    expect(engine.size, 'enough nodes to have grown the tables').toBeGreaterThan(2048);
  });

  test('finds the least value of a field', () => {
    const engine = new BddEngine(ROOMY);
    const set = engine.or(engine.range(X, 11, 13), engine.range(X, 6, 7, engine.range(Y, 5, 6)));
    expect(engine.least(set, X)).toBe(6);
    expect(engine.least(engine.given(set, X, 6), Y)).toBe(5);
  });

  test.each(['nodes', 'steps'] as const)('stops at its limit on %s, and works again after a fresh start', (limit) => {
    const engine = new BddEngine({ ...ROOMY, [limit]: 60 });
    const below = dice(2);
    const work = () => {
      for (let round = 0; round < 100; round++) engine.or(rectangle(engine, below).set, rectangle(engine, below).set);
    };
    expect(work).toThrow(new BddLimitError(limit, 60));
    engine.clear();
    engine.renewSteps();
    expect(engine.or(engine.range(X, 0, 4), engine.range(X, 5, 15))).toBe(FULL);
  });
});

test('unions over a list agree with adding its sets one by one', () => {
  const engine = new BddEngine(ROOMY);
  const below = dice(3);
  const small = () => engine.and(rectangle(engine, below).set, rectangle(engine, below).set);
  const sets = Array.from({ length: 37 }, small);
  const unions = new Unions(engine, sets.length, (place) => sets[place]!);
  for (let count = sets.length; count >= 0; count--) {
    const first = sets.slice(0, count);
    const probe = rectangle(engine, below).set;
    const place = first.findIndex((set) => engine.and(set, probe) !== EMPTY);
    expect(unions.ofFirst(count)).toBe(first.reduce((all, set) => engine.or(all, set), EMPTY));
    expect(unions.firstMeeting(probe, count)).toBe(place < 0 ? count : place);
  }
});
