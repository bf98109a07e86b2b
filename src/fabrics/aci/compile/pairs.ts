import { groupBy, sumOf } from '../../../model/lists.js';
import { parentDn, tenantOf } from '../dn.js';
import { isGlobalTag } from '../tags.js';
import type { Contract } from './contracts.js';
import type { Group } from './groups.js';
import type { Party, Role } from './parties.js';

export interface Pair {
  consumer: Group;
  provider: Group;
  /** Why its rules cannot be predicted. */
  unmodelled?: string;
  /** The fabric may or may not give it rules. */
  optional: boolean;
}

/** The consumers and providers that a contract joins: those within its scope of each other. */
export function* pairsOf(contract: Contract, parties: readonly Party[]): Generator<Pair> {
  for (const [consumer, providers] of candidatesOf(contract, parties)) {
    for (const provider of providers) {
      const pair = pairOf(contract, consumer, provider);
      if (pair) yield pair;
    }
  }
}

/** At most how many pairs the contract has, without listing them. */
export function countPairs(contract: Contract, parties: readonly Party[]): number {
  return sumOf(candidatesOf(contract, parties), ([, providers]) => providers.length);
}

function candidatesOf(contract: Contract, parties: readonly Party[]): [consumer: Party, providers: Party[]][] {
  const inRole = (wanted: Role): Party[] => parties.filter(({ role }) => role === wanted);
  const providers = groupBy(inRole('provider'), ({ group }) => reachOf(contract, group));
  return inRole('consumer').map((consumer) => [consumer, providers.get(reachOf(contract, consumer.group)) ?? []]);
}

function reachOf({ scope }: Contract, { dn, vrf }: Group): string {
  if (scope === 'global') return '';
  return scope === 'context' ? vrf.dn : (tenantOf(dn) ?? '');
}

function pairOf(contract: Contract, from: Party, to: Party): Pair | undefined {
  const [consumer, provider] = [from.group, to.group];
  if (consumer.vrf === provider.vrf && consumer.tag === provider.tag && consumer.kind !== 'any') return undefined;
  let optional = consumer.shutDown || provider.shutDown;
  if (contract.scope === 'application-profile' && parentDn(consumer.dn) !== parentDn(provider.dn)) {
    if (isInProfile(consumer) && isInProfile(provider)) return undefined;
    // No source says what this scope means for a group that is in no application profile.
    optional = true;
  }
  return { consumer, provider, optional, unmodelled: from.unmodelled ?? to.unmodelled ?? oddity(consumer, provider) };
}

function isInProfile({ dn }: Group): boolean {
  return dn.includes('/ap-');
}

function oddity(consumer: Group, provider: Group): string | undefined {
  const kinds = [consumer.kind, provider.kind];
  if (kinds.includes('epg') && kinds.includes('esg'))
    return 'ACI does not support a contract between an EPG and an ESG';
  if (consumer.vrf === provider.vrf) return undefined;
  if (provider.kind === 'any') return 'vzAny provides a contract to another VRF';
  return isGlobalTag(provider.tag) ? undefined : `${provider.name} provides to another VRF, but has no global pcTag`;
}
