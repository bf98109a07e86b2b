import type { Origin, RuleId } from '../../../model/policy.js';
import type { Rule } from '../../../model/rule.js';
import { dutyOf } from '../placement/sides.js';
import { contractLevel, priorityOf } from '../priorities.js';
import { isGlobalTag } from '../tags.js';
import type { Contract, Term } from './contracts.js';
import { type TagUse, tagUses } from './default-route.js';
import type { Demand, Expectations, RuleKey, Site } from './expectations.js';
import type { Group, Vrf } from './group.js';
import { isInBothVrfs, isShutDown, type Pair } from './pairs.js';

/** A VRF in which a pair has rules, and the leaves that hold them. */
interface Deployment {
  vrf: Vrf;
  sites: readonly Site[];
}

/** Expects the rules that `contract` gives to `pair`. */
export function expectPair(expectations: Expectations, contract: Contract, pair: Pair): void {
  const { consumer, provider } = pair;
  if (consumer.vrf.enforced && !pair.tolerated) expectations.count(consumer, provider, [consumer.vrf, provider.vrf]);
  for (const deployment of deploymentsOf(expectations, pair)) expectInVrf(expectations, contract, pair, deployment);
}

function deploymentsOf(expectations: Expectations, pair: Pair): Deployment[] {
  const { consumer, provider } = pair;
  const sitesOf = (end: Group, peer: Group, role: 'consumer' | 'provider'): readonly Site[] => {
    if (!consumer.vrf.enforced || !end.vrf.enforced || isShutDown(pair) || pair.tolerated) return [];
    const duty = dutyOf(end, peer, role);
    return expectations.sitesOf(end, pair.unconfirmed && duty !== 'spare' ? 'unconfirmed' : duty);
  };
  const ofConsumer = sitesOf(consumer, provider, 'consumer');
  const ofProvider = (): readonly Site[] => sitesOf(provider, consumer, 'provider');
  if (consumer.vrf === provider.vrf) {
    return [{ vrf: consumer.vrf, sites: consumer === provider ? ofConsumer : [...ofConsumer, ...ofProvider()] }];
  }
  const deployments = [{ vrf: consumer.vrf, sites: ofConsumer }];
  // In the provider's VRF, a consumer's local tag can be another EPG's.
  const hasTagThere = isGlobalTag(consumer.tag) || consumer.kind === 'external' || consumer.kind === 'management';
  if (!isGlobalTag(provider.tag) || !hasTagThere) return deployments;
  return [...deployments, { vrf: provider.vrf, sites: isInBothVrfs(pair) ? ofProvider() : [] }];
}

function expectInVrf(expectations: Expectations, contract: Contract, pair: Pair, { vrf, sites }: Deployment): void {
  const { consumer, provider } = pair;
  const pairId = expectations.builder.pair(vrf.index, consumer.index, provider.index);
  const demand = expectations.demand('contract', pairId, [consumer, provider], sites);
  const routes = {
    'to-provider': routesOf(vrf, consumer, provider),
    'to-consumer': routesOf(vrf, provider, consumer),
  };
  const shared = consumer.vrf !== provider.vrf || consumer.kind === 'esg' || provider.kind === 'esg';
  for (const term of contract.terms) {
    const origin: Origin = { contract: contract.index, filter: term.filter };
    for (const rule of rulesOfTerm(term, shared, pair.unmodelled)) {
      expectOnRoutes(expectations, routes[term.direction], rule, origin, demand);
    }
  }
  const reason = contract.terms.find((term) => term.unmodelled)?.unmodelled ?? pair.unmodelled ?? contract.doubt;
  if (reason === undefined) return;
  demand.doubt = { subject: consumer === provider ? consumer.name : `${consumer.name} and ${provider.name}`, reason };
  for (const route of Object.values(routes).flat()) expectations.doubt(route, demand.doubt);
}

/** A source tag and a destination tag that traffic from one group to another can have. */
interface Route extends RuleKey {
  role: TagUse['role'];
}

function routesOf({ scope }: Vrf, from: Group, to: Group): Route[] {
  const acrossVrfs = from.vrf !== to.vrf;
  return tagUses(from, 'src', acrossVrfs).flatMap((source) =>
    tagUses(to, 'dst', acrossVrfs).map((destination): Route => {
      const roles = [source.role, destination.role];
      const role = roles.includes('tolerated') ? 'tolerated' : roles.includes('stand-in') ? 'stand-in' : 'required';
      return { scope, src: source.tag, dst: destination.tag, role };
    }),
  );
}

function rulesOfTerm(term: Term, shared: boolean, unmodelled: string | undefined): ((key: RuleKey) => Rule)[] {
  const predicted = !term.unmodelled && !unmodelled;
  return term.matches.map((header) => ({ scope, src, dst }) => {
    const level = contractLevel(src, dst, Object.keys(header).length === 0, shared);
    if (predicted) return { scope, src, dst, header, action: term.action, priority: priorityOf(level, 'contract') };
    // Such a deny can have been given any priority, up to that of a rule between two EPGs.
    const priority =
      term.action === 'deny' ? priorityOf('fully_qual', 'doubtful-deny') : priorityOf(level, 'doubtful-permit');
    return { scope, src, dst, header, action: 'unjudged', priority };
  });
}

function expectOnRoutes(
  expectations: Expectations,
  routes: readonly Route[],
  ruleFor: (key: RuleKey) => Rule,
  origin: Origin,
  demand: Demand,
): void {
  const ids: Record<Route['role'], RuleId[]> = { required: [], tolerated: [], 'stand-in': [] };
  for (const route of routes) {
    ids[route.role].push(expectations.expect(ruleFor(route), origin, demand, route.role === 'required'));
  }
  if (ids['stand-in'].length > 0) for (const id of ids.required) expectations.allowInstead(id, ids['stand-in']);
}
