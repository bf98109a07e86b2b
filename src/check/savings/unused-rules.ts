import pLimit from 'p-limit';
import type { Collection, RuleCounter } from '../../fabrics/fabric.js';
import { contains } from '../../fabrics/overlap.js';
import { originsOf, type RuleId } from '../../model/policy.js';
import type { RuleText } from '../../model/report.js';
import { DENY, UNJUDGED } from '../../model/rule-table.js';
import { headerOf } from '../predict/connections.js';
import type { Routes } from '../predict/routes.js';
import { Names } from '../report/names.js';

const MAX_LISTED = 50;

/** Rules that no packet has hit. Unlike a saving, removing one does change what may pass. */
export interface UnusedRules {
  count: number;
  first: (RuleText & { contracts: string[] })[];
  /** The shortest time that any of their counters has run. Left out where the switch does not say. */
  periodMs?: number;
}

/**
 * The contracts' rules on one switch that have no hits on any switch that should hold them: only one of those
 * counts a packet. Undefined where the fabric has no counters.
 */
export async function unusedRules(
  collection: Collection,
  routes: Routes,
  switchId: string,
): Promise<UnusedRules | undefined> {
  const { policy } = collection;
  const own = await countersOn(collection, routes, switchId);
  if (!own) return undefined;
  const idle = new Map([...own].filter(([, counters]) => counters.every(({ packets }) => packets === 0)));
  await pLimit(collection.readAhead).map(policy.switches, async ({ id }) => {
    const shared = id === switchId ? [] : policy.rulesOn(id).filter((rule) => idle.has(rule));
    const theirs = shared.length > 0 ? await countersOn(collection, routes, id) : undefined;
    for (const rule of shared) {
      const counters = theirs?.get(rule) ?? [];
      if (!theirs || counters.some(({ packets }) => packets > 0)) idle.delete(rule);
      else idle.get(rule)?.push(...counters);
    }
  });
  const names = new Names(policy);
  const periodMs = [...idle.values()]
    .flat()
    .reduce((least, { ageMs = Number.NaN }) => Math.min(least, ageMs), Number.POSITIVE_INFINITY);
  return {
    count: idle.size,
    first: [...idle.keys()]
      .sort((a, b) => a - b)
      .slice(0, MAX_LISTED)
      .map((rule) => ({ ...names.expectedRule(rule), contracts: routes.contractsOf([rule]) })),
    ...(Number.isFinite(periodMs) && { periodMs }),
  };
}

/** By expected rule, the counters of the switch's rules that do its work. */
async function countersOn(
  collection: Collection,
  routes: Routes,
  switchId: string,
): Promise<Map<RuleId, RuleCounter[]> | undefined> {
  const counters = await collection.readCounters?.(switchId);
  const read = counters && (await collection.readSwitch(switchId));
  if (!counters || read?.status !== 'read') return undefined;
  const { policy } = collection;
  const found = new Map<RuleId, RuleCounter[]>();
  for (let row = 0; row < read.rules.length; row++) {
    const counter = counters.get(read.labelOf?.(row) ?? '');
    if (!counter || read.rules.action[row] === DENY) continue;
    const actual = read.rules.at(row);
    for (const rule of routes.rules.rowsOf(routes.rules.keys.find(actual.scope, actual.src, actual.dst))) {
      const isPermit = ![DENY, UNJUDGED].includes(policy.rules.action[rule]!) && originsOf(policy, rule).length > 0;
      if (isPermit && contains({ ...actual, header: headerOf(policy.rules, rule) }, actual)) {
        found.set(rule, [...(found.get(rule) ?? []), counter]);
      }
    }
  }
  return found;
}
