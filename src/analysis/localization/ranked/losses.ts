import { NONE, type ObjectIndex, type Origin, objectKey } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { isActive, knownFaults } from '../../correlation/known-faults.js';
import type { Reliance } from '../../risk/element.js';
import { type Footprints, traceFootprints } from '../../risk/footprints.js';
import type { Culprit, Evidence } from '../localizer.js';
import { recentlyChanged } from '../recent-changes.js';
import { describeOutcome } from './describe.js';
import { explanationsOf } from './explanations.js';
import type { Garbled } from './garbled.js';
import { type Clues, Prior } from './prior.js';
import { type Outcome, Search } from './search.js';

/** Switches are tried as the whole story if only a few differ; else those with a fault, or nearly all rules missing. */
const FEW_SWITCHES = 5;
const NEARLY_ALL = 0.98;

/** The likeliest objects behind the missing rules. */
export function explainLosses(switches: CheckedSwitch[], garbled: Garbled[], evidence: Evidence): Culprit[] {
  if (switches.every(({ missing }) => missing.length === 0)) return [];
  const clues = gatherClues(switches, garbled, evidence);
  const attempt = (reliance: Reliance): Outcome => {
    const footprints = traceFootprints(evidence.policy, switches, reliance);
    return search(footprints, { ...clues, deployed: footprints.deployed });
  };
  // Whether a rule goes with the first of its origins to fail, or with the last, depends on the fault.
  // The evidence decides.
  const first = attempt('any');
  const second = sharedRulesMatter(first, evidence) ? attempt('every') : first;
  return describeOutcome(second.hypothesis.cost < first.hypothesis.cost ? second : first, switches, clues, evidence);
}

function search(footprints: Footprints, clues: Clues): Outcome {
  // Exact ties go by name, so that the order of the input has no say.
  const keyOf = (object: ObjectIndex): string => objectKey(clues.objects[object]!);
  const failed = footprints.failed.toSorted((a, b) => (keyOf(a.object) < keyOf(b.object) ? -1 : 1));
  const explanations = new Map(failed.map((footprint) => [footprint.object, explanationsOf(footprint)]));
  const switches = failed.filter(({ object }) => clues.objects[object]!.kind === 'switch');
  const suspicious = switches.filter(({ sites }) =>
    [...sites].some(
      ([place, { missing, rules }]) =>
        switches.length <= FEW_SWITCHES || clues.alarmed.has(place) || missing >= rules * NEARLY_ALL,
    ),
  );
  const wholly = suspicious.map(({ object }) => explanations.get(object)!.reduce((a, b) => (b.size > a.size ? b : a)));
  return new Search(footprints, [...explanations.values()].flat(), new Prior(clues)).run(wholly);
}

/** Whether a suspect has kept some rules of its failed pairs, and shares rules with another contract or filter. */
function sharedRulesMatter({ verdicts }: Outcome, { policy }: Evidence): boolean {
  const yields = (object: ObjectIndex) => (origin: Origin) => origin.contract === object || origin.filter === object;
  return verdicts.some(
    ({ explanation: { object, footprint } }) =>
      [...footprint.sites.values()].some(({ failedPairs, deadPairs }) => failedPairs > deadPairs) &&
      policy.originSets.some((origins) => origins.some(yields(object)) && !origins.every(yields(object))),
  );
}

function gatherClues(switches: CheckedSwitch[], garbled: Garbled[], evidence: Evidence): Omit<Clues, 'deployed'> {
  const { policy, now } = evidence;
  const active = knownFaults(evidence)
    .map(({ fault }) => fault)
    .filter((fault) => isActive(fault, now));
  const alarmed = new Set(active.filter(({ object }) => !object).map((fault) => fault.switch));
  const named = active.map(({ object }) => (object ? policy.indexOf(object.kind, object.id) : NONE));
  return {
    objects: policy.objects,
    changed: recentlyChanged(evidence),
    implicated: new Set([...named, ...garbled.flatMap(({ owners }) => owners)]),
    alarmed: new Set([...switches.keys()].filter((place) => alarmed.has(switches[place]!.id))),
    switchCount: switches.length,
  };
}
