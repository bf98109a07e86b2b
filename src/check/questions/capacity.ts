import pLimit from 'p-limit';
import type { Collection } from '../../fabrics/fabric.js';
import { type CompiledPolicy, NONE, type ObjectRef, type PolicyObject, refOf } from '../../model/policy.js';
import { UNJUDGED } from '../../model/rule-table.js';

const MAX_COSTLY = 5;

export interface CapacityReport {
  fabric: string;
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
}

/** How many expected rules an object yields, counted on every switch. */
export interface Cost extends ObjectRef {
  rules: number;
}

/** TCAM use by switch, and the contracts and filters that cost the most: on all switches, or on those given. */
export async function capacity(collection: Collection, switchIds?: readonly string[]): Promise<CapacityReport> {
  const { policy } = collection;
  const copiesBySet = new Float64Array(policy.originSets.length);
  const hosts = policy.switches.filter(({ id }) => switchIds?.includes(id) ?? true);
  const switches = await pLimit(collection.readAhead).map(hosts, async (host): Promise<SwitchUse> => {
    const rules = policy.rulesOn(host.id).filter((rule) => policy.rules.action[rule] !== UNJUDGED);
    for (const rule of rules) copiesBySet[policy.originSetOfRule[rule]!]!++;
    return { id: host.id, name: host.name, expected: rules.length, ...(await readUse(collection, host)) };
  });
  return {
    fabric: collection.name,
    switches: switches.sort((x, y) => fullness(y) - fullness(x) || (y.used ?? 0) - (x.used ?? 0)),
    contracts: costliest(policy, copiesBySet, 'contract'),
    filters: costliest(policy, copiesBySet, 'filter'),
  };
}

export function fullness({ used, limit }: SwitchUse): number {
  return used !== undefined && limit ? used / limit : 0;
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
