// The text that `ovs-ofctl dump-flows` prints, with or without statistics, in any version of OpenFlow.
import { ScoutError } from '../../../model/errors.js';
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
  /[ \t]*(?:cookie=(\w+), *)?(?:duration=[^,]*, *)?(?:table=(\d+), *)?(?:(?:(?:n_packets|n_bytes|n_offload_\w+|idle_\w+|hard_\w+|importance)=\d+,|send_flow_rem|check_overlap|reset_counts|no_packet_counts|no_byte_counts) *)*(?:(\S+) +)?actions=(\S[^\n]*)/y;
const SUSPECT_LINE = /\b(cookie|actions|priority|n_packets)=/;

/** Throws `bad-input` on what is left of a flow, since one flow could turn the verdict. Other lines are passed over. */
export function readDump(text: string): ChassisDump {
  const tables = new Map<number, FlowLine[]>();
  const tableOfCookie = new Map<number, number>();
  let size = 0;
  for (let [at, number] = [0, 1]; at < text.length; number++) {
    FLOW.lastIndex = at;
    const found = FLOW.exec(text);
    if (!found) {
      const end = text.indexOf('\n', at);
      const line = text.slice(at, end < 0 ? undefined : end);
      if (SUSPECT_LINE.test(line) && !line.includes('ovs-ofctl'))
        throw new ScoutError(
          'bad-input',
          `line ${number} of its flows is cut short or wrapped: ${shorten(line.trim(), 80)}`,
        );
      at += line.length + 1;
      continue;
    }
    at = FLOW.lastIndex + 1;
    const table = Number(found[2] ?? 0);
    const flow = { cookie: Number(found[1] ?? 0), selector: found[3] ?? '', actions: found[4]!.trimEnd() };
    if (!tables.get(table)?.push(flow)) tables.set(table, [flow]);
    if (flow.cookie !== 0) tableOfCookie.set(flow.cookie, table);
    size++;
  }
  return { size, tables, tableOfCookie };
}
