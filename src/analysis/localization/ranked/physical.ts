import { sumOf } from '../../../model/lists.js';
import type { CompiledPolicy } from '../../../model/policy.js';
import { DENY } from '../../../model/rule-table.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import type { FailedRisk, FailedRisks, Tally } from '../../risk/failed-risks.js';
import type { Loss, Marks } from '../../risk/marks.js';
import type { Evidence } from '../localizer.js';
import { arrivalExplanations } from './arrival.js';
import { type Explanation, type Mechanism, physicalExplanation } from './explanations.js';
import { draw } from './likelihood.js';
import { SwitchTable } from './switch-table.js';

/** The order of arrival takes a pass over a switch's table, so only those with most losses of their own get one. */
const TABLES_READ = 8;

/** The explanations in which a switch lost the rules, and no policy object failed. */
export function physicalExplanations(
  risks: FailedRisks,
  switches: readonly CheckedSwitch[],
  evidence: Evidence,
): Explanation[] {
  const { policy } = evidence;
  const { marks, switchesLacking } = risks;
  const byObject = new Map(risks.failed.map((risk) => [risk.object, risk]));
  const failing = switches.flatMap((result, place) => {
    const risk = byObject.get(policy.indexOf('switch', result.id));
    if (!risk) return [];
    const own = sumOf(result.missing, (rule) => Number(switchesLacking[rule]! < 2));
    return [{ result, place, risk, own }];
  });
  const tables = failing
    .filter(({ own }) => own > 1)
    .sort((a, b) => b.own - a.own)
    .slice(0, TABLES_READ)
    .map(({ result, place }) => new SwitchTable(policy, result, place, risks, byObject));
  return [
    ...failing.flatMap(({ risk, place, result }) =>
      entryExplanations(risk, risk.sites.get(place)!, marks, policy, result.shadowed),
    ),
    ...tables.flatMap((table) => arrivalExplanations(table, evidence)),
  ];
}

/** A table loses single rules, rules with their replies or whole pairs, each unit by itself. Or it is emptied. */
function entryExplanations(
  risk: FailedRisk,
  tally: Tally,
  marks: Marks,
  policy: CompiledPolicy,
  shadowed: Int32Array,
): Explanation[] {
  const { rules, missing, pairs, deadPairs, lossesInDeadPairs, otherLosses } = tally;
  const all = [lossesInDeadPairs, otherLosses];
  const sparse = (mechanism: Mechanism, losses: Loss[][], lost: number, units: number, along = 0): Explanation[] =>
    lost > 0
      ? [physicalExplanation(risk, losses, { mechanism, draws: [{ ...draw(lost, units), sparse: true, along }] })]
      : [];
  if (missing === rules) return [physicalExplanation(risk, all, { mechanism: 'table', draws: [] })];
  const inFlows = all.map((losses) => lostBothWays(losses, marks, policy));
  const flows = sumOf(inFlows, ({ length }) => length) / 2;
  return [
    ...sparse('entries', all, missing, rules, overriddenAlong(shadowed, policy)),
    ...sparse('flows', inFlows, flows, flows + (rules - missing) / 2),
    ...sparse('all-flows', [lossesInDeadPairs], deadPairs, pairs),
  ];
}

/** One wrong entry can override several rules between the same two tags. This counts all but the first of them. */
function overriddenAlong(shadowed: Int32Array, { rules }: CompiledPolicy): number {
  const ways = new TupleIndex();
  const permits = shadowed.filter((rule) => rules.action[rule] !== DENY);
  for (const rule of permits) ways.intern(rules.scope[rule]!, rules.src[rule]!, rules.dst[rule]!);
  return permits.length - ways.size;
}

/** The losses of the pairs that lost as many rules one way as the other. A tally lists them pair by pair. */
export function lostBothWays(losses: Loss[], marks: Marks, { rules, pairOfRule }: CompiledPolicy): Loss[] {
  const kept: Loss[] = [];
  for (let start = 0, end = 0; start < losses.length; start = end) {
    const pair = pairOfRule[marks.ruleOf(losses[start]!)];
    let balance = 0;
    for (; end < losses.length; end++) {
      const rule = marks.ruleOf(losses[end]!);
      if (pairOfRule[rule] !== pair) break;
      balance += rules.src[rule]! < rules.dst[rule]! ? 1 : -1;
    }
    if (balance === 0) for (let at = start; at < end; at++) kept.push(losses[at]!);
  }
  return kept;
}
