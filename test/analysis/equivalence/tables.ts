import { between, joinRanges, oneOf } from '../../../src/model/header.js';
import { NONE } from '../../../src/model/policy.js';
import { PolicyBuilder } from '../../../src/model/policy-builder.js';
import { ANY, type Rule } from '../../../src/model/rule.js';
import { RuleTable } from '../../../src/model/rule-table.js';

export function rule(overrides: Partial<Rule> = {}): Rule {
  return { priority: 100, scope: 1, src: 10, dst: 11, header: {}, action: 'permit', ...overrides };
}

export function tcp(low: number, high = low) {
  return { protocol: oneOf(6), dstPort: between(low, high) };
}

/** A policy that expects `expected` on switch S, and `actual` as that switch's table. */
export function sides(expected: Rule[], actual: Rule[]) {
  const builder = new PolicyBuilder();
  builder.object({ kind: 'vrf', id: 'prod', name: 'prod', scope: 1 });
  for (const tag of [10, 11, 12]) builder.object({ kind: 'epg', id: `E${tag}`, name: `E${tag}`, scope: 1, tag });
  const site = builder.site(['S']);
  for (const one of expected) builder.rule(one, { pair: NONE, contract: NONE, filter: NONE }, [site]);
  const policy = builder.build();
  return { policy, table: RuleTable.of(policy.rules.matches, actual) };
}

/** Makes rules over so few values that they collide in every way. `below(n)` gives a whole number under n. */
export function ruleMaker(below: (n: number) => number, lastPort: number, onlyBoxes: boolean) {
  const pick = <T>(...items: T[]) => items[below(items.length)]!;
  const range = () => {
    const low = below(lastPort + 1);
    return [low, pick(low, low + below(lastPort + 1 - low), 65535)] as const;
  };
  const ports = () => joinRanges(!onlyBoxes && below(4) === 0 ? [range(), range()] : [range()]);
  const priorities = pick(2, 4, 50);
  const actions = pick<Rule['action'][]>(['permit', 'deny'], ['permit', 'permit', 'deny', 'deny', 'unjudged']);
  return (): Rule => ({
    priority: below(priorities),
    scope: pick(1, 1, 1, 2, ANY),
    src: pick(10, 11, ANY),
    dst: pick(10, 11, ANY),
    header: {
      ...(below(3) > 0 && { protocol: pick(oneOf(6), oneOf(17), between(6, 17)) }),
      ...(below(4) > 0 && { dstPort: ports() }),
      ...(below(3) === 0 && { srcPort: ports() }),
      ...(!onlyBoxes && below(5) === 0 && { fragment: oneOf(below(2)) }),
    },
    action: pick(...actions),
  });
}

/** Makes rules in two cells, mostly with a short range of one port field, so that they adjoin and overlap in runs. */
export function stripMaker(below: (n: number) => number) {
  const shapes = [['dstPort'], ['dstPort', 'srcPort'], ['dstPort', 'srcPort', 'both']][below(3)]!;
  const lastPort = [30, 200][below(2)]!;
  const ports = () => {
    const low = below(lastPort);
    if (below(30) === 0) return between(low, below(3) === 0 ? 65535 : lastPort);
    return between(low, low + below(4));
  };
  return (): Rule => {
    const shape = shapes[below(shapes.length)]!;
    return rule({
      priority: below(200),
      src: below(2) ? 10 : ANY,
      header: {
        ...(below(4) > 0 && { protocol: oneOf(6) }),
        ...(shape === 'both' ? { dstPort: ports(), srcPort: ports() } : { [shape]: ports() }),
      },
      action: below(20) === 0 ? 'unjudged' : (['permit', 'deny'] as const)[below(2)],
    });
  };
}

/** Another text with the same meaning: spread priorities, split ranges, repeats, a default deny, a new order. */
export function rewrite(rules: Rule[], below: (n: number) => number) {
  const stretch = below(2) + 1;
  const rewritten = rules.flatMap((one) => {
    const moved = { ...one, priority: one.priority * stretch };
    const [first, ...rest] = one.header.dstPort ?? between(0, 65535);
    const [low, high] = first!;
    if (low === high || below(2) === 0) return below(4) === 0 ? [moved, moved] : [moved];
    const parts = [between(low, low), [[low + 1, high] as const, ...rest]];
    return parts.map((dstPort) => ({ ...moved, header: { ...one.header, dstPort } }));
  });
  rewritten.push(rule({ priority: -1, scope: ANY, src: ANY, dst: ANY, action: 'deny' }));
  return rewritten
    .map((one) => ({ one, place: below(1000) }))
    .sort((a, b) => a.place - b.place)
    .map(({ one }) => one);
}

/** Loses, changes and adds rules. */
export function damage(rules: Rule[], below: (n: number) => number, another: () => Rule) {
  const kept = rules.filter(() => below(5) > 0);
  const changed = kept.map((one) => {
    const field = (['priority', 'scope', 'src', 'dst', 'header', 'action'] as const)[below(30)];
    return field ? { ...one, [field]: another()[field] } : one;
  });
  return [...changed, ...Array.from({ length: below(4) }, another)];
}
