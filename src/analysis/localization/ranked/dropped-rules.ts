import { sumOf } from '../../../model/lists.js';
import type { CompiledPolicy } from '../../../model/policy.js';
import type { WeighedPick } from './confidence.js';
import type { LossExplanation } from './explanations.js';
import type { Hypothesis } from './hypothesis.js';
import { draw, drawCost } from './likelihood.js';
import { flowsIn } from './lost-entries.js';
import type { SearchResult } from './search.js';

/** A pick with more losses than this has a pattern, or it would not have been picked. */
const MOST_LOSSES = 10_000;

/** A pick that is this much cheaper than dropping its rules has no bearing on a chance. */
const HOPELESS = 6;
/** Keeps the odds finite. */
const MOST_SAVED = 500;

/** Some picks that the controller makes needless, and the odds of that against the hypothesis. */
interface Rival {
  weighed: WeighedPick[];
  odds: number;
}

/**
 * The controller can drop unrelated rules on all their switches. It cannot be a suspect, so this gives, for each pick,
 * the chance that its losses came about that way.
 */
export function chancesOfDropped(outcome: SearchResult, policy: CompiledPolicy): Map<LossExplanation, number> {
  const rivals = (['entries', 'flows'] as const).flatMap((mechanism) => rivalsBy(mechanism, outcome, policy));
  const all = 1 + sumOf(rivals, ({ odds }) => odds);
  const chances = new Map<LossExplanation, number>();
  for (const { weighed, odds } of rivals) {
    for (const { explanation } of weighed) chances.set(explanation, (chances.get(explanation) ?? 0) + odds / all);
  }
  return chances;
}

/** The weakest pick, the two weakest, and so on; and each of the others alone. */
function rivalsBy(mechanism: 'entries' | 'flows', outcome: SearchResult, policy: CompiledPolicy): Rival[] {
  const { hypothesis, risks } = outcome;
  const { rules, missing } = risks.fabricWide;
  const rulesInUnit = mechanism === 'flows' ? 2 : 1;
  const costOf = (lost: number): number =>
    drawCost({ ...draw(lost / rulesInUnit, (lost + rules - missing) / rulesInUnit), sparse: 'few' }, 1);
  const weak = outcome.weighed
    .map((pick) => ({ pick, lost: droppedRules(pick, mechanism, outcome, policy) }))
    .filter(({ lost }) => lost > 0)
    .map((entry) => ({ ...entry, gain: hypothesis.costOfPick(entry.pick.explanation) - costOf(entry.lost) }))
    .filter(({ gain }) => gain > -HOPELESS)
    .sort((a, b) => b.gain - a.gain);

  const rivalOf = (chosen: typeof weak, rest: Hypothesis): Rival => {
    const cost = hypothesis.terms.prior.droppedCost(mechanism) + costOf(sumOf(chosen, ({ lost }) => lost));
    // A pick's own rivals stand against the controller too.
    const doubt = sumOf(chosen, ({ pick }) => Math.log(pick.confidence));
    const saving = hypothesis.costOfPicks - rest.costOfPicks + doubt - cost;
    return { weighed: chosen.map(({ pick }) => pick), odds: Math.exp(Math.min(saving, MOST_SAVED)) };
  };
  let rest = hypothesis;
  return weak.flatMap((entry, at) => {
    rest = rest.without(entry.pick.explanation);
    const together = rivalOf(weak.slice(0, at + 1), rest);
    return at === 0 ? [together] : [together, rivalOf([entry], hypothesis.without(entry.pick.explanation))];
  });
}

/** How many rules a pick stands for, if no switch holds any of them. Else zero. */
function droppedRules(
  { explanation, owned }: WeighedPick,
  mechanism: 'entries' | 'flows',
  { hypothesis, risks: { marks, switchesLacking } }: SearchResult,
  policy: CompiledPolicy,
): number {
  if (owned > MOST_LOSSES) return 0;
  const losses = explanation.losses.flatMap((list) =>
    list.filter((loss) => hypothesis.ownerOf(loss)?.explanation === explanation),
  );
  if (!losses.every((loss) => switchesLacking[marks.ruleOf(loss)]! > 0)) return 0;
  if (mechanism === 'flows' && flowsIn(losses, marks, policy).losses.length < losses.length) return 0;
  return new Set(losses.map((loss) => marks.ruleOf(loss))).size;
}
