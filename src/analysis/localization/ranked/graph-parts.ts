import { groupBy } from '../../../model/lists.js';
import { NOWHERE } from '../../../model/placements.js';
import { type CompiledPolicy, type RuleId, reliesOn } from '../../../model/policy.js';
import { isService } from '../../../model/rule-table.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import type { FailedRisk, FailedRisks } from '../../risk/failed-risks.js';
import type { SwitchIndex } from '../../risk/rule-ranges.js';
import { type LossExplanation, wholePart } from './explanations.js';

/**
 * A service graph, like each of its devices, yields two sets of rules that fail apart: those that send traffic to the
 * device, and those that let it go on from there. Losing all of one set is a whole fault.
 */
export function graphParts(
  { failed, marks }: FailedRisks,
  switches: readonly CheckedSwitch[],
  policy: CompiledPolicy,
): LossExplanation[] {
  const graphs = failed.filter(({ object }) => policy.objects[object]!.type !== undefined);
  if (graphs.length === 0) return [];
  const holdersOf = holderFinder(switches, policy);
  const sendsToDevice = (rule: RuleId): boolean => isService(policy.rules.action[rule]!);

  return graphs.flatMap((risk: FailedRisk) => {
    const isOwn = reliesOn(policy, risk.object);
    const held = [new Set<SwitchIndex>(), new Set<SwitchIndex>()] as const;
    for (let rule = 0; rule < policy.rules.length; rule++) {
      if (isOwn(rule)) for (const place of holdersOf(rule)) held[sendsToDevice(rule) ? 1 : 0].add(place);
    }
    const losses = [...risk.sites.values()].flatMap((tally) => [...tally.lossesInDeadPairs, ...tally.otherLosses]);
    return [...groupBy(losses, (loss) => sendsToDevice(marks.ruleOf(loss)))].flatMap(([sends, part]) => {
      const holders = held[sends ? 1 : 0];
      const lost = part.filter((loss) => !holders.has(marks.placeOf(loss)));
      const places = holders.size === 0 ? [] : [...new Set(lost.map((loss) => marks.placeOf(loss)))];
      return lost.length > 0 ? [wholePart(risk, lost, places)] : [];
    });
  });
}

/** Gives the places where a rule is in force. */
function holderFinder(switches: readonly CheckedSwitch[], policy: CompiledPolicy): (rule: RuleId) => SwitchIndex[] {
  const { placements } = policy;
  const placeOf = new Map(switches.map(({ id }, place) => [id, place]));
  const notHeld = switches.map(({ missing, covered, unjudged }) => new Set([...missing, ...covered, ...unjudged]));
  return (rule) => {
    const ids: string[] = [];
    for (let at = policy.placementOfRule[rule]!; at !== NOWHERE; at = placements.rest(at)) {
      ids.push(...placements.sites[placements.site(at)]!);
    }
    return ids.flatMap((id) => placeOf.get(id) ?? []).filter((place) => !notHeld[place]!.has(rule));
  };
}
