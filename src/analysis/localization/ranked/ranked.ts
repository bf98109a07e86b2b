import { DENY } from '../../../model/rule-table.js';
import { type CheckedSwitch, differs } from '../../../model/switch-result.js';
import { type Culprit, differencesIn, type Evidence } from '../localizer.js';
import { addExposures } from './exposures.js';
import { findGarbled } from './garbled.js';
import { explainLosses } from './losses.js';

/** The default localizer. docs/ranked.md describes its model. */
export function ranked(all: Evidence): Culprit[] {
  const evidence = withoutInstalledChanges(all);
  const switches = evidence.switches
    .filter((result) => result.status === 'checked')
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const withLosses = switches.map((result) => withoutOverriddenDenies(result, evidence));
  const garbled = findGarbled(withLosses, evidence);
  const culprits = addExposures(explainLosses(withLosses, garbled, evidence), switches, garbled, evidence);
  const percentOf = ({ confidence = 0 }: Culprit): number => Math.round(confidence * 100);
  return culprits.sort(
    (a, b) =>
      percentOf(b) - percentOf(a) ||
      differencesIn(b.explained) - differencesIn(a.explained) ||
      (a.object.id < b.object.id ? -1 : 1),
  );
}

/** A change is no clue if every switch that differs now was seen to be sound after it. */
function withoutInstalledChanges(evidence: Evidence): Evidence {
  const { switches, changes, lastCheck } = evidence;
  const upTo = Math.min(
    ...switches.filter(differs).map(({ id }) => lastCheck?.get(id)?.soundUpTo ?? Number.NEGATIVE_INFINITY),
  );
  return { ...evidence, changes: changes.filter(({ at }) => at > upTo) };
}

/**
 * A deny that an extra permit overrides has not been lost. It says nothing of its objects, and goes
 * with the permit.
 */
function withoutOverriddenDenies(result: CheckedSwitch, { policy }: Evidence): CheckedSwitch {
  const overridden = new Set(result.shadowed.filter((rule) => policy.rules.action[rule] === DENY));
  if (overridden.size === 0 || result.extra.length === 0) return result;
  return {
    ...result,
    missing: result.missing.filter((rule) => !overridden.has(rule)),
    covered: Int32Array.from([...result.covered, ...overridden]).sort(),
  };
}
