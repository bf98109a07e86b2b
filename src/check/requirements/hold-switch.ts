import { type Bdd, EMPTY } from '../../bdd/bdd.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import type { HeaderMatch } from '../../model/header.js';
import { ANY, type RuleKey } from '../../model/rule.js';
import { DENY, RuleTable } from '../../model/rule-table.js';
import type { CheckedSwitch } from '../../model/switch-result.js';
import type { Violation } from '../../model/violation.js';
import { listOf, wordsOf } from '../../model/words.js';
import { type Connections, headerOf } from '../predict/connections.js';
import { type EpgRoute, type Routes, routeIn, type SendingEpg } from '../predict/routes.js';
import { RulesByKey } from '../predict/rules-by-key.js';
import { Names } from '../report/names.js';
import { describeRule } from '../report/wording.js';
import { covers, type RequirementEnds } from './ends.js';
import type { RequirementTest } from './judge.js';

type Read = Extract<SwitchRead, { status: 'read' }>;

interface Meeting {
  from: SendingEpg;
  to: SendingEpg;
  scope: number;
}

/** The pairs of a requirement whose traffic, or its replies, a switch's missing or extra rules can bear on. */
export function pairsAtStake(routes: Routes, { missing, extra }: CheckedSwitch, ends: RequirementEnds): Meeting[] {
  const meetings = new Map<string, Meeting>();
  const lost = new Set(missing);
  const cut = routes.paths.all.filter(({ hops }) => hops.some(({ rules }) => rules.some((rule) => lost.has(rule))));
  const keys = [routes.policy.rules.select(missing), extra].flatMap(keysOf).concat(cut.map((path) => path.ends));
  for (const { scope, src, dst } of keys) {
    const [sources, destinations] = [routes.at(scope, src, 'src'), routes.at(scope, dst, 'dst')];
    for (const meeting of [
      ...among(ends, scope, sources, destinations),
      ...among(ends, scope, destinations, sources),
    ]) {
      meetings.set(JSON.stringify([meeting.from.id, meeting.to.id, meeting.scope]), meeting);
    }
  }
  return [...meetings.values()];
}

function keysOf(table: RuleTable): RuleKey[] {
  const rules = new RulesByKey(table);
  return Array.from({ length: rules.keys.size }, (_, key) => rules.keyAt(key));
}

function among(
  ends: RequirementEnds,
  scope: number,
  sources: readonly SendingEpg[],
  destinations: readonly SendingEpg[],
): Meeting[] {
  const targets = destinations.filter((to) => ends.to.has(to));
  return (targets.length > 0 ? sources.filter((from) => ends.from.has(from)) : []).flatMap((from) =>
    targets
      .filter((to) => covers(ends, from, to) && (scope !== ANY || from.scope === to.scope || to.globalTag))
      .map((to) => ({ from, to, scope: scope === ANY ? from.scope : scope })),
  );
}

/** Holds one switch's actual rules to requirements. What the policy itself breaks is not told again. */
export class SwitchRequirements {
  private readonly expectedIds: Int32Array;
  private readonly expected: RulesByKey;
  private readonly actual: RulesByKey;
  private readonly names: Names;
  private readonly name: string;

  constructor(
    private readonly routes: Routes,
    private readonly connections: Connections,
    private readonly result: CheckedSwitch,
    private readonly read: Read,
  ) {
    const { policy } = routes;
    const missing = new Set(result.missing);
    // A rule that the switch need not hold counts as held.
    const excused = [...(read.excused?.keys() ?? [])].filter((rule) => !missing.has(rule));
    this.expectedIds = policy.rulesOn(result.id);
    this.expected = new RulesByKey(policy.rules.select(this.expectedIds));
    this.actual = new RulesByKey(RuleTable.of(policy.rules.matches, [...read.rules, ...policy.rules.select(excused)]));
    this.names = new Names(policy);
    this.name = policy.objects[policy.indexOf('switch', result.id)]!.name;
  }

