import { type Bdd, BddEngine, type BddLimits, EMPTY, FULL } from '../../bdd/bdd.js';
import { BDD_VARIABLES } from '../../model/declared-fields.js';
import {
  HEADER_FIELDS,
  type Header,
  type HeaderField,
  type HeaderMatch,
  oneOf,
  USUAL_HEADER,
} from '../../model/header.js';
import { groupBy } from '../../model/lists.js';
import type { MatchId, MatchPool } from '../../model/match-pool.js';
import { ANY, type Packet } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { hasPorts } from '../../model/traffic.js';

/** Where a packet comes from and goes to. In a rule's key any part can be ANY. */
export type Key = Pick<Packet, 'scope' | 'src' | 'dst'>;

export const KEY_FIELDS = ['scope', 'src', 'dst'] as const;

/** What an example takes when the usual value is not to be had: UDP, ICMP, HTTPS, and a port other than zero. */
const NEXT_BEST: Partial<Record<HeaderField, number[]>> = { protocol: [17, 1], dstPort: [443, 1], srcPort: [1] };

/** Sets of packets as ROBDDs. */
export class PacketSpace {
  readonly sets: BddEngine;
  private readonly headersOfMatch = new Map<MatchId, Bdd>();

  constructor(
    private readonly matches: MatchPool,
    private readonly limits: BddLimits,
  ) {
    this.sets = matches.declared?.sets ?? new BddEngine(limits);
  }

  /** Forgets all sets if they take more than `share` of the node limit, and says whether it did. */
  clearPast(share: number): boolean {
    // Where matches are diagrams, they last as long as the policy.
    if (this.matches.declared || this.sets.size <= share * this.limits.nodes) return false;
    this.sets.clear();
    this.headersOfMatch.clear();
    return true;
  }

  /** The packets that a match applies to, whatever their key. */
  headers(id: MatchId): Bdd {
    let headers = this.matches.setOf(id) ?? this.headersOfMatch.get(id);
    if (headers === undefined) {
      headers = this.encode(this.matches.get(id));
      this.headersOfMatch.set(id, headers);
    }
    return headers;
  }

  encode(match: HeaderMatch): Bdd {
    let headers = FULL;
    for (let index = HEADER_FIELDS.length - 1; index >= 0; index--) {
      const field = HEADER_FIELDS[index]!;
      const ranges = match[field];
      if (!ranges) continue;
      const rest: Bdd = headers;
      headers = EMPTY;
      for (const [low, high] of ranges) {
        headers = this.sets.or(headers, this.sets.range(BDD_VARIABLES[field], low, high, rest));
      }
    }
    return headers;
  }

  /** The opposite of `encode`: matches that share no header, and together are `headers`. */
  decode(headers: Bdd, fields: readonly HeaderField[] = HEADER_FIELDS): HeaderMatch[] {
    const [field, ...later] = fields;
    if (headers === EMPTY) return [];
    if (headers === FULL || !field) return [{}];
    const runs = this.sets.runs(headers, BDD_VARIABLES[field]);
    if (runs.length === 1) return this.decode(headers, later);
    return [...groupBy(runs, ({ rest }) => rest)].flatMap(([rest, alike]) =>
      this.decode(rest, later).map((match) => ({ [field]: alike.map(({ low, high }) => [low, high]), ...match })),
    );
  }

  /** The packets that a rule matches. */
  packets(table: RuleTable, row: number): Bdd {
    return KEY_FIELDS.reduceRight((rest, field) => {
      const value = table[field][row]!;
      return value === ANY ? rest : this.sets.range(BDD_VARIABLES[field], value, value, rest);
    }, this.headers(table.match[row]!));
  }

  /** A plausible member of `packets`, which is not empty. */
  example(packets: Bdd): Packet {
    const key = { scope: 0, src: 0, dst: 0 };
    let rest = packets;
    for (const field of KEY_FIELDS) {
      key[field] = this.sets.least(rest, BDD_VARIABLES[field]);
      rest = this.sets.given(rest, BDD_VARIABLES[field], key[field]);
    }
    return this.exampleAt(key, rest);
  }

  /** A plausible packet with this key and one of `headers`, which is not empty. */
  exampleAt({ scope, src, dst }: Key, headers: Bdd): Packet {
    let header = this.nearest(headers, USUAL_HEADER);
    if (!hasPorts(header.protocol)) {
      header = this.nearest(headers, { ...header, srcPort: 0, dstPort: 0 });
    } else if (header.srcPort !== USUAL_HEADER.srcPort && header.dstPort === USUAL_HEADER.dstPort) {
      // A reply goes to the port that requests usually come from.
      const reply = { ...header, dstPort: USUAL_HEADER.srcPort };
      if (this.includes(headers, reply)) header = reply;
    }
    const { protocol, srcPort, dstPort } = header;
    const packet: Packet = { scope, src, dst, protocol, srcPort, dstPort };
    for (const field of HEADER_FIELDS) if (header[field] !== USUAL_HEADER[field]) packet[field] = header[field];
    const { declared } = this.matches;
    if (!declared) return packet;
    const one = this.sets.and(
      headers,
      this.encode(Object.fromEntries(HEADER_FIELDS.map((field) => [field, oneOf(header[field])]))),
    );
    return { ...packet, declared: declared.describe(declared.narrowed(one)) };
  }

  private includes(headers: Bdd, header: Header): boolean {
    return (
      HEADER_FIELDS.reduce((rest, field) => this.sets.given(rest, BDD_VARIABLES[field], header[field]), headers) !==
      EMPTY
    );
  }

  /** Field by field, the wanted value where `headers` allows it. */
  private nearest(headers: Bdd, wanted: Header): Header {
    const header = { ...wanted };
    let rest = headers;
    for (const field of HEADER_FIELDS) {
      const allowed = (value: number): boolean => this.sets.given(rest, BDD_VARIABLES[field], value) !== EMPTY;
      header[field] =
        [wanted[field], ...(NEXT_BEST[field] ?? [])].find(allowed) ?? this.sets.least(rest, BDD_VARIABLES[field]);
      rest = this.sets.given(rest, BDD_VARIABLES[field], header[field]);
    }
    return header;
  }
}
