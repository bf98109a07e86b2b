import type { HeaderMatch } from '../../../model/header.js';
import type { Origin } from '../../../model/policy.js';
import { ANY, type Rule, type RuleKey } from '../../../model/rule.js';
import type { Chain } from '../graphs/chain.js';
import { expectChain } from '../graphs/graph-rules.js';
import { contractLevel, priorityOf } from '../priorities.js';
import type { Contract, Term } from './contracts.js';
import type { Expectations } from './expectations.js';
import type { Vrf } from './group.js';
import type { Pair } from './pairs.js';
import {
  deploymentsOf,
  expectOnRoutes,
  isEnforced,
  isShared,
  routesOf,
  subjectOf,
  type VrfDeployment,
} from './routes.js';
import { selectTerms } from './selection.js';

/** Expects the rules that `contract` gives to `pair`. Returns whether it gives any. */
export function expectPair(expectations: Expectations, contract: Contract, given: Pair): boolean {
  const { terms, unmodelled = given.unmodelled, unconfirmed, partial } = selectTerms(contract, given);
  const pair = { ...given, unmodelled };
  const { consumer, provider } = pair;
  const deployments = deploymentsOf(expectations, pair);
  const doubt = given.without ?? unconfirmed;
  if (doubt !== undefined) {
    const gap = { subject: subjectOf(pair), reason: doubt };
    for (const route of deployments.flatMap(({ vrf }) => routesBetween(vrf, pair))) expectations.doubts.add(route, gap);
    if (given.without !== undefined || terms.length === 0) return false;
  }
  if (isEnforced(pair) && !pair.tolerated) expectations.count(consumer, provider, [consumer.vrf, provider.vrf]);

  const { plain, byChain } = splitByChain(terms, pair);
  for (const [chain, own] of byChain) expectChain(expectations, contract, pair, chain, own);
  if (plain.length > 0 || byChain.size === 0 || contract.doubt) {
    for (const deployment of deployments)
      expectInVrf(expectations, { ...contract, terms: plain }, pair, deployment, partial);
  }
  if (consumer.kind === 'any' && consumer.vrf !== provider.vrf) doubtExpansion(expectations, pair);
  return true;
}

function routesBetween(vrf: Vrf, { consumer, provider }: Pair): RuleKey[] {
  return [...routesOf(vrf, consumer, provider), ...routesOf(vrf, provider, consumer)];
}

/** A term whose graph cannot be predicted is plain, and not modelled. */
function splitByChain(terms: readonly Term[], pair: Pair): { plain: Term[]; byChain: Map<Chain, Term[]> } {
  const plain: Term[] = [];
  const byChain = new Map<Chain, Term[]>();
  for (const term of terms) {
    const chain = term.unmodelled || pair.unmodelled ? undefined : term.chainFor?.(pair);
    if (typeof chain === 'object') byChain.set(chain, [...(byChain.get(chain) ?? []), term]);
    else plain.push(chain === undefined ? term : { ...term, unmodelled: chain });
  }
  return { plain, byChain };
}

/** `unconfirmed` is why a leaf that has other rules for the pair is not checked. */
function expectInVrf(
  expectations: Expectations,
  contract: Contract,
  pair: Pair,
  deployment: VrfDeployment,
  unconfirmed?: string,
): void {
  const { consumer, provider } = pair;
  const { vrf } = deployment;
  const pairId = expectations.builder.pair(vrf.index, consumer.index, provider.index);
  const demand = expectations.demand(
    'contract',
    pairId,
    [consumer, provider],
    [...deployment.consumer, ...deployment.provider],
  );
  const routes = {
    'to-provider': routesOf(vrf, consumer, provider),
    'to-consumer': routesOf(vrf, provider, consumer),
  };
  for (const term of contract.terms) {
    const origin: Origin = { contract: contract.index, filter: term.filter };
    for (const header of term.matches) {
      const ruleFor = (key: RuleKey): Rule => ruleOf(expectations, pair, term, header, key);
      const rules = expectOnRoutes(expectations, routes[term.direction], ruleFor, origin, demand);
      if (term.level) for (const rule of rules) expectations.guessedPriorities.add(expectations.effectOf(rule));
    }
  }
  if (unconfirmed !== undefined) {
    demand.unconfirmed = { gap: { subject: subjectOf(pair), reason: unconfirmed }, anyOf: routes['to-provider'] };
  }
  const reason = contract.terms.find((term) => term.unmodelled)?.unmodelled ?? pair.unmodelled ?? contract.doubt;
  if (reason === undefined) return;
  demand.doubt = { subject: subjectOf(pair), reason };
  for (const route of Object.values(routes).flat()) expectations.doubts.add(route, demand.doubt);
}

function ruleOf(expectations: Expectations, pair: Pair, term: Term, header: HeaderMatch, key: RuleKey): Rule {
  const { scope, src, dst } = key;
  const level = term.level ?? contractLevel(src, dst, Object.keys(header).length === 0, isShared(pair));
  if (!term.unmodelled && !pair.unmodelled) {
    const step = expectations.redirects.stepOf(key, header, term.action);
    return { scope, src, dst, header, action: term.action, priority: priorityOf(level, step) };
  }
  // Such a deny can have been given any priority, up to that of a rule between two EPGs.
  const priority = term.action === 'deny' ? priorityOf('fully_qual', 'overriding') : priorityOf(level, 'doubtful');
  return { scope, src, dst, header, action: 'unjudged', priority };
}

/** Newer releases also give the provider's VRF rules for single EPGs of a vzAny that consumes from it. */
function doubtExpansion(expectations: Expectations, pair: Pair): void {
  const { scope } = pair.provider.vrf;
  const gap = { subject: subjectOf(pair), reason: 'no source says which rules vzAny gives in the VRF of its provider' };
  for (const key of [
    { scope, src: ANY, dst: pair.provider.tag },
    { scope, src: pair.provider.tag, dst: ANY },
  ]) {
    expectations.doubts.add(key, gap, 'outsiders');
  }
}
