import type { Rule } from '../../model/rule.js';
import { contains, type Region, RegionIndex } from '../overlap.js';
import { type OpenFlowEntry, permits } from './flow.js';
import { type FlowRule, type FlowTable, isDefaultDrop } from './flow-table.js';
import { readOvsMatch } from './read-match.js';
import type { KeyFields } from './settings.js';
import { writeMatches } from './write-match.js';

export const MAX_FLOWS_PER_RULE = 1024;

/** A flow to add at the bridge's permit priority, still without its actions. */
export interface Addition {
  match: string;
  region: Region;
}

export interface FlowPlacement {
  additions: Addition[];
  /** How many of the rules the additions mend in full. */
  mended: number;
  /** The drops that would still override some of the rules, and how many rules that is. */
  shadows: Set<OpenFlowEntry>;
  shadowed: number;
  /** Drops, other than the default, that the additions would override. */
  overridden: Set<OpenFlowEntry>;
  /** How many rules take too many flows to write. */
  tooWide: number;
}

/** Finds the flows that `missing` permits lack. It never gets past a drop that stands at or above the bridge's permits. */
export function placeRules(missing: Iterable<Rule>, table: FlowTable, fields: KeyFields): FlowPlacement {
  const index = new RegionIndex(table.rules);
  const additions = new Map<string, Addition>();
  const placement = {
    mended: 0,
    shadows: new Set<OpenFlowEntry>(),
    shadowed: 0,
    overridden: new Set<OpenFlowEntry>(),
    tooWide: 0,
  };
  for (const rule of missing) {
    const matches = writeMatches(rule, fields, MAX_FLOWS_PER_RULE);
    let isShadowed = false;
    for (const match of matches ?? []) {
      const region = { ...rule, header: readOvsMatch(match, fields).header };
      const { add, shadows, overridden } = place(region, index.overlapping(region), table.permitPriority);
      if (add) additions.set(match, { match, region });
      for (const { flow } of shadows) placement.shadows.add(flow);
      for (const { flow } of overridden) placement.overridden.add(flow);
      isShadowed ||= shadows.length > 0;
    }
    if (!matches) placement.tooWide++;
    else if (isShadowed) placement.shadowed++;
    else placement.mended++;
  }
  return { ...placement, additions: [...additions.values()] };
}

interface Place {
  add: boolean;
  shadows: FlowRule[];
  overridden: FlowRule[];
}

function place(region: Region, neighbours: readonly FlowRule[], priority: number): Place {
  const drops = neighbours.filter(({ flow }) => !permits(flow));
  const certainDrops = drops.filter(({ action }) => action === 'deny');
  const present = neighbours.filter((rule) => rule.action === 'permit' && contains(rule, region));
  const itself = present.find((rule) => contains(region, rule));
  const highest = Math.max(...present.map((rule) => rule.priority));
  const above = certainDrops.filter((drop) => drop.priority >= highest);
  // Either it works already, or the very flow is there and someone put a drop above it.
  if (present.length > 0 && (above.length === 0 || itself)) return { add: false, shadows: above, overridden: [] };

  const ties = drops.filter((drop) => drop.priority === priority);
  const higher = certainDrops.filter((drop) => drop.priority > priority);
  const add = ties.length === 0 && !higher.some((drop) => contains(drop, region));
  const overridden = add ? certainDrops.filter((drop) => drop.priority < priority && !isDefaultDrop(drop)) : [];
  return { add, shadows: [...ties, ...higher], overridden };
}
