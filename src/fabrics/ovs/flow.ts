import { ScoutError } from '../../model/errors.js';
import { shorten } from '../../model/words.js';
import type { RuleCounter } from '../fabric.js';
import { mayPass } from './actions.js';

/** A line of `ovs-ofctl dump-flows`, without its counters. */
export interface OpenFlowEntry {
  priority: number;
  /** Such as `tcp,reg0=0x65,tp_dst=80`. Empty for a flow that matches everything. */
  match: string;
  actions: string;
  /** What else it takes to add the same flow again, such as `cookie=0x5` or `hard_timeout=60`. */
  options: string[];
}

const DEFAULT_PRIORITY = 32_768;
export const MAX_PRIORITY = 65_535;

const REPLY_HEADER = /^(NX|OFP)ST_FLOW reply/;
const COUNTER = /^(duration|table|n_packets|n_bytes|n_offload_\w+|idle_age|hard_age)=|^cookie=(0x)?0$/;
const OPTION =
  /^(cookie|idle_timeout|hard_timeout|importance)=|^(send_flow_rem|check_overlap|reset_counts|no_packet_counts|no_byte_counts)$/;

/** Throws `refused` on a line that is no flow: one flow left out could turn the verdict. */
export function parseFlows(dump: string): OpenFlowEntry[] {
  return dump
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !REPLY_HEADER.test(line))
    .map(parseFlow);
}

/** What each flow of a dump has counted since it was added, by its description. */
export function parseCounters(dump: string): Map<string, RuleCounter> {
  const lines = [...dump.matchAll(/^.*\bduration=([\d.]+)s.*\bn_packets=(\d+).*$/gm)];
  return new Map(
    lines
      .filter(([line]) => !line.includes('no_packet_counts'))
      .map(([line, seconds, packets]) => [
        describeFlow(parseFlow(line.trim())),
        { packets: Number(packets), ageMs: Math.round(1000 * Number(seconds)) },
      ]),
  );
}

function parseFlow(line: string): OpenFlowEntry {
  const [, head = '', actions] = /^(?:(.*?)[ ,])?actions=(.+)$/.exec(line) ?? [];
  let priority = DEFAULT_PRIORITY;
  const match: string[] = [];
  const options: string[] = [];
  for (const term of head.split(/[ ,]+/)) {
    if (term.startsWith('priority=')) priority = /^priority=\d+$/.test(term) ? Number(term.slice(9)) : Number.NaN;
    else if (term !== '' && !COUNTER.test(term)) (OPTION.test(term) ? options : match).push(term);
  }
  if (actions === undefined || !(priority <= MAX_PRIORITY)) {
    throw new ScoutError('refused', `ovs-ofctl printed a line that is no flow: ${shorten(line, 200)}`);
  }
  return { priority, match: match.join(','), actions, options };
}

export function permits({ actions }: OpenFlowEntry): boolean {
  return mayPass(actions);
}

/** Only a flow with a timeout can be evicted. */
export function expires({ options }: OpenFlowEntry): boolean {
  return options.some((option) => option.includes('_timeout='));
}

/** Priority and match, as `ovs-ofctl` takes them. */
export function selectorOf({ priority, match }: OpenFlowEntry): string {
  return match === '' ? `priority=${priority}` : `priority=${priority},${match}`;
}

/** A table holds one flow in each slot: adding a second overwrites the first. */
export function slotOf({ priority, match }: OpenFlowEntry): string {
  return `${priority} ${match.split(',').sort()}`;
}

export function describeFlow(flow: OpenFlowEntry): string {
  return `${selectorOf(flow)} actions=${flow.actions}`;
}
