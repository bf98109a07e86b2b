// Chooses what the picture shows: the paper's bipartite risk graph, cut down to a size that a phone can show.
import { countSwitches } from '../../check/report/wording.js';
import type { Report, Suspect } from '../../model/report.js';
import { count, formatNumber } from '../../model/words.js';

const MAX_SUSPECTS = 4;
/** Rows for failed and for working pairs, shared among the suspects. */
const ROWS = { failed: { inAll: 6, leastEach: 2 }, working: { inAll: 3, leastEach: 1 } };

export type PairState = keyof typeof ROWS;

/** One EPG pair, or a bundle of them. */
export interface PairNode {
  label: string;
  state: PairState;
  pairs: number;
  /** The places of the suspects that it relies on. */
  suspects: number[];
}

export interface RiskGraph {
  suspects: Suspect[];
  /** Those of one suspect together, failed before working. A suspect's edges add up to all of its pairs. */
  nodes: PairNode[];
}

export function riskGraphOf({ hypothesis }: Report): RiskGraph {
  const suspects = hypothesis.slice(0, MAX_SUSPECTS);
  const nodes = new Map<string, PairNode>();
  for (const [place, suspect] of suspects.entries()) {
    const sides = [
      { state: 'failed', total: suspect.pairs, listed: suspect.failedPairs },
      { state: 'working', total: suspect.pairsWorking, listed: suspect.workingPairs },
    ] as const;
    for (const { state, total, listed } of sides) {
      const rows = Math.max(ROWS[state].leastEach, Math.floor(ROWS[state].inAll / suspects.length));
      // A pair that is already drawn takes no new row, and shows what two suspects share.
      const shared = [...new Set(listed)].filter((label) => nodes.has(`${state} ${label}`));
      const fresh = [...new Set(listed)].filter((label) => !shared.includes(label));
      const named = [...shared, ...fresh.slice(0, total - shared.length > rows ? rows - 1 : rows)];
      for (const label of named) {
        const node = nodes.get(`${state} ${label}`) ?? { label, state, pairs: 1, suspects: [] };
        node.suspects.push(place);
        nodes.set(`${state} ${label}`, node);
      }
      const pairs = total - named.length;
      const label = named.length > 0 ? `${formatNumber(pairs)} more ${state}` : count(pairs, `${state} pair`);
      if (pairs > 0) nodes.set(`${place} ${state}`, { label, state, pairs, suspects: [place] });
    }
  }
  return { suspects, nodes: [...nodes.values()] };
}

/** Such as "36 pairs failed, 4 working". It gives no total, since pairs that other suspects explain are in neither count. */
export function describeExtent({ pairs, pairsWorking, switches }: Suspect): string {
  const failed = pairs > 0 ? `${count(pairs, 'pair')} failed` : `on ${countSwitches(switches.length)}`;
  return pairsWorking > 0 ? `${failed}, ${formatNumber(pairsWorking)} working` : failed;
}
