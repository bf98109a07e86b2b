import { groupBy } from '../../model/lists.js';
import { ANY } from '../../model/rule.js';
import type { Cells, KeyCell } from './cells.js';
import type { WorkMeter } from './limits.js';
import { type Kinds, kindsOf, type MergedRules, NO_RANK, otherSide } from './merged-rules.js';
import type { Key } from './packet-space.js';
import type { WitnessQuery } from './witness-query.js';

/** A cell with rules that a kind of question seeks. */
interface Rival {
  key: Key;
  topRank: number;
}

interface Rivals {
  all: Rival[];
  bySrc: Map<number, Rival[]>;
  byDst: Map<number, Rival[]>;
}

/** Looking at a rival costs far less than a round of searching. */
const RIVALS_PER_ROUND = 32;

/**
 * Where else than at its own key a rule with wildcards can have a witness. Take any witness, and the two rules that
 * decide it. Changing each part of its key that both leave open to a value that no rule names only takes competitors
 * away, so it is still a witness. The keys to try are therefore those where the rule crosses one that is sought.
 */
export class Crossings {
  private readonly rivalsByKind = new Map<number, Rivals>();

  constructor(
    private readonly rules: MergedRules,
    private readonly cells: Cells,
    private readonly meter: WorkMeter,
  ) {}

  of(question: WitnessQuery, key: Key): Key[] {
    const rivals = this.rivalsFor(question);
    if (rivals.all.length === 0) return [];
    let near = rivals.all;
    if (key.src !== ANY) near = [...(rivals.bySrc.get(key.src) ?? []), ...(rivals.bySrc.get(ANY) ?? [])];
    else if (key.dst !== ANY) near = [...(rivals.byDst.get(key.dst) ?? []), ...(rivals.byDst.get(ANY) ?? [])];
    this.meter.spend(near.length / RIVALS_PER_ROUND);
    const keys: Key[] = [];
    for (const rival of near) {
      const crossing = rival.topRank > question.floor && narrow(key, rival.key);
      if (crossing) keys.push(crossing);
    }
    return keys;
  }

  private rivalsFor(question: WitnessQuery): Rivals {
    const { rules } = this;
    const shared = rules.isShared(question.row);
    const sought = kindsOf(otherSide(question.side), question.actions);
    const kind = 2 * sought + Number(shared);
    let rivals = this.rivalsByKind.get(kind);
    if (rivals) return rivals;
    const all: Rival[] = [];
    for (let cell = 0; cell < rules.keys.size; cell++) {
      const topRank = this.topRankIn(cell, sought, shared);
      if (topRank > NO_RANK) all.push({ key: rules.keyOf(this.cells.rowsOf(cell)[0]!), topRank });
    }
    all.sort(({ key: a }, { key: b }) => a.scope - b.scope || a.src - b.src || a.dst - b.dst);
    rivals = { all, bySrc: groupBy(all, ({ key }) => key.src), byDst: groupBy(all, ({ key }) => key.dst) };
    this.rivalsByKind.set(kind, rivals);
    return rivals;
  }

  /** Two rules that both sides hold never disagree: the same one of them wins on both. */
  private topRankIn(cell: KeyCell, sought: Kinds, askerIsShared: boolean): number {
    const { rules } = this;
    if ((this.cells.kinds[cell]! & sought) === 0) return NO_RANK;
    let top = NO_RANK;
    for (const row of this.cells.rowsOf(cell)) {
      if (rules.kinds[row]! & sought && !(askerIsShared && rules.isShared(row))) top = Math.max(top, rules.ranks[row]!);
    }
    return top;
  }
}

/** The packets of both keys, unless those are none, or all of `key`. */
function narrow(key: Key, by: Key): Key | undefined {
  const agree = (a: number, b: number): boolean => a === b || a === ANY || b === ANY;
  if (!agree(key.scope, by.scope) || !agree(key.src, by.src) || !agree(key.dst, by.dst)) return undefined;
  const scope = key.scope === ANY ? by.scope : key.scope;
  const src = key.src === ANY ? by.src : key.src;
  const dst = key.dst === ANY ? by.dst : key.dst;
  return scope === key.scope && src === key.src && dst === key.dst ? undefined : { scope, src, dst };
}
