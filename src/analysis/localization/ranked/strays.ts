import { groupBy, sumOf } from '../../../model/lists.js';
import { objectKey, refOf } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { count, listOf } from '../../../model/words.js';
import type { Culprit, Evidence } from '../localizer.js';
import { MOST_ALTERNATIVES } from './describe.js';
import { Queue } from './queue.js';
import { type Lead, LeadFinder, type StrayKind } from './stray-leads.js';

/** An extra permit that no missing rule accounts for. */
export interface Stray {
  result: CheckedSwitch;
  row: number;
}

/** The strays of one switch that share a scope and tags, and so their leads. */
interface Group {
  result: CheckedSwitch;
  rows: number[];
  kind: StrayKind;
  /** By object key. */
  leads: Map<string, Lead>;
}

/** A lead, with the groups that it fits and its weight over them. */
interface Contender {
  key: string;
  lead: Lead;
  groups: Group[];
  weight: number;
}

/** How much likelier an object is to be behind strays if it is already a suspect for missing rules. */
const ALREADY_SUSPECT = 30;
/** The weights are judgement, not measurement, so they never give more confidence than this. */
const MOST_CONFIDENT = 0.9;
const ALTERNATIVE_SHARE = 0.25;

const TRAFFIC: Record<StrayKind, string> = {
  wide: 'with a wildcard for the VRF or an EPG',
  'unknown-scope': 'for a VRF that the policy does not have',
  'unknown-tag': 'for a tag that no EPG has',
  'unrelated-pair': 'between EPGs that no contract joins',
  'related-pair': 'for traffic that no filter of those EPGs allows',
};

/** Covers the strays greedily, each time by the lead with the most weight over those that are left. */
export function explainStrays(strays: readonly Stray[], suspects: readonly Culprit[], evidence: Evidence): Culprit[] {
  if (strays.length === 0) return [];
  const open = new Set(groupStrays(strays, new Set(suspects.map(({ object }) => objectKey(object))), evidence));
  const queue = new Queue<Contender>();
  for (const contender of contendersOf(open)) queue.push(contender, contender.weight);

  const culprits: Culprit[] = [];
  for (let next = queue.pop(); next; next = queue.pop()) {
    const { key } = next;
    const groups = next.groups.filter((group) => open.has(group));
    const weight = sumOf(groups, ({ leads }) => leads.get(key)!.weight);
    if (groups.length === next.groups.length) {
      culprits.push(culpritOf(next));
      for (const group of groups) open.delete(group);
    } else if (groups.length > 0) {
      queue.push({ ...next, groups, weight }, weight);
    }
  }
  return culprits;
}

/** Weightiest first, and then by name, so that the order of the input has no say. */
function contendersOf(groups: Iterable<Group>): Contender[] {
  const byKey = new Map<string, Contender>();
  for (const group of groups) {
    for (const [key, lead] of group.leads) {
      const contender = byKey.get(key) ?? byKey.set(key, { key, lead, groups: [], weight: 0 }).get(key)!;
      contender.groups.push(group);
      contender.weight += lead.weight;
    }
  }
  return [...byKey.values()].sort((a, b) => b.weight - a.weight || (a.key < b.key ? -1 : 1));
}

function culpritOf({ key, lead: { object, lookalikes, because }, groups, weight }: Contender): Culprit {
  const contenders = contendersOf(groups);
  const rivals = contenders.filter((other) => other.key !== key && other.weight >= weight * ALTERNATIVE_SHARE);
  const share = weight / sumOf(contenders, (contender) => contender.weight);
  const explained = [...groupBy(groups, ({ result }) => result.id)].map(([switchId, here]) => ({
    switchId,
    missing: new Int32Array(0),
    extra: Int32Array.from(here.flatMap(({ rows }) => rows)).sort(),
  }));
  const holders =
    object.kind === 'switch' ? 'It' : `${because}, and ${listOf(explained.map(({ switchId }) => switchId))}`;
  const permits = count(
    sumOf(groups, ({ rows }) => rows.length),
    'permit',
  );
  const traffic = [...new Set(groups.map(({ kind }) => TRAFFIC[kind]))].sort().join(', or ');
  return {
    object,
    alternatives: [...lookalikes, ...rivals.map(({ lead }) => lead.object)].slice(0, MOST_ALTERNATIVES),
    reason: `${holders} ${explained.length > 1 ? 'hold' : 'holds'} ${permits} ${traffic}.`,
    confidence: Math.min(MOST_CONFIDENT, share / (1 + lookalikes.length)),
    // The paper's ratios count missing rules only.
    hitRatio: 0,
    coverage: 0,
    explained,
  };
}

function groupStrays(strays: readonly Stray[], suspected: ReadonlySet<string>, evidence: Evidence): Group[] {
  const { policy } = evidence;
  const finder = new LeadFinder(evidence);
  const groups = new Map<string, Group>();
  for (const { result, row } of strays) {
    const ids = [result.extra.scope[row]!, result.extra.src[row]!, result.extra.dst[row]!] as const;
    const key = `${ids} ${result.id}`;
    if (groups.get(key)?.rows.push(row)) continue;
    const { kind, leads } = finder.leadsFor(...ids);
    const holder = refOf(policy.objects[policy.indexOf('switch', result.id)]!);
    leads.push({ object: holder, lookalikes: [], weight: 1, because: '' });
    const weighed = leads.map((lead): [string, Lead] => {
      const leadKey = objectKey(lead.object);
      return [leadKey, suspected.has(leadKey) ? { ...lead, weight: lead.weight * ALREADY_SUSPECT } : lead];
    });
    groups.set(key, { result, rows: [row], kind, leads: new Map(weighed) });
  }
  return [...groups.values()];
}
