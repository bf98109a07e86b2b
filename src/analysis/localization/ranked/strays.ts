import { objectKey, refOf } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { count, listOf } from '../../../model/words.js';
import type { Culprit, Evidence } from '../localizer.js';
import { MOST_ALTERNATIVES } from './describe.js';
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
  const suspected = new Set(suspects.map(({ object }) => objectKey(object)));
  const rank = (groups: Group[]): [string, number][] => {
    const weights = new Map<string, number>();
    for (const [key, { weight }] of groups.flatMap(({ leads }) => [...leads])) {
      weights.set(key, (weights.get(key) ?? 0) + weight * (suspected.has(key) ? ALREADY_SUSPECT : 1));
    }
    return [...weights].sort(([keyA, a], [keyB, b]) => b - a || (keyA < keyB ? -1 : 1));
  };

  const culprits: Culprit[] = [];
  for (let open = groupStrays(strays, evidence); open.length > 0; ) {
    const [key, weight] = rank(open)[0]!;
    const taken = open.filter(({ leads }) => leads.has(key));
    open = open.filter(({ leads }) => !leads.has(key));

    const { object, lookalikes, because } = taken[0]!.leads.get(key)!;
    const contenders = rank(taken);
    const rivals = contenders
      .filter(([other, otherWeight]) => other !== key && otherWeight >= weight * ALTERNATIVE_SHARE)
      .map(([other]) => taken.find(({ leads }) => leads.has(other))!.leads.get(other)!.object);
    const share = weight / contenders.reduce((sum, [, each]) => sum + each, 0);
    const rules = taken.reduce((sum, { rows }) => sum + rows.length, 0);
    const results = [...new Set(taken.map(({ result }) => result))];
    const holders = object.kind === 'switch' ? 'It' : `${because}, and ${listOf(results.map(({ id }) => id))}`;
    const traffic = [...new Set(taken.map(({ kind }) => TRAFFIC[kind]))].slice(0, 2).join(', or ');
    culprits.push({
      object,
      alternatives: [...lookalikes, ...rivals].slice(0, MOST_ALTERNATIVES),
      reason: `${holders} ${results.length > 1 ? 'hold' : 'holds'} ${count(rules, 'permit')} ${traffic}.`,
      confidence: Math.min(MOST_CONFIDENT, share / (1 + lookalikes.length)),
      // The paper's ratios count missing rules only.
      hitRatio: 0,
      coverage: 0,
      explained: results.map((result) => ({
        switchId: result.id,
        missing: new Int32Array(0),
        extra: Int32Array.from(taken.flatMap((group) => (group.result === result ? group.rows : []))).sort(),
      })),
    });
  }
  return culprits;
}

function groupStrays(strays: readonly Stray[], evidence: Evidence): Group[] {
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
    groups.set(key, { result, rows: [row], kind, leads: new Map(leads.map((lead) => [objectKey(lead.object), lead])) });
  }
  return [...groups.values()];
}
