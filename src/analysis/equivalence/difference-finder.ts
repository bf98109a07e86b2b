import { SRC_PORTS, takesAll } from '../../model/box.js';
import { DENY, PERMIT, UNJUDGED } from '../../model/rule-table.js';
import type { Difference, Effect, Example } from '../../model/switch-result.js';
import type { Cells } from './cells.js';
import { ALL_ACTIONS, type MergedRules, NO_RANK, POLICY, type PolicyOrSwitch, SWITCH } from './merged-rules.js';
import type { WitnessFinder } from './witness-finder.js';
import type { WitnessQuery } from './witness-query.js';

const EXAMPLES_OF_EACH_TYPE = 3;
const JUDGED = (1 << PERMIT) | (1 << DENY);

/** Sorts one switch's rules into the lists of a Difference, by asking for witnesses. */
export class DifferenceFinder {
  private readonly missing: number[] = [];
  private readonly shadowed: number[] = [];
  private readonly covered: number[] = [];
  private readonly unjudged: number[] = [];
  private readonly extra: number[] = [];

  constructor(
    private readonly rules: MergedRules,
    cells: Cells,
    private readonly witnesses: WitnessFinder,
  ) {
    // Cell by cell, which lets the searches reuse their work. It is a copy because they sort the cells.
    const rows = cells.rows.slice();
    for (let place = 0; place < rows.length; place++) {
      const row = rows[place]!;
      if (rules.isOn(POLICY, row)) this.judgeExpected(row);
      if (rules.isOn(SWITCH, row) && this.isExtra(row)) this.extra.push(row);
    }
  }

  /** `expected` holds the RuleId of each expected row. */
  difference(expected: Int32Array): Difference {
    const { rules } = this;
    const { table } = rules;
    const ids = (rows: number[]): Int32Array => new Int32Array(rows).map((row) => expected[row]!).sort();
    const blocking = new Int32Array(this.missing).filter((row) => table.action[row] === PERMIT).sort();
    const extra = new Int32Array(this.extra.sort((a, b) => rules.compareKeys(a, b) || rules.compareInCell(a, b)));
    return {
      missing: ids(this.missing),
      shadowed: ids(this.shadowed),
      covered: ids(this.covered),
      unjudged: ids(this.unjudged),
      extra: table.select(extra),
      examples: [...this.examples('blocked', blocking, POLICY), ...this.examples('exposed', extra, SWITCH)],
    };
  }

  private judgeExpected(row: number): void {
    if (this.rules.table.action[row] === UNJUDGED) {
      this.unjudged.push(row);
    } else if (this.isContradicted(row, POLICY)) {
      this.missing.push(row);
      if (this.isShadowed(row)) this.shadowed.push(row);
    } else if (this.decidesOnlyUnjudged(row)) {
      this.unjudged.push(row);
    } else if (!this.rules.isShared(row)) {
      this.covered.push(row);
    }
  }

  private isExtra(row: number): boolean {
    return this.rules.table.action[row] === PERMIT && this.isContradicted(row, SWITCH);
  }

  /** Whether the rule decides some packet which the other side treats otherwise. */
  private isContradicted(row: number, side: PolicyOrSwitch): boolean {
    const { rules } = this;
    if (rules.isShared(row) && !rules.hasRival(row, side, this.oppositeOf(row))) return false;
    return this.witnesses.exists(this.contradiction(row, side));
  }

  private isShadowed(row: number): boolean {
    const { rules } = this;
    return (
      rules.isShared(row) || this.witnesses.exists({ ...this.contradiction(row, POLICY), floor: rules.ranks[row]! })
    );
  }

  private decidesOnlyUnjudged(row: number): boolean {
    const { rules, witnesses } = this;
    if (!rules.hasRival(row, POLICY, UNJUDGED)) return false;
    const decides = (actions: number): boolean => witnesses.exists({ row, side: POLICY, actions, floor: NO_RANK });
    return !decides(JUDGED) && decides(ALL_ACTIONS);
  }

  private contradiction(row: number, side: PolicyOrSwitch): WitnessQuery {
    // Where both sides hold the rule, only a higher one can contradict it.
    const floor = this.rules.isShared(row) ? this.rules.ranks[row]! : NO_RANK;
    return { row, side, actions: 1 << this.oppositeOf(row), floor };
  }

  private oppositeOf(row: number): number {
    return this.rules.table.action[row] === PERMIT ? DENY : PERMIT;
  }

  /** Requests say more than replies, and different pairs more than different ports of one pair. */
  private examples(type: Effect, rows: Int32Array, side: PolicyOrSwitch): Example[] {
    const { src, dst, matches } = this.rules.table;
    const isRequest = (row: number): boolean => takesAll(SRC_PORTS, matches.boxes, this.rules.boxAt(row));
    const samePair = (a: number, b: number): boolean =>
      (src[a] === src[b] && dst[a] === dst[b]) || (src[a] === dst[b] && dst[a] === src[b]);
    const chosen: number[] = [];
    for (const row of rows.some(isRequest) ? rows.filter(isRequest) : rows) {
      if (!chosen.some((other) => samePair(row, other))) chosen.push(row);
      if (chosen.length === EXAMPLES_OF_EACH_TYPE) break;
    }
    const packets = chosen.map((row) => this.witnesses.example(this.contradiction(row, side)));
    const distinct = new Map(packets.map((packet) => [JSON.stringify(packet), packet]));
    return [...distinct.values()].map((packet) => ({ type, packet }));
  }
}
