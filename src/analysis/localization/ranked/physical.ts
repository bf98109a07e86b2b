import { sumOf } from '../../../model/lists.js';
import type { ObjectIndex } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import type { FailedRisks } from '../../risk/failed-risks.js';
import type { SwitchIndex } from '../../risk/rule-ranges.js';
import { arrivalExplanations } from './arrival.js';
import type { LossExplanation } from './explanations.js';
import { LostEntries } from './lost-entries.js';
import { SwitchTable } from './switch-table.js';
import type { WeighedEvidence } from './weights.js';

/** The explanations in which a switch lost the rules, and no policy object failed. */
export interface PhysicalFaults {
  entries: Map<SwitchIndex, LostEntries>;
  byArrival: LossExplanation[];
  /** For the switches whose tables were read, the objects that have a rule there. */
  deployedOn: Map<SwitchIndex, ReadonlySet<ObjectIndex>>;
}

/**
 * The order of arrival takes a pass over a switch's table, so only those with most losses of their own get one.
 * An empty table has no order to show.
 */
const TABLES_READ = 8;

export function physicalFaults(
  risks: FailedRisks,
  switches: readonly CheckedSwitch[],
  evidence: WeighedEvidence,
): PhysicalFaults {
  const { policy } = evidence;
  const { marks, switchesLacking } = risks;
  const byObject = new Map(risks.failed.map((risk) => [risk.object, risk]));
  const failing = switches.flatMap((result, place) => {
    const risk = byObject.get(policy.indexOf('switch', result.id));
    if (!risk) return [];
    return [{ result, place, risk, tally: risk.sites.get(place)! }];
  });
  const tables = failing
    .filter(({ tally }) => tally.missing < tally.rules)
    .map(({ result, place }) => ({
      result,
      place,
      own: sumOf(result.missing, (rule) => Number(switchesLacking[rule]! < 2)),
    }))
    .filter(({ own }) => own > 1)
    .sort((a, b) => b.own - a.own)
    .slice(0, TABLES_READ)
    .map(({ result, place }) => new SwitchTable(policy, result, place, risks, byObject));
  return {
    entries: new Map(
      failing.map(({ risk, tally, place, result }) => [
        place,
        new LostEntries(risk, tally, result.shadowed, marks, policy),
      ]),
    ),
    deployedOn: new Map(tables.map((table) => [table.place, table.objects()])),
    byArrival: tables.flatMap((table) => arrivalExplanations(table, evidence)),
  };
}
