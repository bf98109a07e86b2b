import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { leafIds, PolicyDraft } from './policy-draft.js';
import { Random } from './random.js';

const COMMON_PORTS = [22, 53, 80, 123, 443, 3306];
const FIRST_OWN_PORT = 1024;

/**
 * A fabric of many small tenants, where objects often have the same rules: most contracts join one or two pairs, and
 * many have filters of their own. The seed also draws the sizes and the habits.
 */
export function generateSmallTenants(seed: number): SnapshotPolicy {
  const random = new Random(seed);
  const leaves = leafIds(random.between(4, 10));
  const draft = new PolicyDraft('small-tenants', leaves);
  const common = COMMON_PORTS.map((port) => draft.filter(`tcp-${port}`, [port]));
  const habits = {
    ownFilters: random.fraction(),
    mostFilters: random.magnitude(1, 16),
    mostHosts: random.between(2, 4),
  };
  let port = FIRST_OWN_PORT;
  const ownFilter = (): string => draft.filter(`tcp-${port}`, [port++]);

  for (let tenant = random.between(5, 16); tenant > 0; tenant--) {
    const vrf = draft.vrf(`tenant-${tenant}`);
    const epgs = Array.from({ length: random.magnitude(2, 16) }, (_, index) =>
      draft.epg(`${vrf}/epg-${index + 1}`, vrf, random.sample(leaves, random.between(1, habits.mostHosts)).sort()),
    );
    const deal = random.dealer(epgs);
    for (let contract = random.between(1, epgs.length); contract > 0; contract--) {
      const providers = deal(1);
      const filters = random.chance(habits.ownFilters)
        ? Array.from({ length: random.magnitude(1, habits.mostFilters) }, ownFilter)
        : random.sample(common, random.between(1, 2));
      draft.contract(`${vrf}/contract-${contract}`, filters, deal(random.magnitude(1, 4), providers), providers);
    }
  }
  return draft.policy;
}
