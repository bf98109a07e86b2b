import { DENY } from '../../../model/rule-table.js';
import { type CheckedSwitch, differs } from '../../../model/switch-result.js';
import { type Culprit, differencesIn, type Evidence } from '../localizer.js';
import { addExposures } from './exposures.js';
import { FITTED_WEIGHTS } from './fitted-weights.js';
import { findGarbled } from './garbled.js';
import { explainLosses } from './losses.js';
import type { Weights } from './weights.js';

/**
 * At 90% an engineer calls an object's team, and a report has several suspects, so each must be surer than that. An
 * object's confidence stays at `heldAt` until its share of the probability reaches `until`.
 */
const RESERVE = { heldAt: 0.89, until: 0.96 };

/** The default localizer. docs/ranked.md describes its model. */
export function ranked(evidence: Evidence): Culprit[] {
  // An object that is held at 89% goes behind a switch that shows more.
  return suspectsBy(FITTED_WEIGHTS, evidence).sort((a, b) => percentOf(b) - percentOf(a));
}

/** The likeliest first. */
export function suspectsBy(weights: Weights, all: Evidence): Culprit[] {
  const evidence = { ...withoutInstalledChanges(all), weights };
  const switches = evidence.switches
    .filter((result) => result.status === 'checked')
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const withLosses = switches.map((result) => withoutOverriddenDenies(result, evidence));
  const garbled = findGarbled(withLosses, evidence);
  const culprits = addExposures(explainLosses(withLosses, garbled, evidence), switches, garbled, evidence);
  culprits.sort(
    (a, b) =>
      percentOf(b) - percentOf(a) ||
      differencesIn(b.explained) - differencesIn(a.explained) ||
      (a.object.id < b.object.id ? -1 : 1),
  );
  return culprits.map(withReserve);
}

function percentOf({ confidence = 0 }: Culprit): number {
  return Math.round(confidence * 100);
}

function withReserve(culprit: Culprit): Culprit {
  const { object, confidence = 0 } = culprit;
  const isHeld = object.kind !== 'switch' && confidence > RESERVE.heldAt && confidence < RESERVE.until;
  return isHeld ? { ...culprit, confidence: RESERVE.heldAt } : culprit;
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
