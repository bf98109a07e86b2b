import { ANY, type RuleKey } from '../../model/rule.js';
import type { Routes, SendingEpg } from './routes.js';

/** Comparing more takes longer than anyone waits, and nobody reads such a list. */
export const MAX_PAIRS = 250_000;

/** EPG pairs by their ids, each in both directions. */
export class PairSet {
  size = 0;
  /** Some were left out. */
  overflowed = false;
  private readonly targets = new Map<string, Set<string>>();

  add(one: SendingEpg, other: SendingEpg): void {
    this.addOneWay(one.id, other.id);
    this.addOneWay(other.id, one.id);
  }

  /** Those between `epg` and all that it has rules with. */
  addAround(routes: Routes, epg: SendingEpg): void {
    if (!this.overflowed) for (const peer of routes.peersOf(epg)) this.add(epg, peer);
  }

  /** Those whose traffic a rule with this key can decide. */
  addAt(routes: Routes, { scope, src, dst }: RuleKey): void {
    const [sources, destinations] = [routes.at(scope, src, 'src'), routes.at(scope, dst, 'dst')];
    for (const from of sources) {
      if (this.overflowed) return;
      for (const to of destinations) this.add(from, to);
    }
    // A wildcard also stands for the EPGs of other VRFs that a contract brings in.
    if (dst === ANY) for (const epg of sources) this.addAround(routes, epg);
    else if (src === ANY) for (const epg of destinations) this.addAround(routes, epg);
  }

  /** In the order of their ids. */
  *[Symbol.iterator](): Generator<[from: string, to: string]> {
    for (const from of [...this.targets.keys()].sort()) {
      for (const to of [...this.targets.get(from)!].sort()) yield [from, to];
    }
  }

  private addOneWay(from: string, to: string): void {
    const targets = this.targets.get(from) ?? new Set<string>();
    if (targets.has(to)) return;
    this.overflowed ||= this.size === MAX_PAIRS;
    if (this.overflowed) return;
    this.targets.set(from, targets.add(to));
    this.size++;
  }
}
