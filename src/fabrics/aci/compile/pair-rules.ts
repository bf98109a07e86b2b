import type { Gap } from '../../../model/fabric-state.js';
import type { RuleId } from '../../../model/policy.js';
import type { Provenance } from '../../../model/policy-builder.js';
import type { Rule } from '../../../model/rule.js';
import { contractLevel, priorityOf } from '../priorities.js';
import type { Contract, Term } from './contracts.js';
import { type TagUse, tagUses } from './default-route.js';
import type { Expectations, RuleKey, Site } from './expectations.js';
import type { Group } from './groups.js';
import type { Pair } from './pairs.js';
import type { Vrf } from './vrfs.js';

/** A VRF in which a pair has rules, and the leaves that hold them. */
interface Deployment {
  vrf: Vrf;
  sites: readonly Site[];
}

/** Within one VRF, a pair's rules belong on the leaves of both groups. */
export function deploymentInVrf(expectations: Expectations, { consumer, provider }: Pair): Deployment {
  const sites = [...sitesOf(expectations, consumer, provider), ...sitesOf(expectations, provider, consumer)];
  return { vrf: consumer.vrf, sites };
}

/**
 * A border leaf needs a pair's rules only for traffic between L3Outs, and no source confirms that all the leaves of
 * a VRF hold the rules between vzAny and one EPG. Management EPGs are deployed in ways of their own.
 */
export function sitesOf(expectations: Expectations, group: Group, peer: Group): readonly Site[] {
  const amongItsLike = group.kind === peer.kind && group.vrf === peer.vrf && group.kind !== 'management';
  const sure = group.kind === 'epg' || amongItsLike;
  return expectations.sitesOf(group.hosts, sure ? 'required' : 'possible');
}

/** Expects the rules that `contract` gives to `pair` in one VRF. */
export function expectPairRules(
  expectations: Expectations,
  contract: Contract,
  pair: Pair,
  { vrf, sites }: Deployment,
): void {
  const { consumer, provider } = pair;
  const pairId = expectations.builder.pair(vrf.index, consumer.index, provider.index);
  const placed = vrf.enforced && !pair.optional ? sites : [];
  const routes = {
    'to-provider': routesOf(vrf, consumer, provider),
    'to-consumer': routesOf(vrf, provider, consumer),
  };
  const shared = consumer.vrf !== provider.vrf || consumer.kind === 'esg' || provider.kind === 'esg';
  for (const term of contract.terms) {
    const from: Provenance = { pair: pairId, contract: contract.index, filter: term.filter };
    for (const rule of rulesOfTerm(term, shared, pair.unmodelled)) {
      expectOnRoutes(expectations, routes[term.direction], rule, from, placed);
    }
  }
  const reason = contract.terms.find((term) => term.unmodelled)?.unmodelled ?? pair.unmodelled ?? contract.doubt;
  if (reason === undefined) return;
  const gap: Gap = { subject: consumer === provider ? consumer.name : `${consumer.name} and ${provider.name}`, reason };
  for (const route of Object.values(routes).flat()) expectations.doubt(route, gap);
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
  from: Provenance,
  sites: readonly Site[],
): void {
  const ids: Record<Route['role'], RuleId[]> = { required: [], tolerated: [], 'stand-in': [] };
  for (const route of routes) {
    ids[route.role].push(expectations.expect(ruleFor(route), from, route.role === 'required' ? sites : [], 'pair'));
  }
  if (ids['stand-in'].length > 0) for (const id of ids.required) expectations.allowInstead(id, ids['stand-in']);
}
