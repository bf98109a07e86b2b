// Traces more than one packet: a range, a list, or all that may pass. One packet stands for all that the same rules decide.
import type { Collection } from '../../fabrics/fabric.js';
import { HEADER_FIELDS, type HeaderMatch, includes, matchesHeader, swapPorts } from '../../model/header.js';
import { groupBy } from '../../model/lists.js';
import { ANY } from '../../model/rule.js';
import { DENY, type RuleTable } from '../../model/rule-table.js';
import { describeMatch, WITH_PORTS } from '../../model/traffic.js';
import { listOf } from '../../model/words.js';
import { cutIntoCells, type HeaderCell, headerIn, matchAround } from './header-cells.js';
import { type Path, stepsOf, type Trace } from './trace.js';
import type { Leg } from './trace-hops.js';
import { REPLY_FLAGS } from './trace-packet.js';

export interface TracePart {
  /** Its `traffic` names all of the part, and its rules are those of one packet in it. */
  trace: Trace;
  match: HeaderMatch;
  /** No rule permits any of it, in the policy or on a switch. */
  isRest: boolean;
}

/** The rules of one table for one leg: by the place of each match, its strongest row. */
interface Contenders {
  rules: RuleTable;
  isReply: boolean;
  rows: Map<number, number>;
}

interface Group {
  cells: HeaderCell[];
  trace: Trace;
  /** The match of the rule that the group is listed under. */
  anchor?: number;
}

/**
 * Splits the headers of `asked` by what happens to them. The fields of `fixed` are not varied, and not named in the
 * answer.
 */
export async function traceTraffic(
  collection: Collection,
  path: Path,
  asked: HeaderMatch,
  fixed: HeaderMatch,
): Promise<TracePart[]> {
  const { matches, contenders } = await contendersOn(collection, path);
  const cells = cutIntoCells({ ...fixed, ...asked }, matches);
  const groups: Group[] = [];
  for (const alike of groupBy(cells, (cell) => String(contenders.map((each) => decider(each, cell)))).values()) {
    groups.push({
      cells: alike,
      trace: await path.trace(headerIn(alike[0]!)),
      anchor: anchorOf(contenders, alike[0]!),
    });
  }

  const outcomes = new Map(groups.flatMap(({ cells: own, trace }) => own.map((cell) => [cell, outcomeOf(trace)])));
  const merged = groupBy(groups, ({ anchor, trace }) => `${anchor} ${outcomeOf(trace)}`);
  const parts = [...merged.values()].map((own) => {
    const { anchor, trace } = own[0]!;
    // Also what a like rule happens to decide, so that a part reads as its rule does.
    const alike = cells.filter((cell) => anchor !== undefined && cell.within.includes(anchor));
    const held = [...own.flatMap((group) => group.cells), ...alike];
    const around = matchAround(held.filter((cell) => outcomes.get(cell) === outcomeOf(trace)));
    const match = Object.fromEntries(
      HEADER_FIELDS.flatMap((field) =>
        around[field] && (asked[field] || !fixed[field]) ? [[field, around[field]]] : [],
      ),
    );
    return { trace, around, match, isRest: anchor === undefined, cells: own.flatMap((group) => group.cells) };
  });

  const covers = (around: HeaderMatch, cell: HeaderCell): boolean => matchesHeader(around, headerIn(cell));
  return parts
    .map(({ trace, around, match, isRest }) => {
      const inside = parts.filter(
        (other) => outcomeOf(other.trace) !== outcomeOf(trace) && other.cells.some((cell) => covers(around, cell)),
      );
      const narrower = inside.filter((other) => !isInside(around, other.around));
      const except =
        narrower.length > 0 ? ` except ${listOf(narrower.map((other) => describeMatch(other.match)))}` : '';
      const isPartial = inside.some((other) => String(Object.values(other.around)) === String(Object.values(around)));
      const traffic = `${isPartial ? 'part of ' : ''}${describeMatch(match)}${except}`;
      return { trace: { ...trace, traffic }, match, isRest };
    })
    .sort((x, y) => orderOf(x.match) - orderOf(y.match));
}

