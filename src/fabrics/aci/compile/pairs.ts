import { groupBy, sumOf } from '../../../model/lists.js';
import { parentDn, tenantOf } from '../dn.js';
import { isGlobalTag } from '../tags.js';
import type { Contract } from './contracts.js';
import type { Group, Vrf } from './group.js';
import { type Labels, labelsMatch, unclearLabels } from './labels.js';
import type { Party, Role } from './parties.js';

export interface Pair {
  consumer: Group;
  provider: Group;
  /** Why its rules cannot be predicted. */
  unmodelled?: string;
  /** Why ACI gives it no rules, although the contract joins it. */
  without?: string;
  subjectLabels?: Record<'consumer' | 'provider', Labels>;
  /** No source says whether the fabric gives it rules. */
  unconfirmed?: boolean;
  /** Its rules are one way to render another pair's, so they are never missing and never extra. */
  tolerated?: boolean;
}

export function isShutDown({ consumer, provider }: Pair): boolean {
  return consumer.shutDown || provider.shutDown;
}

/** Whether the provider's VRF can hold the contract's rules too: where an ESG takes part, or the consumer is external. */
export function isInBothVrfs({ consumer, provider }: Pair): boolean {
  const plain = consumer.kind === 'epg' && (provider.kind === 'epg' || provider.kind === 'external');
  return consumer.vrf !== provider.vrf && !plain && isGlobalTag(consumer.tag);
}

export type MembersOf = (vrf: Vrf) => readonly Group[];

/** The consumers and providers that a contract joins: those within its scope of each other. */
export function* pairsOf(contract: Contract, parties: readonly Party[], membersOf: MembersOf): Generator<Pair> {
  for (const [consumer, providers] of candidatesOf(contract, parties)) {
    for (const provider of providers) {
      const pair = pairOf(contract, consumer, provider);
      if (pair?.unconfirmed) yield* spellOutAny(pair, membersOf);
      else if (pair) yield pair;
    }
  }
}

/** At most how many pairs the contract has, without listing them. */
export function mostPairsOf(contract: Contract, parties: readonly Party[]): number {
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
  const unconfirmed = contract.scope === 'application-profile' && parentDn(consumer.dn) !== parentDn(provider.dn);
  if (unconfirmed && isInProfile(consumer) && isInProfile(provider)) return undefined;
  const isChosen = labelsMatch(to.labels, from.labels);
  if (isChosen === false) return undefined;
  return {
    consumer,
    provider,
    unconfirmed,
    without: whyWithoutRules(consumer, provider),
    subjectLabels: { consumer: from.subjectLabels, provider: to.subjectLabels },
    unmodelled: isChosen ? oddity(consumer, provider) : unclearLabels('one of them'),
  };
}

/**
 * With application-profile scope, a leaf has a rule for each EPG in place of vzAny's one. Which EPGs count is not
 * confirmed: those of the other end's profile are looked for, and any other form is tolerated.
 */
function spellOutAny(pair: Pair, membersOf: MembersOf): Pair[] {
  const role = (['consumer', 'provider'] as const).find((end) => pair[end].kind === 'any');
  const peer = role === 'consumer' ? pair.provider : pair.consumer;
  if (!role || peer.kind === 'any') return [pair];
  const pairs = membersOf(pair[role].vrf)
    .filter((member) => member.tag !== peer.tag && !member.selected)
    .map((member): Pair => ({ ...pair, [role]: member, tolerated: parentDn(member.dn) !== parentDn(peer.dn) }));
  return [...pairs, { ...pair, tolerated: pairs.some(({ tolerated }) => !tolerated) }];
}

function isInProfile({ dn }: Group): boolean {
  return dn.includes('/ap-');
}

/** These are mistakes in the policy. No capture confirms that they give no rules, so a leaf with some is not checked. */
export function whyWithoutRules(consumer: Group, provider: Group): string | undefined {
  const selected = [consumer, provider].find((group) => group.selected);
  if (selected) return `${selected.name} has contracts of its own although an ESG selects it`;
  const kinds = [consumer.kind, provider.kind];
  if (kinds.includes('epg') && kinds.includes('esg'))
    return 'ACI does not support a contract between an EPG and an ESG';
  return provider.kind === 'any' && consumer.vrf !== provider.vrf
    ? 'vzAny cannot provide a contract to another VRF'
    : undefined;
}

function oddity(consumer: Group, provider: Group): string | undefined {
  if (consumer.vrf === provider.vrf || isGlobalTag(provider.tag)) return undefined;
  return `${provider.name} provides to another VRF, but has no global pcTag`;
}
