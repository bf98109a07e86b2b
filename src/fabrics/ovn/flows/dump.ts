// The text that `ovs-ofctl dump-flows` prints, with or without statistics, in any version of OpenFlow.

import { ScoutError } from '../../../model/errors.js';
import { append } from '../../../model/lists.js';
import { shorten } from '../../../model/words.js';

/** Split no further than it takes to sort it into its table: most tables are of no interest. */
export interface FlowLine {
  cookie: number;
  /** Its priority and match, after any statistics. */
  selector: string;
  actions: string;
}

export interface ChassisDump {
  size: number;
  tables: ReadonlyMap<number, FlowLine[]>;
  tableOfCookie: ReadonlyMap<number, number>;
}

const FLOW =
  /[ \t]*(?:cookie=(\w+), *)?(?:duration=[^,\n]*, *)?(?:table=(\d+), *)?(?:(?:(?:n_packets|n_bytes|n_offload_\w+|idle_\w+|hard_\w+|importance)=\d+,|send_flow_rem|check_overlap|reset_counts|no_packet_counts|no_byte_counts) *)*(?:(\S+) +)?actions=(\S[^\n]*)/y;
const SUSPECT_LINE = /\b(cookie|actions|priority|n_packets)=/;

/** Takes the text in pieces, so that it works while ovs-ofctl still prints. */
export class DumpReader implements ChassisDump {
  readonly tables = new Map<number, FlowLine[]>();
  readonly tableOfCookie = new Map<number, number>();
  /** By table. */
  readonly lastCookies = new Map<number, number>();
  size = 0;
  private lines = 0;
  private unfinished = '';
  private damage?: string;

  add(piece: string): void {
    const [start, end] = [piece.indexOf('\n') + 1, piece.lastIndexOf('\n') + 1];
    if (end > 0) {
      this.readLines(this.unfinished + piece.slice(0, start));
      this.readLines(piece.slice(start, end));
      this.unfinished = '';
    }
    this.unfinished += piece.slice(end);
  }

  /** Throws `bad-input` on what is left of a flow, since one flow could turn the verdict. Other lines are passed over. */
  finish(): void {
    this.add('\n');
    if (this.damage) throw new ScoutError('bad-input', this.damage);
  }

  private readLines(text: string): void {
    for (let at = 0; at < text.length; ) {
      this.lines++;
      FLOW.lastIndex = at;
      const found = FLOW.exec(text);
      const end = found ? FLOW.lastIndex : text.indexOf('\n', at);
      if (found) this.addFlow(found);
      else this.passOver(text.slice(at, end));
      at = end + 1;
    }
  }

  private passOver(line: string): void {
    if (SUSPECT_LINE.test(line) && !line.includes('ovs-ofctl'))
      this.damage ??= `line ${this.lines} of its flows is cut short or wrapped: ${shorten(line.trim(), 80)}`;
  }

  private addFlow(found: RegExpExecArray): void {
    const cookie = Number(found[1] ?? 0);
    const table = Number(found[2] ?? 0);
    const flow = { cookie, selector: found[3] ?? '', actions: found[4]!.trimEnd() };
    append(this.tables, table, flow);
    this.size++;
    if (cookie === 0) return;
    this.tableOfCookie.set(cookie, table);
    this.lastCookies.set(table, cookie);
  }
}
