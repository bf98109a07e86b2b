// Traffic is told by the first packet of each connection, as people think of it: tcp/443 from Web to App, and not
// also "from port 443" the other way. Every set here is one of such first packets.
import { EQUIVALENCE_LIMITS, tooIntricate } from '../../analysis/equivalence/limits.js';
import { PacketSpace } from '../../analysis/equivalence/packet-space.js';
import { type Bdd, type BddEngine, BddLimitError, EMPTY } from '../../bdd/bdd.js';
import {
  type HeaderMatch,
  includes,
  oneOf,
  swapPorts,
  TCP_FLAG,
  USUAL_HEADER,
  type ValueSet,
} from '../../model/header.js';
import { sumOf } from '../../model/lists.js';
import { MatchPool } from '../../model/match-pool.js';
import { DENY, passes, type RuleTable, UNJUDGED } from '../../model/rule-table.js';
import { WITH_PORTS } from '../../model/traffic.js';
import type { EpgRoute } from './routes.js';

/** What the rules of a route do. */
export interface Passage {
  /** What passes by the rules for requests. */
  opens: Bdd;
  /** What passes by a rule that looks like one for replies, although the other side can send no such request. */
  unasked: Bdd;
  /** Every packet that passes, also one that only poses as a reply. */
  passes: Bdd;
  /** Those whose replies pass. */
  answered: Bdd;
  /** Those that an unjudged rule decides, or whose replies it decides. */
  unjudged: Bdd;
}

export type RequestOrReply = 'request' | 'reply';

const NOTHING: Passage = { opens: EMPTY, unasked: EMPTY, passes: EMPTY, answered: EMPTY, unjudged: EMPTY };
const FLAGS = { request: TCP_FLAG.syn, reply: TCP_FLAG.syn | TCP_FLAG.ack };

/** Works out passages in the equivalence checker's packet space, so that those of two policies can be compared. */
export class Connections {
  readonly space = new PacketSpace(new MatchPool(), EQUIVALENCE_LIMITS.bdd);
  readonly sets: BddEngine = this.space.sets;
  private readonly views = { request: new Map<HeaderMatch, Bdd>(), reply: new Map<HeaderMatch, Bdd>() };
  /** Most pairs have the same few rules as many others. */
  private readonly passages = new Map<RuleTable, Map<string, Passage>>();

  passageOf(route: EpgRoute | undefined): Passage {
    if (!route) return NOTHING;
    const { table, forward, back } = route;
    const known = this.passages.get(table) ?? new Map<string, Passage>();
    const content = [forward, back]
      .map((rows) => rows.map((row) => `${table.action[row]} ${table.match[row]}`))
      .join(';');
    const passage = known.get(content) ?? this.workOut(route);
    this.passages.set(table, known.set(content, passage));
    return passage;
  }

  /** What can be opened with `more` and not with `less`, leaving out what either does not judge. */
  beyond(more: Passage, less: Passage): Bdd {
    const { sets } = this;
    const extra = sets.or(sets.minus(more.opens, less.opens), sets.minus(more.unasked, less.passes));
    return sets.minus(extra, sets.or(more.unjudged, less.unjudged));
  }

  /** The rows that decide some of `traffic`, or some of the replies to it. */
  decidersOf(route: EpgRoute | undefined, traffic: Bdd, view: RequestOrReply = 'request'): number[] {
    if (!route) return [];
    const { table } = route;
    const rows = view === 'reply' ? route.back : route.forward;
    const among = (candidates: readonly number[]): number[] =>
      [...this.decided(table, candidates, view)].flatMap(([row, set]) =>
        this.sets.and(set, traffic) === EMPTY ? [] : row,
      );
    const found = view === 'request' ? among(requestRows(table, rows)) : [];
    return found.length > 0 ? found : among(rows);
  }

  /** The first packets that a match applies to, or with `reply` those whose replies it applies to. */
  headersOf(match: HeaderMatch, view: RequestOrReply = 'request'): Bdd {
    let headers = this.views[view].get(match);
    if (headers === undefined) {
      const { tcpFlags, ...rest } = view === 'reply' ? swapPorts(match) : match;
      headers = tcpFlags && !includes(tcpFlags, FLAGS[view]) ? EMPTY : this.space.encode(rest);
      if (view === 'reply') headers = this.sets.and(headers, this.space.encode({ protocol: WITH_PORTS }));
      this.views[view].set(match, headers);
    }
    return headers;
  }