async function contendersOn(
  collection: Collection,
  path: Path,
): Promise<{ matches: HeaderMatch[]; contenders: Contenders[] }> {
  const { policy } = collection;
  const reads = [...(await path.readHosts()).values()];
  const tables = [
    policy.rules,
    ...path.hosts.map(({ id }) => policy.rules.select(policy.rulesOn(id))),
    ...reads.flatMap((read) => (read.status === 'read' ? [read.rules] : [])),
  ];
  const places = new Map<string, number>();
  const matches: HeaderMatch[] = [];
  const contenders = tables.flatMap((rules) =>
    path.legs.map((leg) => {
      const rows = new Map<number, number>();
      for (const [row, match] of matchesOn(rules, leg)) {
        const key = String(HEADER_FIELDS.map((field) => `${match[field]};`));
        if (!places.has(key)) places.set(key, matches.push(match) - 1);
        const place = places.get(key)!;
        if (!rows.has(place) || rules.rank(row) > rules.rank(rows.get(place)!)) rows.set(place, row);
      }
      return { rules, isReply: leg.isReply, rows };
    }),
  );
  return { matches, contenders };
}

/** The rows that apply to a leg. That of a reply is given by the first packets whose replies it matches. */
function* matchesOn(rules: RuleTable, leg: Leg): Iterable<[row: number, match: HeaderMatch]> {
  const fields = ['scope', 'src', 'dst'] as const;
  for (let row = 0; row < rules.length; row++) {
    if (fields.some((field) => rules[field][row] !== ANY && rules[field][row] !== leg[field])) continue;
    const { header } = rules.at(row);
    if (!leg.isReply) {
      yield [row, header];
      continue;
    }
    const { tcpFlags, protocol = WITH_PORTS, ...rest } = swapPorts(header);
    const carriers = WITH_PORTS.filter(([number]) => includes(protocol, number));
    if (carriers.length > 0 && (!tcpFlags || includes(tcpFlags, REPLY_FLAGS)))
      yield [row, { ...rest, protocol: carriers }];
  }
}

/** The place of the match that decides a cell. */
function decider({ rules, rows }: Contenders, { within }: HeaderCell): number | undefined {
  let best: number | undefined;
  for (const place of within) {
    const row = rows.get(place);
    if (row !== undefined && (best === undefined || rules.rank(row) > rules.rank(rows.get(best)!))) best = place;
  }
  return best;
}

/** The first rule that lets a cell pass, the policy's before a switch's, or else a deny that overrides such a rule. */
function anchorOf(contenders: readonly Contenders[], cell: HeaderCell): number | undefined {
  const forward = contenders.filter(({ isReply }) => !isReply);
  const passes = ({ rules, rows }: Contenders, place = -1): boolean =>
    rows.has(place) && rules.action[rows.get(place)!] !== DENY;
  const found =
    forward.find((each) => passes(each, decider(each, cell))) ??
    forward.find((each) => cell.within.some((place) => passes(each, place)));
  return found && decider(found, cell);
}

function outcomeOf(trace: Trace): string {
  const steps = stepsOf(trace).map(({ intended, switches }) => [
    intended,
    switches.map(({ id, actual, replyBlocked, bypasses, divertsTo }) => [
      id,
      actual,
      replyBlocked,
      bypasses,
      divertsTo,
    ]),
  ]);
  return JSON.stringify([trace.contracts, trace.hops?.map(({ to }) => to), steps]);
}

function isInside(inner: HeaderMatch, outer: HeaderMatch): boolean {
  return HEADER_FIELDS.every(
    (field) =>
      !outer[field] ||
      inner[field]?.every(([low, high]) => outer[field]!.some((range) => range[0] <= low && high <= range[1])),
  );
}

function orderOf({ protocol, dstPort }: HeaderMatch): number {
  return (protocol?.[0]?.[0] ?? 256) * 2 ** 17 + (dstPort?.[0]?.[0] ?? 2 ** 16);
}
