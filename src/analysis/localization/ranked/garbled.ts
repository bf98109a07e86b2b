import { HEADER_FIELDS } from '../../../model/header.js';
import {
  type CompiledPolicy,
  NONE,
  type ObjectIndex,
  objectsOf,
  originsOf,
  type RuleId,
} from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import { isService, type RuleTable } from '../../../model/rule-table.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { hashOf, TupleIndex } from '../../../model/tuple-index.js';
import type { Evidence } from '../localizer.js';
import { recentlyChanged } from '../recent-changes.js';

/** An extra rule that equals a missing rule of the same switch in all but one field. */
export interface Garbled {
  switchId: string;
  /** The row of `extra`. */
  row: number;
  rule: RuleId;
  /** The objects that give the missing rule that field. */
  owners: ObjectIndex[];
  /** One of those, or the rule's contract, changed recently, so it may be the rule's old version. */
  changed: boolean;
  /** It looks like a bit error. An old version would be on the rule's other switches too, and have a reply like it. */
  flipped: boolean;
}

type Twin = Omit<Garbled, 'changed' | 'flipped'>;

const FIELDS = ['match', 'action', 'scope', 'src', 'dst'] as const;
type Field = (typeof FIELDS)[number];

/** Bounds the work where one pair of EPGs has a great many extra rules, which is no sign of corruption anyway. */
const MOST_TRIED = 16;

/** Pairs extra rules with missing ones, each at most once. */
export function findGarbled(switches: readonly CheckedSwitch[], evidence: Evidence): Garbled[] {
  const { policy } = evidence;
  const twins = switches.flatMap((result) =>
    result.extra.length > 0 && result.missing.length > 0 ? garbledOn(result, policy) : [],
  );
  if (twins.length === 0) return [];
  const { rules, pairOfRule, originSetOfRule, objects } = policy;
  const recent = recentlyChanged(evidence);
  const ways = new TupleIndex();
  const copies = new Uint8Array(rules.length);
  for (const { rule } of twins) {
    ways.intern(pairOfRule[rule]!, originSetOfRule[rule]!, rules.src[rule]!);
    copies[rule] = Math.min(2, copies[rule]! + 1);
  }
  return twins.map((twin) => {
    const { rule, owners } = twin;
    const changed =
      recent.size > 0 &&
      objectsOf(policy, rule).some(
        (object) => recent.has(object) && (owners.includes(object) || objects[object]!.kind === 'contract'),
      );
    const isReplyGarbled =
      rules.src[rule] !== rules.dst[rule] &&
      ways.find(pairOfRule[rule]!, originSetOfRule[rule]!, rules.dst[rule]!) !== NONE;
    const alone = copies[rule] === 1 && !isReplyGarbled;
    return { ...twin, changed, flipped: alone && (!changed || hasReply(rule, policy)) };
  });
}

/** A compiler puts the rules of a pair side by side. */
function hasReply(rule: RuleId, { rules, pairOfRule, originSetOfRule }: CompiledPolicy): boolean {
  for (let other = Math.max(0, rule - MOST_TRIED); other <= rule + MOST_TRIED; other++) {
    const isAlike = pairOfRule[other] === pairOfRule[rule] && originSetOfRule[other] === originSetOfRule[rule];
    if (isAlike && rules.src[other] !== rules.src[rule]) return true;
  }
  return false;
}

function garbledOn({ id, missing, extra }: CheckedSwitch, policy: CompiledPolicy): Twin[] {
  const found: Twin[] = [];
  const isPaired = new Uint8Array(extra.length);
  // A permit in place of a redirect is a graph that was not applied, rather than a bit error.
  let unpaired = missing.filter((rule) => !isService(policy.rules.action[rule]!));
  for (const field of FIELDS) {
    const candidates = new RowsAlike(extra, field);
    for (let row = 0; row < extra.length; row++) if (!isPaired[row]) candidates.add(row);
    unpaired = unpaired.filter((rule) => {
      const row = candidates.take(policy.rules, rule);
      if (row === NONE) return true;
      isPaired[row] = 1;
      found.push({ switchId: id, row, rule, owners: ownersOf(field, rule, policy) });
      return false;
    });
  }
  return found;
}

/** Extra rules, chained by a hash of all their fields but one. */
class RowsAlike {
  /** By hash, the row that was added last; by row, the one before it. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;

  constructor(
    private readonly extra: RuleTable,
    private readonly field: Field,
  ) {
    this.heads = new Int32Array(2 ** (33 - Math.clz32(extra.length))).fill(NONE);
    this.links = new Int32Array(extra.length);
  }

  add(row: number): void {
    const slot = this.slotOf(this.extra, row);
    this.links[row] = this.heads[slot]!;
    this.heads[slot] = row;
  }

  /** Removes and returns a row that differs from `rule` in the one field only, or NONE. */
  take(rules: RuleTable, rule: RuleId): number {
    const { extra, field, heads, links } = this;
    const slot = this.slotOf(rules, rule);
    let tried = 0;
    for (let row = heads[slot]!, later = NONE; row !== NONE && tried < MOST_TRIED; later = row, row = links[row]!) {
      if (!agreesElsewhere(field, extra, row, rules, rule)) continue;
      tried++;
      if (!differsInOne(field, extra, row, rules, rule)) continue;
      if (later === NONE) heads[slot] = links[row]!;
      else links[later] = links[row]!;
      return row;
    }
    return NONE;
  }

  private slotOf({ match, action, scope, src, dst, priority }: RuleTable, row: number): number {
    const { field } = this;
    const key = hashOf(
      field === 'scope' ? 0 : scope[row]!,
      field === 'src' ? 0 : src[row]!,
      field === 'dst' ? 0 : dst[row]!,
    );
    const rest = hashOf(field === 'match' ? 0 : match[row]!, field === 'action' ? 0 : action[row]!, priority[row]!);
    return hashOf(key, rest, 0) & (this.heads.length - 1);
  }
}

function agreesElsewhere(field: Field, extra: RuleTable, row: number, rules: RuleTable, rule: RuleId): boolean {
  if (extra.priority[row] !== rules.priority[rule]) return false;
  return FIELDS.every((other) => other === field || extra[other][row] === rules[other][rule]);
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
