import pLimit from 'p-limit';
import type { Collection } from '../../fabrics/fabric.js';
import { type CompiledPolicy, NONE, type ObjectRef, type PolicyObject, refOf } from '../../model/policy.js';
import { UNJUDGED } from '../../model/rule-table.js';
import type { Words } from '../../model/words.js';
import { listedOn } from '../predict/rule-changes.js';
import { RuleSources } from '../savings/candidate.js';
import { findSavings } from '../savings/find-savings.js';
import type { Saving } from '../savings/saving.js';
import { spareRules } from '../savings/spare-rules.js';
import { type UnusedRules, unusedRules } from '../savings/unused-rules.js';

const MAX_COSTLY = 5;
/** Room is looked for on the fullest few switches, and on more while they are nearly full. */
const [ADVISED, MAX_ADVISED] = [2, 10];
export const NEARLY_FULL = 0.9;

export interface CapacityReport {
  fabric: string;
  words?: Words;
  /** The fullest first. */
  switches: SwitchUse[];
  contracts: Cost[];
  filters: Cost[];
}

export interface SwitchUse {
  id: string;
  name: string;
  /** Rules that the policy puts there. */
  expected: number;
  /** TCAM entries where the switch counts them, else rules. Left out, with a reason, when it could not be read. */
  used?: number;
  limit?: number;
  reason?: string;
  /** The largest first. Left out for a switch on which none were looked for. */
  savings?: Saving[];
  /** Left out where there are no counters, too. */
  unused?: UnusedRules;
}

/** How many expected rules an object yields, counted on every switch. */
export interface Cost extends ObjectRef {
  rules: number;
}

/** TCAM use by switch, what costs the most, and how to make room. */
export function capacity(collection: Collection): Promise<CapacityReport> {
  // The library's own takes one argument, so that `collections.map(capacity)` works.
  return capacityOn(collection);
}

/** That of all switches, or of those given. */
export async function capacityOn(collection: Collection, switchIds?: readonly string[]): Promise<CapacityReport> {
  const { policy } = collection;
  const copiesBySet = new Float64Array(policy.originSets.length);
  const hosts = policy.switches.filter(({ id }) => switchIds?.includes(id) ?? true);
  const switches = await pLimit(collection.readAhead).map(hosts, async (host): Promise<SwitchUse> => {
    const rules = listedOn(policy, host.id).filter((rule) => policy.rules.action[rule] !== UNJUDGED);
    for (const rule of rules) copiesBySet[policy.originSetOfRule[rule]!]!++;
    return { id: host.id, name: host.name, expected: rules.length, ...(await readUse(collection, host)) };
  });
  switches.sort((x, y) => fullness(y) - fullness(x) || (y.used ?? 0) - (x.used ?? 0) || y.expected - x.expected);
  const advised = switches.filter((use, place) => switchIds || place < ADVISED || fullness(use) >= NEARLY_FULL);
  const sources = new RuleSources(policy, collection.details);
  // Savings are changes to contracts between EPGs.
  for (const use of collection.projection ? [] : advised.slice(0, MAX_ADVISED))
    Object.assign(use, await roomOn(collection, sources, use.id));
  return {
    fabric: collection.name,
    ...(policy.words && { words: policy.words }),
    switches,
    contracts: costliest(policy, copiesBySet, 'contract'),
    filters: costliest(policy, copiesBySet, 'filter'),
  };
}

export function fullness({ used, limit }: SwitchUse): number {
  return used !== undefined && limit ? used / limit : 0;
}

async function roomOn(collection: Collection, sources: RuleSources, id: string): Promise<Partial<SwitchUse>> {
  const read = await collection.readSwitch(id);
  const spare = read.status === 'read' ? spareRules(collection.policy, id, read.rules) : [];
  const savings = [...findSavings(sources, id), ...spare].sort((x, y) => y.entries - x.entries);
  const unused = await unusedRules(collection, sources.routes, id);
  return { savings, ...(unused && { unused }) };
}

async function readUse(collection: Collection, { id }: PolicyObject): Promise<Partial<SwitchUse>> {
  const read = await collection.readSwitch(id);
  return read.status === 'read'
    ? (read.capacity ?? { used: read.listed ?? read.rules.length })
    : { reason: read.reason };
}

function costliest(policy: CompiledPolicy, copiesBySet: Float64Array, kind: 'contract' | 'filter'): Cost[] {
  const costs = new Map<number, number>();
  policy.originSets.forEach((origins, set) => {
    for (const object of new Set(origins.map((origin) => origin[kind]))) {
      if (object !== NONE && copiesBySet[set]) costs.set(object, (costs.get(object) ?? 0) + copiesBySet[set]);
    }
  });
  return [...costs]
    .sort((x, y) => y[1] - x[1])
    .slice(0, MAX_COSTLY)
    .map(([object, rules]) => ({ ...refOf(policy.objects[object]!), rules }));
}
