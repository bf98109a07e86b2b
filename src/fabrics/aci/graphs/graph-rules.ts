// The rules that a service graph gives to a pair, and how sure each is.
import type { Gap } from '../../../model/fabric-state.js';
import type { HeaderMatch } from '../../../model/header.js';
import { NONE, type RuleId } from '../../../model/policy.js';
import type { Rule, RuleKey } from '../../../model/rule.js';
import type { ServiceHop } from '../../../model/service-path.js';
import type { Contract, Term } from '../compile/contracts.js';
import type { Expectations, HostLeaves, RuleDemand, Unconfirmed } from '../compile/expectations.js';
import type { Group, Vrf } from '../compile/group.js';
import type { Pair } from '../compile/pairs.js';
import { deploymentsOf, expectOnRoutes, isDeployed, isShared, routesOf, subjectOf } from '../compile/routes.js';
import { leavesIn } from '../placement/evidence.js';
import { contractLevel, priorityOf } from '../priorities.js';
import { type Chain, type Direction, directHopOf, type Hop, hopsOf } from './chain.js';
import { isRendered } from './service-graphs.js';

/** What public sources settle of a rendering: all of it, the tags of its rules but not their filters, or neither. */
type Certainty = 'rules' | 'tags' | 'none';

const DIRECTIONS = ['to-provider', 'to-consumer'] as const;
const ON_DEVICE_LEAF = 'it lacks rules of a service device, and no source says which leaves need those';
const ALL_TRAFFIC = [{ filter: NONE, matches: [{}] }];

/** Expects the rules of `terms`, which all go through `chain`. */
export function expectChain(
  expectations: Expectations,
  contract: Contract,
  pair: Pair,
  chain: Chain,
  terms: readonly Term[],
): void {
  const rules = new ChainRules(expectations, contract, pair, chain, terms);
  const directions = DIRECTIONS.filter((direction) => terms.some((term) => term.direction === direction));
  const hops = directions.flatMap((direction) =>
    hopsOf(chain, pair, direction).map((hop): ServiceHop => {
      const [from, to] = hop.stops;
      return { from, to, isReply: direction === 'to-consumer', rules: rules.expect(hop, direction) };
    }),
  );
  rules.expectDirectConnects();
  rules.doubtOtherForms(directions);

  const { consumer, provider } = pair;
  const routes = routesOf(consumer.vrf, consumer, provider);
  const { scope, src, dst } = routes.find(({ role }) => role === 'required')!;
  expectations.servicePaths.push({
    pair: expectations.builder.pair(consumer.vrf.index, consumer.index, provider.index),
    ends: { scope, src, dst },
    hops: hops.filter((hop) => hop.rules.length > 0),
    switches: [...new Set(serviceEpgsOf(chain).flatMap(({ hosts }) => leavesIn(hosts)))],
  });
}

class ChainRules {
  private readonly certainty: Certainty;
  private readonly gap: Gap;

  constructor(
    private readonly expectations: Expectations,
    private readonly contract: Contract,
    private readonly pair: Pair,
    private readonly chain: Chain,
    private readonly terms: readonly Term[],
  ) {
    this.certainty = certaintyOf(chain, pair, terms);
    const reason = isRendered(chain)
      ? `its rules for service graph ${chain.name} are not as Scout expects, and no source settles this form of graph`
      : `service graph ${chain.name} has failed to render`;
    this.gap = { subject: subjectOf(pair), reason };
  }

