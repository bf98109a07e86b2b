import { type ObjectIndex, type Origin, objectKey } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import type { Reliance } from '../../risk/element.js';
import { type FailedRisks, tallyRisks } from '../../risk/failed-risks.js';
import type { Culprit, Evidence } from '../localizer.js';
import { gatherClues } from './clues.js';
import { describeOutcome } from './describe.js';
import { explanationsOf, type LossExplanation } from './explanations.js';
import type { Garbled } from './garbled.js';
import { graphParts } from './graph-parts.js';
import { type PhysicalFaults, physicalFaults } from './physical.js';
import { type Clues, Prior } from './prior.js';
import { Search, type SearchResult } from './search.js';
import type { WeighedEvidence, Weights } from './weights.js';

/** Switches are tried as the whole story if only a few differ; else those with a fault, or nearly all rules missing. */
const FEW_SWITCHES = 5;
const NEARLY_ALL = 0.98;

/** The likeliest faults behind the missing rules. */
export function explainLosses(switches: CheckedSwitch[], garbled: Garbled[], evidence: WeighedEvidence): Culprit[] {
  if (switches.every(({ missing }) => missing.length === 0)) return [];
  const clues = gatherClues(switches, garbled, evidence);
  const attempt = (reliance: Reliance): SearchResult => {
    const risks = tallyRisks(evidence.policy, switches, reliance);
    const parts = graphParts(risks, switches, evidence.policy);
    const physical = physicalFaults(risks, switches, evidence);
    return search(
      risks,
      parts,
      physical,
      { deployedOn: physical.deployedOn, ...clues, deployed: risks.deployed },
      evidence.weights,
    );
  };
  // Whether a rule goes with the first of its origins to fail, or with the last, depends on the fault.
  // The evidence decides.
  const first = attempt('any');
  const second = sharedRulesMatter(first, evidence) ? attempt('every') : first;
  return describeOutcome(second.cost < first.cost ? second : first, switches, clues, evidence);
}

function search(
  risks: FailedRisks,
  parts: LossExplanation[],
  { entries, byArrival }: PhysicalFaults,
  clues: Clues,
  weights: Weights,
): SearchResult {
  // Exact ties go by name, so that the order of the input has no say.
  const keyOf = (object: ObjectIndex): string => objectKey(clues.objects[object]!);
  const failed = risks.failed
    .filter(({ object }) => clues.objects[object]!.kind !== 'switch')
    .sort((a, b) => (keyOf(a.object) < keyOf(b.object) ? -1 : 1));
  const byEntry = [...entries.values()].flatMap(({ explanations }) => explanations);
  const wholly = byEntry.filter(({ physical }) => physical?.mechanism === 'entries' || physical?.mechanism === 'table');
  const suspicious = wholly.filter(({ risk: { sites } }) =>
    [...sites].some(
      ([place, { missing, rules }]) =>
        wholly.length <= FEW_SWITCHES || clues.alarmed.has(place) || missing >= rules * NEARLY_ALL,
    ),
  );
  const all = [...failed.flatMap(explanationsOf), ...parts, ...byEntry, ...byArrival];
  return new Search(risks, all, entries, new Prior(clues, weights)).run(suspicious);
}

/**
 * Whether a suspect has kept some rules of its failed pairs, and shares rules with another contract or filter. One such
 * contract may also be behind a switch that lacks whole contracts.
 */
function sharedRulesMatter({ weighed }: SearchResult, { policy }: Evidence): boolean {
  const yields = (object: ObjectIndex) => (origin: Origin) => origin.contract === object || origin.filter === object;
  return weighed.some(({ explanation: { object, risk, physical } }) =>
    physical
      ? physical.mechanism === 'contracts' && policy.originSets.some(({ length }) => length > 1)
      : [...risk.sites.values()].some(({ failedPairs, deadPairs }) => failedPairs > deadPairs) &&
        policy.originSets.some((origins) => origins.some(yields(object)) && !origins.every(yields(object))),
  );
}
