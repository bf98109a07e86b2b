import { readPlainContracts } from '../fabrics/aci/plain-contracts.js';
import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { leafIds, PolicyDraft } from '../simulation/policy-draft.js';
import { Random } from '../simulation/random.js';

const SWITCHES = 8;

/**
 * The EPGs, contracts and filters of the APIC JSON files in a folder, as a snapshot policy. Exports hold no tags and
 * seldom a usable placement, so those are generated.
 */
export async function readTenants(folder: string, seed: number): Promise<SnapshotPolicy> {
  const { epgs, contracts, filters } = await readPlainContracts(folder);
  const random = new Random(seed);
  const leaves = leafIds(SWITCHES);
  const draft = new PolicyDraft('tenants', leaves);
  for (const vrf of new Set(epgs.map(({ vrf }) => vrf))) draft.vrf(vrf);
  for (const { id, vrf, provides, consumes } of epgs) {
    Object.assign(draft.epg(id, vrf, random.sample(leaves, random.between(1, 3))), { provides, consumes });
  }
  for (const contract of contracts) draft.contract(contract.id, contract.filters, [], []);
  draft.policy.filters = filters;
  return draft.policy;
}
