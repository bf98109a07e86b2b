import type { Check } from '../check/checker.js';
import { headline } from '../check/report/wording.js';
import { sumOf } from '../model/lists.js';
import { count } from '../model/words.js';
import type { Plan } from './plan.js';
import { sideOf } from './propose.js';
import type { RepairOutcome } from './run.js';
import { type DifferenceKind, differencesOf, fingerprints } from './targets.js';

/** What became of one switch's share of a plan. */
export interface Standing {
  switch: string;
  name: string;
  /** The fingerprints of the rules that the check shows to be right. */
  mended: string[];
  differing: number;
  unverified: number;
}

/** A rule counts as mended only where the new check judged it, and found it right. */
export function standings(plan: Plan, { collection: { policy }, results }: Check): Standing[] {
  const side = sideOf(plan.intent);
  const byId = new Map(results.map((result) => [result.id, result]));
  return plan.targets.map(({ rules, ...place }) => {
    const result = byId.get(place.switch);
    if (result?.status !== 'checked') return { ...place, mended: [], differing: 0, unverified: rules.length };
    const among = (some: number[]): Set<string> => new Set(fingerprints(policy, { result, rules: some }, side));
    const differing = among(differencesOf(result, side));
    const unjudged = among(side === 'missing' ? [...result.unjudged] : []);
    const rest = rules.filter((rule) => !differing.has(rule));
    const mended = rest.filter((rule) => !unjudged.has(rule));
    return { ...place, mended, differing: rules.length - rest.length, unverified: rest.length - mended.length };
  });
}

/** `stopped` is why the steps ended early, if they did. */
export function judge(
  plan: Plan,
  check: Check,
  found: readonly Standing[],
  stopped: string | undefined,
): RepairOutcome {
  const { missing, extra } = check.report.summary;
  const mended = sumOf(found, (standing) => standing.mended.length);
  const differing = sumOf(found, (standing) => standing.differing);
  const unplanned = plan.wanted - sumOf(plan.targets, ({ rules }) => rules.length);
  const isUndo = plan.intent.action === 'undo';
  const remaining = found.flatMap((standing) => describeRest(standing, sideOf(plan.intent)));
  const newDifferences = isUndo ? 0 : Math.max(0, missing + extra - differing - unplanned - plan.others);
  const result = isUndo ? resultOfUndo(plan, stopped) : resultOf(mended, differing, plan.wanted);
  // Permitted traffic may have depended on a rule that was too wide.
  const didHarm = plan.intent.action === 'remove-extra' && newDifferences > 0;
  return {
    result: result === 'fixed' && didHarm ? 'partly-fixed' : result,
    reason: stopped,
    check: {
      headline: headline(check.report),
      mended,
      remaining: unplanned > 0 ? [...remaining, `${count(unplanned, 'rule')} beyond the limit of one plan`] : remaining,
      newDifferences,
    },
  };
}

function resultOf(mended: number, differing: number, wanted: number): RepairOutcome['result'] {
  if (mended === wanted) return 'fixed';
  if (mended > 0) return 'partly-fixed';
  return differing > 0 ? 'not-fixed' : 'unverified';
}

function resultOfUndo({ blockers }: Plan, stopped: string | undefined): RepairOutcome['result'] {
  return stopped === undefined && blockers.length === 0 ? 'undone' : 'not-undone';
}

function describeRest({ name, differing, unverified }: Standing, side: DifferenceKind): string[] {
  return [
    differing > 0 && `${name}: ${count(differing, 'rule')} still ${side}`,
    unverified > 0 && `${name}: ${count(unverified, 'rule')} could not be checked`,
  ].filter((line) => line !== false);
}