  union(matches: Iterable<HeaderMatch>, view: RequestOrReply = 'request'): Bdd {
    return [...matches].reduce((all, match) => this.sets.or(all, this.headersOf(match, view)), EMPTY);
  }

  /** The first packets that the rows which pass `test` decide, or with `reply` those whose replies they decide. */
  decidedBy({ table, forward, back }: EpgRoute, test: (row: number) => boolean, view: RequestOrReply = 'request'): Bdd {
    return this.select(this.decided(table, view === 'reply' ? back : requestRows(table, forward), view), test);
  }

  private workOut({ table, forward, back }: EpgRoute): Passage {
    const { sets } = this;
    sets.renewSteps();
    const passing = (row: number): boolean => passes(table.action[row]!);
    const doubtful = (row: number): boolean => table.action[row] === UNJUDGED;
    const requests = this.decided(table, requestRows(table, forward), 'request');
    const packets = this.decided(table, forward, 'request');
    const replies = this.decided(table, back, 'reply');
    const opens = this.select(requests, passing);
    const passed = this.select(packets, passing);
    const askers = requestRows(table, back).filter((row) => table.action[row] !== DENY);
    const asked = this.union(askers.map((row) => swapPorts(headerOf(table, row))));

    return {
      opens,
      unasked: sets.minus(sets.minus(passed, opens), asked),
      passes: passed,
      answered: this.select(replies, passing),
      unjudged: sets.or(this.select(requests, doubtful), this.withReplies(opens, this.select(replies, doubtful))),
    };
  }

  /** Those of `open` whose replies are in `replies`, judged by an ordinary client's port where that is among them. */
  withReplies(open: Bdd, replies: Bdd): Bdd {
    const { sets } = this;
    const both = sets.and(open, replies);
    if (both === EMPTY) return EMPTY;
    return sets.or(sets.and(open, this.asForClients(both)), sets.minus(both, this.asForClients(open)));
  }

  /** What `traffic` holds for an ordinary client's port, from every port. */
  private asForClients(traffic: Bdd): Bdd {
    const usual = this.sets.and(traffic, this.space.encode({ srcPort: oneOf(USUAL_HEADER.srcPort) }));
    return this.union(this.space.decode(usual).map(({ srcPort: _, ...rest }) => rest));
  }

  /** By row, what it matches and no stronger rule does. */
  private decided(table: RuleTable, rows: readonly number[], view: RequestOrReply): Map<number, Bdd> {
    const decided = new Map<number, Bdd>();
    let [above, matched] = [EMPTY, EMPTY];
    for (const [place, row] of rows.entries()) {
      if (place > 0 && table.rank(row) !== table.rank(rows[place - 1]!)) above = matched;
      const headers = this.headersOf(headerOf(table, row), view);
      decided.set(row, this.sets.minus(headers, above));
      matched = this.sets.or(matched, headers);
    }
    return decided;
  }

  private select(decided: ReadonlyMap<number, Bdd>, test: (row: number) => boolean): Bdd {
    return [...decided].reduce((all, [row, set]) => (test(row) ? this.sets.or(all, set) : all), EMPTY);
  }
}

/** Runs work on packet sets, and refuses what is too intricate in the words of the equivalence check. */
export function withinLimits<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof BddLimitError
      ? tooIntricate(EQUIVALENCE_LIMITS.bdd[error.exceeded], `BDD ${error.exceeded}`)
      : error;
  }
}

export function headerOf(table: RuleTable, row: number): HeaderMatch {
  return table.matches.get(table.match[row]!);
}

/** A match is for replies when it picks packets by a source port that no ordinary client uses. */
export function isReply({ srcPort, dstPort }: HeaderMatch): boolean {
  return srcPort !== undefined && !includes(srcPort, USUAL_HEADER.srcPort) && sizeOf(srcPort) < sizeOf(dstPort);
}

function requestRows(table: RuleTable, rows: readonly number[]): number[] {
  return rows.filter((row) => !isReply(headerOf(table, row)));
}

function sizeOf(ports: ValueSet | undefined): number {
  return ports ? sumOf(ports, ([low, high]) => high - low + 1) : 2 ** 16;
}
