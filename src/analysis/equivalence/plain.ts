// The paper's check (section III-C): one whole ROBDD for the policy's rules and one for the switch's.
// It is the definition that the fast path is tested against, and the benchmark's baseline.
import { type Bdd, type BddLimits, EMPTY, FULL } from '../../bdd/bdd.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { ruleKey } from '../../model/rule.js';
import { PERMIT, type RuleTable, UNJUDGED } from '../../model/rule-table.js';
import type { Difference, Example } from '../../model/switch-result.js';
import { PacketSpace } from './packet-space.js';

/** What a table does to every packet. */
interface Meaning {
  permitted: Bdd;
  unjudged: Bdd;
  /** By row, the packets that the rule matches and no rule of a higher rank does. */
  decided: Bdd[];
  /** The packets that some rule of a higher rank than `rank` matches. */
  above(rank: number): Bdd;
}

export function comparePlainly(
  policy: CompiledPolicy,
  switchId: string,
  actual: RuleTable,
  limits: BddLimits,
): Difference {
  const space = new PacketSpace(actual.matches, limits);
  const { sets } = space;
  const ids = policy.rulesOn(switchId).toSorted();
  const expected = policy.rules.select(ids);
  const wanted = meaningOf(expected, space);
  const found = meaningOf(actual, space);

  const unjudged = sets.or(wanted.unjudged, found.unjudged);
  const blocked = sets.minus(sets.minus(wanted.permitted, found.permitted), unjudged);
  const exposed = sets.minus(sets.minus(found.permitted, wanted.permitted), unjudged);
  const wrong = sets.or(blocked, exposed);

  const rowOfRule = new Map([...actual].map((rule, row) => [ruleKey(rule), row]));
  const wronged = (row: number): Bdd => sets.and(wanted.decided[row]!, wrong);
  const isMissing = (row: number): boolean => wronged(row) !== EMPTY;
  const isUnjudged = (row: number): boolean =>
    expected.action[row] === UNJUDGED ||
    (wanted.decided[row] !== EMPTY && sets.minus(wanted.decided[row]!, unjudged) === EMPTY);
  const idsWhere = (test: (row: number) => boolean): Int32Array => ids.filter((_id, row) => test(row));

  const examples: Example[] = [];
  if (blocked !== EMPTY) examples.push({ type: 'blocked', packet: space.example(blocked) });
  if (exposed !== EMPTY) examples.push({ type: 'exposed', packet: space.example(exposed) });
  return {
    missing: idsWhere(isMissing),
    shadowed: idsWhere((row) => sets.and(wronged(row), found.above(expected.rank(row))) !== EMPTY),
    covered: idsWhere((row) => !isMissing(row) && !isUnjudged(row) && !rowOfRule.has(ruleKey(expected.at(row)))),
    unjudged: idsWhere(isUnjudged),
    extra: actual.select([...rowOfRule.values()].filter((row) => sets.and(found.decided[row]!, exposed) !== EMPTY)),
    examples,
  };
}

function meaningOf(table: RuleTable, space: PacketSpace): Meaning {
  const { sets } = space;
  const rows = Array.from({ length: table.length }, (_, row) => row).sort((a, b) => table.rank(b) - table.rank(a));
  const decided: Bdd[] = rows.map(() => EMPTY);
  const levels: { rank: number; above: Bdd }[] = [];
  let matched = EMPTY;
  let permitted = EMPTY;
  let unjudged = EMPTY;
  for (const row of rows) {
    if (levels.at(-1)?.rank !== table.rank(row)) levels.push({ rank: table.rank(row), above: matched });
    const packets = space.packets(table, row);
    decided[row] = sets.minus(packets, levels.at(-1)!.above);
    if (table.action[row] === PERMIT) permitted = sets.or(permitted, decided[row]);
    if (table.action[row] === UNJUDGED) unjudged = sets.or(unjudged, decided[row]);
    if (matched !== FULL) matched = sets.or(matched, packets);
  }
  return {
    permitted,
    unjudged,
    decided,
    above: (rank) => levels.find((level) => level.rank <= rank)?.above ?? matched,
  };
}
