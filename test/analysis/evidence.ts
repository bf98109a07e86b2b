import { EquivalenceChecker } from '../../src/analysis/equivalence/checker.js';
import { compileSnapshot } from '../../src/fabrics/snapshot/compile.js';
import { loadSignatures } from '../../src/io/signatures.js';
import type { Change, Fault } from '../../src/model/events.js';
import { oneOf } from '../../src/model/header.js';
import { type CompiledPolicy, NONE, objectKey } from '../../src/model/policy.js';
import { PolicyBuilder } from '../../src/model/policy-builder.js';
import type { Rule } from '../../src/model/rule.js';
import { RuleTable } from '../../src/model/rule-table.js';
import { SIMULATED_NOW } from '../../src/simulation/policy-draft.js';
import type { Random } from '../../src/simulation/random.js';
import { USE_CASES, type UseCase } from '../../src/simulation/use-cases.js';

export const [WEB, APP, DB] = [10, 11, 12];
const signatures = await loadSignatures([]);

export const minutesAgo = (minutes: number) => SIMULATED_NOW - minutes * 60_000;
export const keysOf = (culprits) => culprits.map(({ object }) => objectKey(object));

export function change(key: string, minutes: number, action: Change['action'] = 'modify'): Change {
  const [kind, id] = key.split(':');
  return { at: minutesAgo(minutes), kind, id, action };
}

export function permit(src: number, dst: number, port: number, more: Partial<Rule> = {}): Rule {
  const header = { protocol: oneOf(6), dstPort: oneOf(port) };
  return { priority: 100, scope: 101, src, dst, header, action: 'permit', ...more };
}

export const usesPort = (rule: Rule, port: number) => (rule.header.dstPort ?? rule.header.srcPort)?.[0][0] === port;

interface Incident {
  /** What a switch holds, given what it should. Undefined leaves it unread. */
  table?: (expected: Rule[], switchId: string) => Rule[] | undefined;
  changes?: readonly Change[];
  faults?: readonly Fault[];
}

/** Evidence as a check gathers it, through the real equivalence check. */
export function evidenceOf(policy: CompiledPolicy, { table = (rules) => rules, changes = [], faults = [] }: Incident) {
  const checker = new EquivalenceChecker(policy);
  const switches = policy.switches.map(({ id }) => {
    const rules = table([...policy.rules.select(policy.rulesOn(id))], id);
    if (!rules) return { id, status: 'not-checked', reason: 'timed out', faults: [] };
    const difference = checker.compare(id, RuleTable.of(policy.rules.matches, rules));
    return { id, status: 'checked', ruleCount: rules.length, gaps: [], faults: [], ...difference };
  });
  return { policy, switches, changes, faults, signatures, now: SIMULATED_NOW, recentMs: 24 * 3_600_000 };
}

export function threeTier(incident: Incident) {
  return evidenceOf(compileSnapshot(USE_CASES['three-tier'](SIMULATED_NOW).policy), incident);
}

export function useCase(name: UseCase) {
  const { policy, changes, faults, rulesOf } = USE_CASES[name](SIMULATED_NOW);
  return evidenceOf(compileSnapshot(policy), { table: (_, id) => rulesOf(id), changes, faults });
}

/** An irregular policy and findings: shared rules, rules of no pair, uneven placement, unread switches, gaps. */
export function tangle(random: Random) {
  const builder = new PolicyBuilder();
  const make = (kind, amount) =>
    Array.from({ length: amount }, (_, n) => builder.object({ kind, id: `${kind}${n}`, name: `${kind}${n}` }));
  const ids = make('switch', 4).map((_, n) => `switch${n}`);
  const [vrfs, epgs, contracts, filters] = [make('vrf', 2), make('epg', 5), make('contract', 4), make('filter', 4)];
  const sites = Array.from({ length: 5 }, () => builder.site(random.sample(ids, random.between(0, 2))));
  for (let group = 0; group < 14; group++) {
    const [vrf, a, b] = [random.pick(vrfs), random.pick(epgs), random.pick([...epgs, NONE])];
    const from = { pair: group === 0 ? NONE : builder.pair(vrf, a, b), contract: random.pick([...contracts, NONE]) };
    const hosts = random.sample(sites, 2);
    for (const filter of random.sample(filters, 2)) {
      for (const port of [random.between(1, 3), 10 + filter]) {
        builder.rule(
          permit(a, b, port, { scope: vrf }),
          { ...from, filter },
          random.chance(0.8) ? hosts : [random.pick(sites)],
        );
      }
    }
  }
  const policy = builder.build();
  const failing = random.sample([...policy.objects.keys()], 4);
  const switches = ids.map((id) => {
    if (random.chance(0.15)) return { id, status: 'not-checked', reason: 'timed out', faults: [] };
    const lists = { missing: [], covered: [], unjudged: [], present: [] };
    for (const rule of policy.rulesOn(id).toSorted()) {
      const { contract, filter } = policy.originSets[policy.originSetOfRule[rule]][0];
      const struck = failing.includes(contract) || failing.includes(filter);
      const odd = random.pick(['missing', 'covered', 'unjudged']);
      lists[random.chance(0.1) ? odd : struck ? 'missing' : 'present'].push(rule);
    }
    const [missing, covered, unjudged] = [lists.missing, lists.covered, lists.unjudged].map((list) =>
      Int32Array.from(list),
    );
    const extra = new RuleTable(policy.rules.matches);
    return {
      id,
      status: 'checked',
      missing,
      covered,
      unjudged,
      shadowed: new Int32Array(0),
      extra,
      present: lists.present,
    };
  });
  const changes = random.sample(policy.objects, 5).map((object) => change(objectKey(object), 5));
  return { policy, switches, changes, faults: [], signatures, now: SIMULATED_NOW, recentMs: 3_600_000 };
}
