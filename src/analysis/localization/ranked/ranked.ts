import { DENY } from '../../../model/rule-table.js';
import { type CheckedSwitch, differs } from '../../../model/switch-result.js';
import { type Culprit, differencesIn, type Evidence } from '../localizer.js';
import { addExposures } from './exposures.js';
import { FITTED_WEIGHTS } from './fitted-weights.js';
import { findGarbled } from './garbled.js';
import { explainLosses } from './losses.js';
import type { Weights } from './weights.js';

/**
 * An object's share of the probability, and the confidence that is shown for it. At 90% an engineer calls its team, and a
 * report has several suspects, so each must be surer than that. The likelihoods are also too rough for such fine odds.
 */
const RESERVE = [
  { share: 0.85, shown: 0.85 },
  { share: 0.97, shown: 0.9 },
  { share: 0.99, shown: 0.99 },
];

/** The default localizer. docs/ranked.md describes its model. */
export function ranked(all: Evidence, weights: Weights = FITTED_WEIGHTS): Culprit[] {
  const evidence = { ...withoutInstalledChanges(all), weights };
  const switches = evidence.switches
    .filter((result) => result.status === 'checked')
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const withLosses = switches.map((result) => withoutOverriddenDenies(result, evidence));
  const garbled = findGarbled(withLosses, evidence);
  const culprits = addExposures(explainLosses(withLosses, garbled, evidence), switches, garbled, evidence);
  const percentOf = ({ confidence = 0 }: Culprit): number => Math.round(confidence * 100);
  return culprits
    .map(withReserve)
    .sort(
      (a, b) =>
        percentOf(b) - percentOf(a) ||
        differencesIn(b.explained) - differencesIn(a.explained) ||
        (a.object.id < b.object.id ? -1 : 1),
    );
}

function withReserve(culprit: Culprit): Culprit {
  const { object, confidence = 0 } = culprit;
  if (object.kind === 'switch') return culprit;
  const next = RESERVE.findIndex(({ share }) => share > confidence);
  const [low, high] = [RESERVE[next - 1], RESERVE[next]];
  if (!low || !high) return culprit;
  const slope = (high.shown - low.shown) / (high.share - low.share);
  return { ...culprit, confidence: low.shown + (confidence - low.share) * slope };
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
