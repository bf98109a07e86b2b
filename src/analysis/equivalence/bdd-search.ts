import { type Bdd, EMPTY } from '../../bdd/bdd.js';
import { Unions } from '../../bdd/unions.js';
import { DST_PORTS, SRC_PORTS, takesAll } from '../../model/box.js';
import { groupBy } from '../../model/lists.js';
import type { Cells, KeyCell, Stack } from './cells.js';
import type { WorkMeter } from './limits.js';
import { ALL_ACTIONS, type Kinds, kindsOf, type MergedRules, NO_RANK, NO_ROW, otherSide } from './merged-rules.js';
import type { PacketSpace } from './packet-space.js';
import { seeksDefault, type WitnessQuery } from './witness-query.js';

/** Some rules of one cell, highest rank first, and the unions of their headers. */
interface Group {
  rows: number[];
  unions: Unions;
}

/** The groups of a smaller cell are quick to make again, and there are too many of them to keep. */
const FEWEST_KEPT = 8;
const KINDS_COUNT = 64;

/** Answers any question, with ROBDDs over the header alone. */
export class BddSearch {
  private readonly kept = new Map<number, Group[]>();

  constructor(
    private readonly rules: MergedRules,
    private readonly cells: Cells,
    private readonly space: PacketSpace,
    private readonly meter: WorkMeter,
  ) {}

  /** Some of the witnesses' headers; EMPTY only when there is no witness. */
  answer(question: WitnessQuery, stack: Stack): Bdd {
    const { ranks } = this.rules;
    const { row, side, actions, floor } = question;
    // Most nodes are left over from earlier questions.
    if (this.space.clearPast(3 / 4)) this.kept.clear();
    const own = this.groupsOf(stack, kindsOf(side, ALL_ACTIONS));
    const rivals = this.groupsOf(stack, kindsOf(otherSide(side), actions));
    const obstacles = this.groupsOf(stack, kindsOf(otherSide(side), ~actions));
    let open = this.minusAbove(this.headers(row), own, ranks[row]!);
    while (open !== EMPTY) {
      this.meter.spend();
      const sought = this.highestMeeting(open, rivals, floor);
      if (sought === NO_ROW) return seeksDefault(question) ? this.minusAbove(open, obstacles, NO_RANK) : EMPTY;
      open = this.minusAbove(open, obstacles, ranks[sought]!);
      const witnesses = this.space.sets.and(open, this.headers(sought));
      if (witnesses !== EMPTY) return witnesses;
    }
    return EMPTY;
  }

  private highestMeeting(headers: Bdd, groups: Group[], floor: number): number {
    let best = NO_ROW;
    for (const { rows, unions } of groups) {
      const count = this.countAbove(rows, best === NO_ROW ? floor : this.rules.ranks[best]!);
      const place = unions.firstMeeting(headers, count);
      if (place < count) best = rows[place]!;
    }
    return best;
  }

  private minusAbove(headers: Bdd, groups: Group[], floor: number): Bdd {
    let rest = headers;
    for (const { rows, unions } of groups) {
      if (rest !== EMPTY) rest = this.space.sets.minus(rest, unions.ofFirst(this.countAbove(rows, floor)));
    }
    return rest;
  }

  private countAbove(rows: number[], floor: number): number {
    let low = 0;
    let high = rows.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rules.ranks[rows[middle]!]! > floor) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private groupsOf(stack: Stack, kinds: Kinds): Group[] {
    const groups: Group[] = [];
    for (const cell of stack) {
      if (this.cells.kinds[cell]! & kinds)
        groups.push(...(this.kept.get(cell * KINDS_COUNT + kinds) ?? this.group(cell, kinds)));
    }
    return groups;
  }

  /** Rules are kept apart by which ports they test: a new source port would rewrite a union of destination ports. */
  private group(cell: KeyCell, kinds: Kinds): Group[] {
    const { rules } = this;
    const { boxes } = rules.table.matches;
    const all = this.cells.rowsOf(cell);
    const rows: number[] = [];
    for (const row of all) if (rules.kinds[row]! & kinds) rows.push(row);
    if (all.length < FEWEST_KEPT) return [this.withUnions(rows)];
    const openPorts = (row: number): number | undefined =>
      [SRC_PORTS, DST_PORTS].find((ports) => takesAll(ports, boxes, rules.boxAt(row)));
    const groups = [...groupBy(rows, openPorts).values()].map((alike) => this.withUnions(alike));
    this.kept.set(cell * KINDS_COUNT + kinds, groups);
    return groups;
  }

  private withUnions(rows: number[]): Group {
    return { rows, unions: new Unions(this.space.sets, rows.length, (place) => this.headers(rows[place]!)) };
  }

  private headers(row: number): Bdd {
    return this.space.headers(this.rules.table.match[row]!);
  }
}