  hold(judge: RequirementTest, meetings: readonly Meeting[]): Violation[] {
    const { connections, routes } = this;
    const { sets } = connections;
    return meetings.flatMap(({ from, to, scope }) => {
      const [expected, actual] = [this.expected, this.actual].map((rules) => routeIn(rules, scope, from, to)) as [
        EpgRoute,
        EpgRoute,
      ];
      const found = connections.passageOf(actual);
      const traffic =
        judge.requirement.must === 'reach'
          ? sets.and(judge.breach(found).sure, judge.working(connections.passageOf(expected)))
          : sets.and(connections.beyond(found, connections.passageOf(routes.between(from, to))), judge.subject);
      if (traffic === EMPTY) return judge.requirement.must === 'reach' ? this.holdHops(judge, from, to) : [];
      return {
        ...judge.violation(from, to, traffic, actual),
        ...this.causeOf(judge, traffic, expected, actual),
        switch: this.result.id,
      };
    });
  }

  /** Traffic through a service graph also needs the rules to and from its devices. */
  private holdHops(judge: RequirementTest, from: SendingEpg, to: SendingEpg): Violation[] {
    const { connections, routes, result } = this;
    const { sets } = connections;
    const route = routes.between(from, to);
    if (!route) return [];
    const isLacking = (rule: number): boolean =>
      result.missing.includes(rule) &&
      !result.bypassed?.includes(rule) &&
      (routes.paths.hasDevice(rule, 'src') || routes.paths.hasDevice(rule, 'dst'));
    const hops = routes.paths.at(route.key).flatMap((path) => path.hops);
    const [there, back] = [false, true].map((isReply) =>
      hops.flatMap((hop) => (hop.isReply === isReply ? hop.rules.filter(isLacking) : [])),
    ) as [number[], number[]];
    const headers = (rules: number[]): HeaderMatch[] => rules.map((rule) => headerOf(route.table, rule));
    const intended = connections.passageOf(route);
    const inGraph = connections.decidedBy(route, (row) => hops.some(({ rules }) => rules.includes(row)));
    const opens = sets.minus(intended.opens, sets.and(inGraph, connections.union(headers(there))));
    const answered = sets.minus(intended.answered, sets.and(inGraph, connections.union(headers(back), 'reply')));
    const traffic = sets.and(judge.breach({ ...intended, opens, answered }).sure, judge.working(intended));
    if (traffic === EMPTY) return [];
    const contracts = routes.contractsOf([...there, ...back]);
    const cause = `a rule of the service graph of contract ${listOf(contracts)} is missing on ${this.name}`;
    return [{ ...judge.violation(from, to, traffic, route), contracts, cause, switch: result.id }];
  }

  private causeOf(
    { requirement }: RequirementTest,
    traffic: Bdd,
    expected: EpgRoute,
    actual: EpgRoute,
  ): Pick<Violation, 'contracts' | 'cause'> {
    const { connections, name } = this;
    const wanted = (['request', 'reply'] as const).flatMap((view) => connections.decidersOf(expected, traffic, view));
    const lacking = wanted.map((row) => this.expectedIds[row]!).filter((rule) => this.result.missing.includes(rule));
    const contracts = this.routes.contractsOf(lacking);
    const ofContracts =
      contracts.length > 0 ? ` of ${wordsOf(this.routes.policy).contract[0]} ${listOf(contracts)}` : '';
    if (requirement.must === 'reach') {
      const state = lacking.some((rule) => this.result.shadowed.includes(rule)) ? 'overridden' : 'missing';
      return { contracts, cause: `a rule${ofContracts} is ${state} on ${name}` };
    }
    if (lacking.length > 0) return { contracts, cause: `a deny${ofContracts} is not in force on ${name}` };
    const row = connections.decidersOf(actual, traffic).find((it) => actual.table.action[it] !== DENY)!;
    const label = row < this.read.rules.length ? this.read.labelOf?.(row) : undefined;
    const rule = `${describeRule(this.names.rule(actual.table.at(row)))}${label ? `, ${label}` : ''}`;
    return { contracts, cause: `a stale rule on ${name} permits it (${rule})` };
  }
}
