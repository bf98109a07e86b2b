import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { leafIds, PolicyDraft, type SnapshotEpg } from './policy-draft.js';
import { Random } from './random.js';

export const CLUSTER_SWITCHES = 30;

/**
 * The paper's 6 VRFs, 615 EPGs and 386 contracts, for 30 switches. A fifth of the contracts are broad, like shared
 * services, with up to `providers` and `consumers` EPGs on each side; the narrow ones join fewer than ten pairs.
 */
const VRFS = [
  { name: 'prod', epgs: 410, narrow: 190, broad: 58, providers: 14, consumers: 80 },
  { name: 'shop', epgs: 95, narrow: 55, broad: 9, providers: 8, consumers: 36 },
  { name: 'corp', epgs: 55, narrow: 32, broad: 5, providers: 6, consumers: 24 },
  { name: 'test', epgs: 30, narrow: 18, broad: 4, providers: 5, consumers: 16 },
  { name: 'mgmt', epgs: 15, narrow: 8, broad: 1, providers: 3, consumers: 10 },
  { name: 'dmz', epgs: 10, narrow: 6, broad: 0, providers: 0, consumers: 0 },
];
/** The paper's 160 filters: 70% are rare, each serving one narrow contract. */
const FILTERS = { common: 48, rare: 112 };
const ROLES = ['web', 'app', 'db', 'cache', 'queue', 'api', 'auth', 'batch', 'search', 'log'];
const HOSTS_PER_EPG = [1, 2];
const FILTERS_PER_CONTRACT = [1, 1, 2, 2, 2];

interface Plan {
  id: string;
  filters: string[];
  consumers: SnapshotEpg[];
  providers: SnapshotEpg[];
}

/**
 * A policy shaped like the paper's production cluster (sections III-A and VI-A). With more switches it grows as the
 * paper's does, by adding EPGs, so that each switch keeps about as many rules.
 */
export function generateCluster(seed: number, switches = CLUSTER_SWITCHES): SnapshotPolicy {
  return new ClusterGenerator(new Random(seed), switches).generate();
}

class ClusterGenerator {
  private readonly leaves: string[];
  private readonly draft: PolicyDraft;
  private nextPort = 1024;

  constructor(
    private readonly random: Random,
    switches: number,
  ) {
    this.leaves = leafIds(switches);
    this.draft = new PolicyDraft('cluster', this.leaves);
  }

  generate(): SnapshotPolicy {
    const growth = this.leaves.length / CLUSTER_SWITCHES;
    const zones = Math.max(1, Math.round(growth));
    const common = this.filters(FILTERS.common);
    for (let zone = 1; zone <= zones; zone++) this.addZone(zone === 1 ? '' : String(zone), growth / zones, common);
    return this.draft.policy;
  }

  /** One copy of the paper's cluster, times `scale`. */
  private addZone(suffix: string, scale: number, common: string[]): void {
    const { random, draft } = this;
    const scaled = (amount: number): number => Math.round(amount * scale);
    const narrow: Plan[] = [];
    const broad: Plan[] = [];
    for (const shape of VRFS) {
      const vrf = draft.vrf(shape.name + suffix);
      const epgs = Array.from({ length: Math.max(4, scaled(shape.epgs)) }, (_, index) =>
        draft.epg(`${vrf}/${ROLES[index % ROLES.length]}-${Math.floor(index / ROLES.length) + 1}`, vrf, this.hosts()),
      );
      // Dealing the EPGs out in turn leaves none without a contract.
      const deal = random.dealer(epgs);
      for (let index = 1; index <= Math.max(1, scaled(shape.narrow)); index++) {
        const providers = deal(random.pick([1, 1, 1, 2]));
        narrow.push({
          id: `${vrf}/link-${index}`,
          filters: [],
          providers,
          consumers: deal(random.between(1, 4), providers),
        });
      }
      for (let index = 0; index < scaled(shape.broad); index++) {
        // Sizes step through a fixed range, so that every seed yields about as many rules.
        const size = (most: number, step: number): number => Math.ceil(most * (0.3 + (0.7 * ((index * step) % 7)) / 6));
        const providers = deal(size(shape.providers, 3));
        broad.push({
          id: `${vrf}/shared-${index + 1}`,
          filters: [],
          providers,
          consumers: deal(size(shape.consumers, 5), providers),
        });
      }
    }
    this.assignFilters(narrow, broad, common, this.filters(Math.min(narrow.length, scaled(FILTERS.rare))));
    for (const { id, filters, consumers, providers } of [...broad, ...narrow])
      draft.contract(id, filters, consumers, providers);
  }

  private assignFilters(narrow: Plan[], broad: Plan[], common: string[], rare: string[]): void {
    const { random } = this;
    const deal = random.dealer(common);
    for (const [index, plan] of broad.entries()) plan.filters = deal(FILTERS_PER_CONTRACT[index % 5]!);
    for (const [index, plan] of random.sample(narrow, narrow.length).entries()) {
      const filters = new Set(rare.slice(index, index + 1));
      const wanted = random.pick(FILTERS_PER_CONTRACT);
      // Squaring favours the first few, as real policies favour HTTPS and SSH.
      while (filters.size < wanted) filters.add(common[Math.floor(random.fraction() ** 2 * common.length)]!);
      plan.filters = [...filters];
    }
  }

  /** No two filters overlap, and one in six has two entries. */
  private filters(amount: number): string[] {
    return Array.from({ length: amount }, (_, index) => {
      const ports = index % 6 === 5 ? [this.nextPort++, this.nextPort++] : [this.nextPort++];
      return this.draft.filter(`tcp-${ports.join('-')}`, ports);
    });
  }

  private hosts(): string[] {
    return this.random.sample(this.leaves, HOSTS_PER_EPG[this.draft.policy.epgs.length % HOSTS_PER_EPG.length]!).sort();
  }
}
