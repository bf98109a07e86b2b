import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { leafIds, PolicyDraft } from './policy-draft.js';
import { Random } from './random.js';

/** The paper does not say how many switches its testbed has. */
const SWITCHES = 4;
const EPGS = 36;
const PORTS = [22, 25, 53, 80, 443, 700, 3306, 5432, 8080];
/**
 * The consumers and providers of each of the 24 contracts. They make 100 pairs, and four in five make
 * fewer than ten.
 */
const SIDES: readonly (readonly [contracts: number, consumers: number, providers: number])[] = [
  [1, 6, 3],
  [1, 4, 3],
  [3, 5, 2],
  [2, 2, 2],
  [4, 3, 1],
  [7, 2, 1],
  [6, 1, 1],
];

/** The paper's testbed (section VI-A): 36 EPGs, 24 contracts, 9 filters and 100 EPG pairs, in one VRF. */
export function generateTestbed(seed: number): SnapshotPolicy {
  const random = new Random(seed);
  const leaves = leafIds(SWITCHES);
  const draft = new PolicyDraft('testbed', leaves);
  const vrf = draft.vrf('lab');
  const dealFilters = random.dealer(PORTS.map((port) => draft.filter(`tcp-${port}`, [port])));
  const dealEpgs = random.dealer(
    Array.from({ length: EPGS }, (_, index) =>
      draft.epg(`epg-${index + 1}`, vrf, random.sample(leaves, random.between(1, 2)).sort()),
    ),
  );
  const joined = new Set<string>();
  for (const [contracts, consumerCount, providerCount] of SIDES) {
    for (let made = 0; made < contracts; ) {
      const providers = dealEpgs(providerCount);
      const consumers = dealEpgs(consumerCount, providers);
      const pairs = consumers.flatMap((consumer) => providers.map(({ id }) => [consumer.id, id].sort().join()));
      if (pairs.some((pair) => joined.has(pair))) continue;
      for (const pair of pairs) joined.add(pair);
      draft.contract(
        `contract-${draft.policy.contracts.length + 1}`,
        dealFilters(random.between(1, 3)),
        consumers,
        providers,
      );
      made++;
    }
  }
  return draft.policy;
}
