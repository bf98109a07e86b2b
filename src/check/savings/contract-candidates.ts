// Contracts, filters of a contract and relations that may be needless, and contracts that vzAny could take over.
import { distinctBy, groupBy } from '../../model/lists.js';
import { NONE, type ObjectIndex, type Origin, originsOf, type RuleId, refOf } from '../../model/policy.js';
import { ANY, type Rule, ruleKey } from '../../model/rule.js';
import { dstTagOf, type SendingEpg } from '../predict/routes.js';
import type { Candidate, RuleSources } from './candidate.js';

/** Below every rule of a contract. What holds there and at a pair's own priority holds at vzAny's, between the two. */
const LOWEST_PRIORITY = 1;

export function* removals(sources: RuleSources, contract: ObjectIndex): Generator<Candidate> {
  const { policy, details } = sources;
  const rules = sources.rulesOf(contract);
  const ref = sources.ref(contract);
  const isOwn = (origin: Origin): boolean => origin.contract === contract;
  yield { step: { do: 'remove-contract', contract: ref }, ...sources.without(rules, isOwn), added: [] };

  for (const filter of filtersOf(sources, contract)) {
    const effect = sources.without(rules, (origin) => isOwn(origin) && origin.filter === filter);
    yield { step: { do: 'remove-filter', contract: ref, filter: sources.ref(filter) }, ...effect, added: [] };
  }
  const uses = rules.flatMap((rule) => endsOf(sources, rule).map((epg) => ({ epg, rule })));
  for (const [epg, own] of groupBy(uses, (use) => use.epg)) {
    if (details?.sharesRelations?.(policy.objects[epg]!.id)) continue;
    const effect = sources.without(
      own.map(({ rule }) => rule),
      isOwn,
    );
    yield { step: { do: 'remove-relation', contract: ref, epg: sources.ref(epg) }, ...effect, added: [] };
  }
}

export function filtersOf(sources: RuleSources, contract: ObjectIndex): ObjectIndex[] {
  const { originSetOfRule, originSets } = sources.policy;
  const origins = [...new Set(sources.rulesOf(contract).map((rule) => originSetOfRule[rule]!))].flatMap(
    (set) => originSets[set]!,
  );
  return [
    ...new Set(origins.filter((it) => it.contract === contract && it.filter !== NONE).map(({ filter }) => filter)),
  ];
}

/** Where a contract joins some EPGs to all others of their VRF, vzAny can stand for those others. */
export function* vzAnyUses(sources: RuleSources, contract: ObjectIndex): Generator<Candidate> {
  const { policy, routes, details } = sources;
  for (const [scope, rules] of groupBy(
    details?.hasVzAny ? sources.rulesOf(contract) : [],
    (rule) => policy.rules.scope[rule]!,
  )) {
    // vzAny would take in the EPGs of service devices too.
    if (sources.scopesWithDevices.has(scope)) continue;
    const members = routes.inScope(scope);
    const hubs = hubsOf(sources, rules, members);
    const isAmongMembers = (rule: RuleId): boolean =>
      endsOf(sources, rule).every(
        (end) => policy.objects[end]!.scope === scope && policy.objects[end]!.tag !== undefined,
      );
    const hasOnlyFilters = (rule: RuleId): boolean =>
      originsOf(policy, rule).every(({ filter, via }) => filter !== NONE && !via);
    if (hubs.length === 0 || !rules.every((rule) => isAmongMembers(rule) && hasOnlyFilters(rule))) continue;

    const keep = hubs.length === members.length ? [] : hubs;
    const added = widened([...policy.rules.select(rules)], keep);
    const everyone = [...new Set(members.flatMap((epg) => [...routes.peersOf(epg)]))];
    const vrf = sources.ref(policy.pair(policy.pairOfRule[rules[0]!]!).vrf);
    yield {
      kind: 'vzany',
      step: { do: 'use-vzany', contract: sources.ref(contract), vrf, keep: keep.map(refOf) },
      ...sources.without(rules, (origin) => origin.contract === contract),
      added: added.map((rule) => ({ rule })),
      spelledOut: added.flatMap((rule) => spellOut(rule, everyone)),
    };
  }
}

function endsOf({ policy }: RuleSources, rule: RuleId): ObjectIndex[] {
  const pair = policy.pairOfRule[rule]!;
  const { a, b } = pair === NONE ? { a: NONE, b: NONE } : policy.pair(pair);
  return [...new Set([a, b])].filter((end) => end !== NONE);
}

/** The members that these rules join to every other. */
function hubsOf({ policy }: RuleSources, rules: readonly RuleId[], members: readonly SendingEpg[]): SendingEpg[] {
  const pairs = [...new Set(rules.map((rule) => policy.pairOfRule[rule]!))]
    .filter((id) => id !== NONE)
    .map(policy.pair);
  const peers = groupBy(
    pairs.flatMap(({ a, b }) => (a === b ? [] : [a, b])),
    (end) => policy.objects[end],
  );
  return members.filter((epg) => peers.get(epg)?.length === members.length - 1);
}

/** The distinct rules that are left when every EPG but those to `keep` becomes a wildcard. */
function widened(rules: readonly Rule[], keep: readonly SendingEpg[]): Rule[] {
  const wide = rules
    .map((rule) => ({
      ...rule,
      src: keep.some(({ tag }) => tag === rule.src) ? rule.src : ANY,
      dst: keep.some((epg) => dstTagOf(epg) === rule.dst) ? rule.dst : ANY,
    }))
    .filter(({ src, dst }) => src === ANY || dst === ANY);
  return distinctBy(wide, ruleKey);
}

function spellOut(rule: Rule, everyone: readonly SendingEpg[]): Rule[] {
  const sources = rule.src === ANY ? everyone : everyone.filter(({ tag }) => tag === rule.src);
  const destinations = rule.dst === ANY ? everyone : everyone.filter((epg) => dstTagOf(epg) === rule.dst);
  return sources.flatMap((from) =>
    destinations.flatMap((to) =>
      from === to ? [] : { ...rule, src: from.tag, dst: dstTagOf(to), priority: LOWEST_PRIORITY },
    ),
  );
}
