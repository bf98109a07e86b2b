import { HEADER_FIELDS } from '../../../model/header.js';
import { type CompiledPolicy, NONE, type ObjectIndex, originsOf, type RuleId } from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import type { RuleTable } from '../../../model/rule-table.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import type { Evidence } from '../localizer.js';

/** An extra rule that equals a missing rule of the same switch in all but one field. */
export interface Garbled {
  switchId: string;
  /** The row of `extra`. */
  row: number;
  rule: RuleId;
  /** The objects that give the missing rule that field. */
  owners: ObjectIndex[];
}

const FIELDS = ['match', 'action', 'scope', 'src', 'dst'] as const;
type Field = (typeof FIELDS)[number];

/** Bounds the work where one pair of EPGs has a great many extra rules, which is no sign of corruption anyway. */
const MOST_TRIED = 16;

/** Pairs extra rules with missing ones, each at most once. */
export function findGarbled(switches: readonly CheckedSwitch[], { policy }: Evidence): Garbled[] {
  return switches.flatMap((result) =>
    result.extra.length > 0 && result.missing.length > 0 ? garbledOn(result, policy) : [],
  );
}

function garbledOn({ id, missing, extra }: CheckedSwitch, policy: CompiledPolicy): Garbled[] {
  const found = new Map<number, Garbled>();
  const taken = new Set<RuleId>();
  for (const field of FIELDS) {
    const keys = new KeysWithout(field);
    const rowsByKey: number[][] = [];
    for (let row = 0; row < extra.length; row++) {
      if (found.has(row)) continue;
      const key = keys.of(extra, row);
      if (!rowsByKey[key]?.push(row)) rowsByKey[key] = [row];
    }
    for (const rule of missing.filter((candidate) => !taken.has(candidate))) {
      const rows = rowsByKey[keys.of(policy.rules, rule)] ?? [];
      const row = rows.slice(-MOST_TRIED).findLast((other) => differsInOne(field, extra, other, policy.rules, rule));
      if (row === undefined) continue;
      rows.splice(rows.lastIndexOf(row), 1);
      found.set(row, { switchId: id, row, rule, owners: ownersOf(field, rule, policy) });
      taken.add(rule);
    }
  }
  return [...found.values()];
}

/** Numbers rules by all their fields but one. */
class KeysWithout {
  private readonly others: Field[];
  private readonly heads = new TupleIndex();
  private readonly keys = new TupleIndex();

  constructor(field: Field) {
    this.others = FIELDS.filter((other) => other !== field);
  }

  of(table: RuleTable, row: number): number {
    const value = (position: number): number => table[this.others[position]!][row]!;
    return this.keys.intern(this.heads.intern(value(0), value(1), value(2)), value(3), table.priority[row]!);
  }
}

/** A match counts as one field if it differs in one header field. A wildcard in place of a tag is no bit error. */
function differsInOne(field: Field, extra: RuleTable, row: number, rules: RuleTable, rule: RuleId): boolean {
  if (field !== 'match') return extra[field][row] !== ANY;
  const [actual, expected] = [extra.matches.get(extra.match[row]!), rules.matches.get(rules.match[rule]!)];
  return HEADER_FIELDS.filter((name) => String(actual[name]) !== String(expected[name])).length === 1;
}

function ownersOf(field: Field, rule: RuleId, policy: CompiledPolicy): ObjectIndex[] {
  if (field === 'match' || field === 'action') return originsOf(policy, rule).map(({ filter }) => filter);
  if (policy.pairOfRule[rule] === NONE) return [];
  const { vrf, a, b } = policy.pair(policy.pairOfRule[rule]!);
  return field === 'scope' ? [vrf] : [a, b].filter((epg) => policy.objects[epg]?.tag === policy.rules[field][rule]);
}
