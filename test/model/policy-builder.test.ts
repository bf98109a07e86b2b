import { expect, test } from 'vitest';
import { between, joinRanges, oneOf } from '../../src/model/header.js';
import { ANY_HEADER, MatchPool } from '../../src/model/match-pool.js';
import { NONE, originsOf } from '../../src/model/policy.js';
import { PolicyBuilder } from '../../src/model/policy-builder.js';
import type { Rule } from '../../src/model/rule.js';
import { dice } from '../support/dice.js';

test('the builder merges equal rules, however many share a key, and keeps their origins and switches', () => {
  const builder = new PolicyBuilder();
  const hosts = [['A'], ['A', 'B'], ['C']];
  const sites = hosts.map((ids) => builder.site(ids));
  const below = dice(1);
  const added = new Map<string, { id: number; contracts: Set<number>; switches: Set<string> }>();
  for (let round = 0; round < 3000; round++) {
    const action = below(2) ? 'permit' : 'deny';
    const rule: Rule = {
      priority: below(2),
      scope: 1,
      src: below(20),
      dst: 1,
      header: { dstPort: oneOf(below(12)) },
      action,
    };
    const [contract, site] = [below(4), below(3)];
    const id = builder.rule(rule, { pair: NONE, contract, filter: NONE }, [sites[site]!]);
    const entry = added.get(JSON.stringify(rule)) ?? { id: added.size, contracts: new Set(), switches: new Set() };
    added.set(JSON.stringify(rule), entry);
    entry.contracts.add(contract);
    for (const host of hosts[site]!) entry.switches.add(host);
    expect(id).toBe(entry.id);
  }
  const policy = builder.build();
  const entries = [...added.values()];
  expect([...policy.rules].map((rule) => JSON.stringify(rule))).toEqual([...added.keys()]);
  expect(entries.map(({ id }) => originsOf(policy, id).map(({ contract }) => contract))).toEqual(
    entries.map(({ contracts }) => [...contracts]),
  );
  for (const host of ['A', 'B', 'C', 'A', 'unknown']) {
    expect([...policy.rulesOn(host).toSorted()]).toEqual(
      entries.filter(({ switches }) => switches.has(host)).map(({ id }) => id),
    );
  }
});

test('a pool gives equal matches one id, and tells a box from another match with the same bounds', () => {
  const pool = new MatchPool();
  const box = { protocol: oneOf(6), dstPort: between(80, 443) };
  const others = [
    { ...box, dstPort: oneOf(80, 443) },
    { ...box, dscp: oneOf(1) },
    { ...box, srcPort: joinRanges([]) },
  ];
  const ids = [box, ...others].map((match) => pool.intern(match));
  expect(ids.map((id) => pool.get(id))).toEqual([box, ...others]);
  expect(ids.map((id) => pool.isBox(id))).toEqual([true, false, false, false]);
  expect(pool.internBox(Int32Array.of(6, 6, 80, 443, 0, 65535))).toBe(ids[0]);
  expect(pool.intern({ dscp: oneOf(1), ...box })).toBe(ids[2]);
  expect(pool.intern({ srcPort: between(0, 65535), dscp: between(0, 63) })).toBe(ANY_HEADER);
});
