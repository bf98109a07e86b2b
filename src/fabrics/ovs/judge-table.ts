import { ScoutError } from '../../model/errors.js';
import type { Gap } from '../../model/fabric-state.js';
import { append } from '../../model/lists.js';
import type { MatchPool } from '../../model/match-pool.js';
import { RuleTable } from '../../model/rule-table.js';
import { count, formatNumber, shorten } from '../../model/words.js';
import { contains, overlap, RegionIndex } from '../overlap.js';
import { describeFlow } from './flow.js';
import { type FlowRule, type FlowTable, onPolicyScale } from './flow-table.js';

const MAX_TIES = 100_000;
const MAX_GAPS = 20;
/** Each look for a flow that overrides a doubtful one can take a pass over the table. */
const MAX_DOUBTS_WEIGHED = 100;

export interface JudgedTable {
  rules: RuleTable;
  gaps: Gap[];
  labelOf(row: number): string;
}

/** The table as the analysis takes it: what cannot be judged is marked so, and each such place has its reason. */
export function judgeTable(table: FlowTable, matches: MatchPool): JudgedTable {
  const all = [...table.rules, ...tiesIn(table.rules)];
  const rules = new RuleTable(matches, all.length);
  for (const rule of all) rules.add(onPolicyScale(rule, table));

  const gaps = new Map<string, string>();
  for (const { flow, doubt = '' } of doubtsInForce(all)) gaps.set(describeFlow(flow), doubt);
  for (const flow of table.ipv6Only) gaps.set(describeFlow(flow), 'it permits IPv6 alone, and only IPv4 is compared');
  return { rules, gaps: firstFew(gaps), labelOf: (row) => describeFlow(all[row]!.flow) };
}

/** OpenFlow leaves open which of two flows of equal priority decides a packet that both match. */
function tiesIn(rules: readonly FlowRule[]): FlowRule[] {
  const permitsAt = new Map<number, FlowRule[]>();
  for (const rule of rules) {
    if (rule.action === 'permit') append(permitsAt, rule.priority, rule);
  }
  const indexAt = new Map<number, RegionIndex<FlowRule>>();
  const ties: FlowRule[] = [];
  for (const deny of rules.filter(({ action }) => action === 'deny')) {
    const index = indexAt.get(deny.priority) ?? new RegionIndex(permitsAt.get(deny.priority) ?? []);
    indexAt.set(deny.priority, index);
    const doubt = 'it overlaps a permit of the same priority, and OpenFlow leaves open which one decides';
    for (const permit of index.overlapping(deny))
      ties.push({ ...deny, ...overlap(deny, permit), action: 'unjudged', doubt });
    if (ties.length > MAX_TIES) {
      throw new ScoutError('too-large', `more than ${formatNumber(MAX_TIES)} of its permits tie with a drop`);
    }
  }
  return ties;
}

/** A doubtful flow that a higher, certain one wholly overrides decides nothing, and so leaves no gap. */
function doubtsInForce(rules: readonly FlowRule[]): FlowRule[] {
  const doubts = rules.filter(({ doubt }) => doubt);
  if (doubts.length > MAX_DOUBTS_WEIGHED) return doubts;
  return doubts.filter(
    (rule) => !rules.some((other) => other.priority > rule.priority && !other.doubt && contains(other, rule)),
  );
}

function firstFew(reasons: ReadonlyMap<string, string>): Gap[] {
  const gaps = [...reasons].map(([flow, reason]) => ({
    subject: `Flow ${shorten(flow, 200)}`,
    reason: shorten(reason, 200),
  }));
  if (gaps.length <= MAX_GAPS) return gaps;
  return [
    ...gaps.slice(0, MAX_GAPS),
    { subject: count(gaps.length - MAX_GAPS, 'more flow'), reason: 'for like reasons' },
  ];
}
