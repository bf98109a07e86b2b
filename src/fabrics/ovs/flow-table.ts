import { ScoutError } from '../../model/errors.js';
import { ETHER_TYPE } from '../../model/header.js';
import { ANY, type Rule } from '../../model/rule.js';
import { formatNumber } from '../../model/words.js';
import { PERMIT_PRIORITY } from '../snapshot/compile.js';
import { SNAPSHOT_LIMITS } from '../snapshot/limits.js';
import { effectOf } from './actions.js';
import { MAX_PRIORITY, type OpenFlowEntry, permits } from './flow.js';
import { type OvsFlowMatch, readOvsMatch } from './read-match.js';
import type { KeyFields } from './settings.js';

/** A rule at the bridge's own priority, and the flow that it comes from. A flow with a mask on a tag yields several. */
export interface FlowRule extends Rule {
  flow: OpenFlowEntry;
  /** Why the rule is `unjudged`. */
  doubt?: string;
}

/** A bridge's flows as rules on IPv4 packets. */
export interface FlowTable {
  rules: FlowRule[];
  /** Flows that permit IPv6 packets whose like over IPv4 no flow permits. */
  ipv6Only: OpenFlowEntry[];
  /** Where this bridge keeps its permits. */
  permitPriority: number;
}

/** The ICMPv6 types that do ARP's work. */
const NEIGHBOUR_DISCOVERY = /\bicmp_type=13[3-7]\b/;

/** `emptyTables` are those of the bridge's other tables that are known to hold no flow. */
export function readFlowTable(
  flows: readonly OpenFlowEntry[],
  fields: KeyFields,
  emptyTables: readonly number[] = [],
): FlowTable {
  const rules: FlowRule[] = [];
  const ipv6: FlowRule[] = [];
  for (const flow of flows) {
    const match = readOvsMatch(flow.match, fields);
    const { etherType = ETHER_TYPE.ipv4 } = match;
    if (etherType === ETHER_TYPE.ipv4) rules.push(...rulesOf(flow, match, emptyTables));
    else if (etherType === ETHER_TYPE.ipv6 && permits(flow)) ipv6.push(...rulesOf(flow, match, emptyTables));
    if (rules.length + ipv6.length > SNAPSHOT_LIMITS.rulesOnSwitch) {
      throw new ScoutError(
        'too-large',
        `its flows make more than ${formatNumber(SNAPSHOT_LIMITS.rulesOnSwitch)} rules`,
      );
    }
  }
  return { rules, ipv6Only: withoutTwin(ipv6, rules), permitPriority: permitPriorityOf(rules) };
}

/** The rule on the policy's scale of priorities, on which every permit stands at PERMIT_PRIORITY. */
export function onPolicyScale({ priority, scope, src, dst, header, action }: Rule, table: FlowTable): Rule {
  return { priority: priority - table.permitPriority + PERMIT_PRIORITY, scope, src, dst, header, action };
}

/** A permit between two named EPGs, as the policy yields them. */
export function isPairPermit({ action, src, dst }: Rule): boolean {
  return action === 'permit' && src !== ANY && dst !== ANY;
}

/** A drop of everything, or of everything in one scope. */
export function isDefaultDrop({ action, src, dst, header }: Rule): boolean {
  return action === 'deny' && src === ANY && dst === ANY && Object.keys(header).length === 0;
}

/** Of equally common values, the first. */
function commonest<Value>(values: readonly Value[]): Value | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

function* rulesOf(flow: OpenFlowEntry, match: OvsFlowMatch, emptyTables: readonly number[]): Generator<FlowRule> {
  const { priority } = flow;
  const { header } = match;
  const doubt = doubtOn(flow, match, emptyTables);
  const verdict = permits(flow) ? 'permit' : 'deny';
  const action = doubt ? 'unjudged' : verdict;
  for (const scope of match.scope) {
    for (const src of match.src) {
      for (const dst of match.dst) yield { priority, scope, src, dst, header, action, flow, doubt };
    }
  }
}

function doubtOn(
  { actions }: OpenFlowEntry,
  { unmodelled }: OvsFlowMatch,
  emptyTables: readonly number[],
): string | undefined {
  if (unmodelled.length > 0) return `it matches on ${unmodelled.join(', ')}, which Scout does not model`;
  const { outputs, tables, unsure } = effectOf(actions);
  if (unsure.includes('conjunction')) return 'it is part of a conjunction, which Scout does not model';
  if (outputs || tables.some((table) => !emptyTables.includes(table))) return undefined;
  if (unsure.length > 0) return `Scout cannot tell whether the packet is forwarded after ${unsure.join(', ')}`;
  return tables.length > 0
    ? `it passes the packet on to table ${tables[0]}, which is empty, so the packet is dropped unless a controller takes it`
    : undefined;
}

function withoutTwin(ipv6: readonly FlowRule[], ipv4: readonly FlowRule[]): OpenFlowEntry[] {
  if (ipv6.length === 0) return [];
  const likeness = ({ flow }: FlowRule): string => flow.match.replace(/^ipv6\b/, 'ip').replace(/^([a-z]+)6\b/, '$1');
  const permitted = new Set(ipv4.filter(({ flow }) => permits(flow)).map(likeness));
  const alone = ipv6.filter((rule) => !permitted.has(likeness(rule)) && !NEIGHBOUR_DISCOVERY.test(rule.flow.match));
  return [...new Set(alone.map(({ flow }) => flow))];
}

/**
 * The commonest priority of the permits that stand above the default drop. A drop above all of them is no default but
 * a quarantine, and must stay on top. With no permit left, the priority is the policy's, or just above the drop.
 */
function permitPriorityOf(rules: readonly Rule[]): number {
  const floor = rules.filter(isDefaultDrop).reduce((highest, { priority }) => Math.max(highest, priority), -1);
  const priorities = rules
    .filter(isPairPermit)
    .map(({ priority }) => priority)
    .sort((a, b) => b - a);
  return (
    commonest(priorities.filter((priority) => priority > floor)) ??
    commonest(priorities) ??
    Math.min(Math.max(PERMIT_PRIORITY, floor + 1), MAX_PRIORITY)
  );
}
