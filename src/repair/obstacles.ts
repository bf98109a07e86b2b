import { concerns } from '../analysis/correlation/correlate.js';
import { isActive, knownFaults } from '../analysis/correlation/known-faults.js';
import type { Check, Knowledge } from '../check/checker.js';
import { switchName } from '../check/report/wording.js';
import type { Blocker } from '../fabrics/repairer.js';
import type { Fault, Signature } from '../model/events.js';
import { wordsOf } from '../model/words.js';
import type { DifferenceKind, RepairSelection } from './targets.js';

/** By switch, the active fault that would defeat a write there. The controller's is under `undefined`. */
export function faultObstacles(
  check: Check,
  knowledge: Knowledge,
  side: DifferenceKind,
): Map<string | undefined, Blocker> {
  const { collection, results, report } = check;
  const now = collection.takenAt;
  const faults = [...collection.faults, ...results.flatMap((result) => result.faults)];
  const active = knownFaults({
    ...knowledge,
    policy: collection.policy,
    switches: results,
    changes: [],
    faults,
    now,
  }).filter(({ fault, signature }) => isActive(fault, now) && defeats(signature, side) && isInTheWay(fault, check));

  const blockers = new Map<string | undefined, Blocker>();
  for (const { fault, signature } of active) {
    const place = signature.controller ? undefined : fault.switch;
    if ((place === undefined && !signature.controller) || blockers.has(place)) continue;
    const where = place === undefined ? '' : ` on ${switchName(report, place)}`;
    const reason = `${signature.title}${where}${fault.code ? ` (${fault.code})` : ''}.`;
    blockers.set(place, { switch: place, reason, mend: signature.nextStep });
  }
  return blockers;
}

/** What rules a write out on any kind of fabric: a switch that cannot be read, or an active fault that would defeat it. */
export function obstacles(
  check: Check,
  knowledge: Knowledge,
  selection: RepairSelection,
  side: DifferenceKind,
): Blocker[] {
  const { results, report } = check;
  const differing = new Set(selection.targets.map(({ result }) => result.id));
  const matters = (place: string | undefined): boolean =>
    place === undefined ? differing.size > 0 : differing.has(place);
  const blockers = new Map([...faultObstacles(check, knowledge, side)].filter(([place]) => matters(place)));
  for (const result of results) {
    if (result.status === 'checked' || !selection.concerns(result.id)) continue;
    const cause = report.rootCauses.find((known) => known.switch === result.id);
    blockers.set(result.id, {
      switch: result.id,
      reason: `${switchName(report, result.id)} could not be read: ${result.reason.replace(/\.$/, '')}.`,
      mend: cause?.nextStep ?? `Make the ${wordsOf(report).switch[0]} readable, then check again.`,
    });
  }
  return [...blockers.values()];
}

/** A fault about one policy object stands in the way only of that object's rules. */
function isInTheWay({ object }: Fault, { culprits, collection }: Check): boolean {
  return !object || culprits.some((culprit) => concerns(object, culprit, collection.policy));
}

/** A full TCAM is no reason against removing a rule. */
function defeats({ reinstallHelps, controller, switchDown }: Signature, side: DifferenceKind): boolean {
  return !reinstallHelps && (side === 'missing' || controller === true || switchDown === true);
}