  /** Returns the required rules. */
  expect(hop: Hop, direction: Direction, certainty: Certainty | 'tolerated' = this.certainty): RuleId[] {
    const { expectations, contract, pair, chain } = this;
    const { src, dst } = hop;
    if (!src || !dst) return [];
    const terms = hop.usesContract ? this.terms.filter((term) => term.direction === direction) : ALL_TRAFFIC;
    return this.placesOf(src, dst).flatMap(([vrf, sites]) => {
      const expectAt = (own: readonly HostLeaves[], unconfirmed?: Unconfirmed): RuleId[] => {
        const demand = this.demandIn(vrf, certainty === 'tolerated' ? [] : own, unconfirmed);
        return terms.flatMap(({ filter, matches }) =>
          matches.flatMap((header) => {
            const origin = { contract: contract.index, filter, via: chain.via };
            const ruleFor = (key: RuleKey): Rule => this.ruleOf(hop, key, header, isShared(pair));
            return expectOnRoutes(expectations, routesOf(vrf, src, dst), ruleFor, origin, demand);
          }),
        );
      };
      const possible = this.possibleSites(vrf, [src, dst], sites);
      if (possible.length > 0) expectAt(possible, { gap: { subject: this.gap.subject, reason: ON_DEVICE_LEAF } });
      return expectAt(
        sites,
        certainty === 'tags' || certainty === 'none' ? this.unconfirmed(vrf, hop, certainty) : undefined,
      );
    });
  }

  /** A capture shows the provider's. Where the connection was not read, either is only tolerated. */
  expectDirectConnects(): void {
    const { chain, pair } = this;
    const [ofConsumer, ofProvider] = [directHopOf(chain, pair, 'consumer'), directHopOf(chain, pair, 'provider')];
    if (ofConsumer)
      this.expect(ofConsumer, 'to-provider', chain.nodes[0]!.consumer.directConnect ? 'none' : 'tolerated');
    if (ofProvider)
      this.expect(ofProvider, 'to-consumer', chain.nodes.at(-1)!.provider.directConnect ? this.certainty : 'tolerated');
  }

  /** A rule among the graph's EPGs that is not expected may be another way to render it, unless it skips the devices. */
  doubtOtherForms(directions: readonly Direction[]): void {
    const { expectations, chain, pair } = this;
    const { consumer, provider } = pair;
    const isSure = this.certainty === 'rules' && !chain.nodes[0]!.consumer.directConnect;
    const groups = isSure ? [] : [...new Set([consumer, provider, ...serviceEpgsOf(chain)])];
    const isBackGuarded = chain.nodes.some((node) => node.provider.target) || this.certainty !== 'none';
    for (const vrf of new Set([consumer.vrf, provider.vrf])) {
      const keys = groups.flatMap((from) => groups.flatMap((to) => routesOf(vrf, from, to)));
      for (const key of keys) expectations.doubts.add(key, this.gap, 'all');
      if (chain.nodes.length === 0) continue;
      const there = directions.includes('to-provider') ? routesOf(vrf, consumer, provider) : [];
      const back = directions.includes('to-consumer') && isBackGuarded ? routesOf(vrf, provider, consumer) : [];
      for (const key of [...there, ...back]) expectations.doubts.guard(key);
    }
  }

  /** A rule is due where the consumer or the provider that it names is. */
  private placesOf(src: Group, dst: Group): [Vrf, readonly HostLeaves[]][] {
    const { expectations, pair } = this;
    const { consumer, provider } = pair;
    const ends = [src, dst];
    const deployments = deploymentsOf(expectations, pair);
    const whole = deployments.map((one): [Vrf, HostLeaves[]] => [one.vrf, [...one.consumer, ...one.provider]]);

    if (ends.every(({ kind }) => kind !== 'service')) return whole;
    if (consumer.vrf === provider.vrf) {
      const own = deployments[0]!;
      const sites = [
        ...(ends.includes(consumer) ? own.consumer : []),
        ...(ends.includes(provider) && provider !== consumer ? own.provider : []),
      ];
      return [[own.vrf, sites]];
    }
    if (ends.includes(consumer)) return whole;
    const duty = provider.kind === 'external' ? 'unsettled' : 'holds';
    return [[provider.vrf, ends.includes(provider) ? this.sitesOf(provider, duty) : []]];
  }

