import { widened } from './lists.js';
import type { MatchId, MatchPool } from './match-pool.js';
import { ACTIONS, ANY, matchesPacket, type Packet, type Rule } from './rule.js';

/** Actions as a table stores them: their places in ACTIONS. */
export const PERMIT = 0;
export const DENY = 1;
export const UNJUDGED = 2;

/** Whether an action is a redirect or a copy. */
export function isService(action: number): boolean {
  return action > UNJUDGED;
}

export function passes(action: number): boolean {
  return action === PERMIT || isService(action);
}

const COLUMNS = ['priority', 'scope', 'src', 'dst', 'match', 'action'] as const;

/** A rule as a table stores it. */
export interface PackedRule extends Pick<Rule, 'priority' | 'scope' | 'src' | 'dst'> {
  match: MatchId;
  action: number;
}

/** Rules in typed columns, because a fabric has millions and an object for each would cost more than the check. */
export class RuleTable {
  length = 0;
  priority: Int32Array;
  scope: Int32Array;
  src: Int32Array;
  dst: Int32Array;
  match: Int32Array;
  action: Int32Array;

  constructor(
    readonly matches: MatchPool,
    capacity = 16,
  ) {
    this.priority = new Int32Array(capacity);
    this.scope = new Int32Array(capacity);
    this.src = new Int32Array(capacity);
    this.dst = new Int32Array(capacity);
    this.match = new Int32Array(capacity);
    this.action = new Int32Array(capacity);
  }

  static of(matches: MatchPool, rules: Iterable<Rule>): RuleTable {
    const table = new RuleTable(matches);
    for (const rule of rules) table.add(rule);
    return table;
  }

  /** Returns the new row. */
  add(rule: Rule): number {
    const { priority, scope, src, dst } = rule;
    return this.push(priority, scope, src, dst, this.matches.internRule(rule), this.matches.actions.intern(rule));
  }

  /** `add` without an object, for hot loops. */
  push(priority: number, scope: number, src: number, dst: number, match: MatchId, action: number): number {
    if (this.length === this.priority.length) this.grow();
    const row = this.length++;
    this.priority[row] = priority;
    this.scope[row] = scope;
    this.src[row] = src;
    this.dst[row] = dst;
    this.match[row] = match;
    this.action[row] = action;
    return row;
  }

  at(row: number): Rule {
    const declared = this.matches.declaredOf(this.match[row]!);
    return {
      priority: this.priority[row]!,
      scope: this.scope[row]!,
      src: this.src[row]!,
      dst: this.dst[row]!,
      header: this.matches.get(this.match[row]!),
      ...this.matches.actions.get(this.action[row]!),
      ...(declared && { declared }),
    };
  }

  packedAt(row: number): PackedRule {
    return {
      priority: this.priority[row]!,
      scope: this.scope[row]!,
      src: this.src[row]!,
      dst: this.dst[row]!,
      match: this.match[row]!,
      action: this.action[row]!,
    };
  }

  *[Symbol.iterator](): Iterator<Rule> {
    for (let row = 0; row < this.length; row++) yield this.at(row);
  }

  /** Of two rules that match a packet, the one of higher rank decides. Rules of equal rank decide together. */
  rank(row: number): number {
    const action = this.action[row]!;
    return (
      this.priority[row]! * ACTIONS.length + (isService(action) ? this.matches.actions.strengthOf(action) : action)
    );
  }

  /** A new table of the same rules, with room for `more`. */
  copy(more: number): RuleTable {
    const table = new RuleTable(this.matches, this.length + more);
    table.length = this.length;
    for (const column of COLUMNS) table[column].set(this[column].subarray(0, this.length));
    return table;
  }

  /** A new table of the given rows, in that order. */
  select(rows: ArrayLike<number>): RuleTable {
    const table = new RuleTable(this.matches, rows.length);
    table.length = rows.length;
    // Column by column, so that the processor can wait for many scattered rows at once.
    for (const column of COLUMNS) {
      const from = this[column];
      const to = table[column];
      for (let index = 0; index < rows.length; index++) to[index] = from[rows[index]!]!;
    }
    return table;
  }

  /** The row that decides `packet`, or undefined when none matches. Not for rules on declared fields. */
  lookup(packet: Packet): number | undefined {
    let best: number | undefined;
    for (let row = 0; row < this.length; row++) {
      // Most rows are for other EPGs, which shows without making an object of each.
      if (this.src[row] !== packet.src && this.src[row] !== ANY) continue;
      if (best !== undefined && this.rank(row) <= this.rank(best)) continue;
      if (matchesPacket(this.at(row), packet)) best = row;
    }
    return best;
  }

  private grow(): void {
    for (const column of COLUMNS) {
      this[column] = widened(this[column]);
    }
  }
}
