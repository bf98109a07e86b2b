// Where the rules between two groups go: under which tags, in which VRFs, and on which leaves.
import type { Origin, RuleId } from '../../../model/policy.js';
import type { Rule, RuleKey } from '../../../model/rule.js';
import { dutyOf } from '../placement/sides.js';
import { isGlobalTag } from '../tags.js';
import { type TagUse, tagUses } from './default-route.js';
import type { Expectations, HostLeaves, RuleDemand } from './expectations.js';
import type { Group, Vrf } from './group.js';
import { isInBothVrfs, isShutDown, type Pair } from './pairs.js';

/** A VRF in which a pair has rules, and the leaves that hold them for each end. */
export interface VrfDeployment {
  vrf: Vrf;
  consumer: readonly HostLeaves[];
  provider: readonly HostLeaves[];
}

/** A source tag and a destination tag that traffic from one group to another can have. */
export interface TagRoute extends RuleKey {
  role: TagUse['role'];
}

/** The consumer's VRF enforces a pair. Traffic from an L3Out to a group inside another VRF is enforced there too. */
export function isEnforced({ consumer, provider }: Pair): boolean {
  const isInbound = consumer.kind === 'external' && (provider.kind === 'epg' || provider.kind === 'esg');
  return consumer.vrf.enforced || (isInbound && provider.vrf.enforced);
}

/** Whether the pair's rules can be required anywhere. */
export function isDeployed(pair: Pair): boolean {
  return isEnforced(pair) && !isShutDown(pair) && !pair.tolerated;
}

/** The consumer's VRF comes first. */
export function deploymentsOf(expectations: Expectations, pair: Pair): VrfDeployment[] {
  const { consumer, provider } = pair;
  const sitesOf = (end: Group, peer: Group, role: 'consumer' | 'provider'): readonly HostLeaves[] => {
    if (!isDeployed(pair) || !end.vrf.enforced) return [];
    const duty = dutyOf(end, peer, role);
    return expectations.sitesOf(end, pair.unconfirmed && duty !== 'spare' ? 'unconfirmed' : duty);
  };
  const first = { vrf: consumer.vrf, consumer: sitesOf(consumer, provider, 'consumer'), provider: [] };
  if (consumer === provider) return [first];
  if (consumer.vrf === provider.vrf) return [{ ...first, provider: sitesOf(provider, consumer, 'provider') }];
  // In the provider's VRF, a consumer's local tag can be another EPG's.
  const hasTagThere = isGlobalTag(consumer.tag) || consumer.kind === 'external' || consumer.kind === 'management';
  if (!isGlobalTag(provider.tag) || !hasTagThere) return [first];
  const sites = isInBothVrfs(pair) ? sitesOf(provider, consumer, 'provider') : [];
  return [first, { vrf: provider.vrf, consumer: [], provider: sites }];
}

export function routesOf({ scope }: Vrf, from: Group, to: Group): TagRoute[] {
  const acrossVrfs = from.vrf !== to.vrf;
  return tagUses(from, 'src', acrossVrfs).flatMap((source) =>
    tagUses(to, 'dst', acrossVrfs).map((destination): TagRoute => {
      const roles = [source.role, destination.role];
      const role = roles.includes('tolerated') ? 'tolerated' : roles.includes('stand-in') ? 'stand-in' : 'required';
      return { scope, src: source.tag, dst: destination.tag, role };
    }),
  );
}

/** Returns the rules of the required routes. */
export function expectOnRoutes(
  expectations: Expectations,
  routes: readonly TagRoute[],
  ruleFor: (key: RuleKey) => Rule,
  origin: Origin,
  demand: RuleDemand,
): RuleId[] {
  const ids: Record<TagRoute['role'], RuleId[]> = { required: [], tolerated: [], 'stand-in': [] };
  for (const route of routes) {
    ids[route.role].push(expectations.expect(ruleFor(route), origin, demand, route.role === 'required'));
  }
  if (ids['stand-in'].length > 0) for (const id of ids.required) expectations.allowInstead(id, ids['stand-in']);
  return ids.required;
}

/** Whether its rules with vzAny have the priorities of shared services. */
export function isShared({ consumer, provider }: Pair): boolean {
  return consumer.vrf !== provider.vrf || consumer.kind === 'esg' || provider.kind === 'esg';
}

export function subjectOf({ consumer, provider }: Pair): string {
  return consumer === provider ? consumer.name : `${consumer.name} and ${provider.name}`;
}