  /** The leaves of the devices among `ends`. Where a rule has no known leaf at all, any of the pair's may be the one. */
  private possibleSites(vrf: Vrf, ends: readonly Group[], required: readonly HostLeaves[]): readonly HostLeaves[] {
    const devices = [...new Set(ends)].filter((end) => end.kind === 'service' && end.vrf === vrf);
    const attached = devices.flatMap((device) => this.sitesOf(device, 'unsettled'));
    if (attached.length > 0 || devices.length === 0 || required.some(({ duty }) => duty !== 'spare')) return attached;
    const deployments = deploymentsOf(this.expectations, this.pair).filter((one) => one.vrf === vrf);
    return deployments.flatMap(({ consumer, provider }) => [...consumer, ...provider]);
  }

  private sitesOf(group: Group, duty: 'holds' | 'unsettled'): readonly HostLeaves[] {
    return isDeployed(this.pair) && group.vrf.enforced ? this.expectations.sitesOf(group, duty) : [];
  }

  private demandIn(vrf: Vrf, sites: readonly HostLeaves[], unconfirmed?: Unconfirmed): RuleDemand {
    const { expectations, pair, chain } = this;
    const { consumer, provider } = pair;
    const pairId = expectations.builder.pair(vrf.index, consumer.index, provider.index);
    const demand = expectations.demand('contract', pairId, [consumer, provider], sites);
    demand.unconfirmed = unconfirmed;
    if (!isRendered(chain)) demand.doubt = this.gap;
    return demand;
  }

  private unconfirmed(vrf: Vrf, { src, dst }: Hop, certainty: Certainty): Unconfirmed {
    const { chain, gap } = this;
    const { consumer, provider } = this.pair;
    const towards = (groups: readonly Group[]): RuleKey[] => groups.flatMap((group) => routesOf(vrf, consumer, group));
    const sure = { gap, hasSureKeys: certainty === 'tags' };
    if (src !== consumer && dst !== consumer) return sure;
    if (chain.nodes.length === 0) return { ...sure, anyOf: towards([provider]) };
    return { ...sure, anyOf: towards(serviceEpgsOf(chain)), anyRedirectOf: towards([provider]) };
  }

  private ruleOf({ action, target }: Hop, key: RuleKey, header: HeaderMatch, shared: boolean): Rule {
    const { scope, src, dst } = key;
    if (action === 'redirect') {
      this.expectations.redirects.add(key, header);
      this.expectations.doubts.guard(key);
    }
    const level = contractLevel(src, dst, Object.keys(header).length === 0, shared);
    return { scope, src, dst, header, action, target, priority: priorityOf(level, 'contract') };
  }
}

function serviceEpgsOf({ nodes }: Chain): Group[] {
  return [...new Set(nodes.flatMap(({ consumer, provider }) => [consumer.epg ?? [], provider.epg ?? []].flat()))];
}

function certaintyOf(chain: Chain, { consumer, provider, unconfirmed }: Pair, terms: readonly Term[]): Certainty {
  const { nodes } = chain;
  const ends = [consumer, provider];
  const isTwoWay = DIRECTIONS.every((direction) => terms.some((term) => term.direction === direction));
  const isUsual = isTwoWay && !unconfirmed && !chain.hasContractFilters && !chain.copyTarget && isRendered(chain);
  if (!isUsual || ends.some(({ kind }) => kind === 'any' || kind === 'management')) return 'none';
  const redirects = nodes.flatMap((node) => [node.consumer.target, node.provider.target]).filter(Boolean).length;
  if (consumer.vrf !== provider.vrf) {
    const isAsCaptured = ends.every(({ kind }) => kind === 'esg') && nodes[0]?.provider.epg?.vrf === provider.vrf;
    return isAsCaptured && nodes.length === 1 && redirects === 2 ? 'rules' : 'none';
  }
  if (redirects === 0 && nodes.length === 1) {
    return terms.every(({ matches }) => matches.every((header) => Object.keys(header).length === 0)) ? 'rules' : 'tags';
  }
  if (redirects < 2 * nodes.length || ends.some(({ defaultRoute }) => defaultRoute !== 'no')) return 'none';
  return nodes.length === 1 ? 'rules' : 'tags';
}
