import { sumOf } from '../../../model/lists.js';
import type { ObjectIndex } from '../../../model/policy.js';
import { type LossExplanation, missesChangeOf } from './explanations.js';
import { cheapest, type Hypothesis, MAX_PICKS, type Offer, type Picked } from './hypothesis.js';
import { Queue } from './queue.js';

/** A pick, and how it stands against the other accounts of its losses. */
export interface WeighedPick extends Picked {
  confidence: number;
  /** Objects that account for the same losses about as well, best first. */
  alternatives: ObjectIndex[];
}

/** An account that costs this much more than the pick's has no bearing on a confidence. */
export const HOPELESS = 8;
/** An alternative is at least a tenth as likely as the pick. */
const CLOSE = Math.log(10);
/** Rivals within this factor are about as likely as each other. */
const ALIKE = 2;
/** Estimates can be a little off, so the best few rivals within this margin are costed exactly. */
const PROMISING = { rivals: 3, margin: 1 };

/**
 * Takes a pick out and weighs the ways of doing without it: with nothing, with one rival, or with several.
 * Returns the pick's share of the likelihood, and the best of those ways.
 */
export function weighPick(
  hypothesis: Hypothesis,
  pick: Picked,
  rivalsOf: (rest: Hypothesis) => LossExplanation[],
): { result: WeighedPick; best: Hypothesis } {
  const { explanation } = pick;
  const rest = hypothesis.without(explanation);
  const own = rest.offer(explanation);
  const offers = rivalsOf(rest).map((rival) => rest.offer(rival, own.saving - HOPELESS));
  const isRival = (offer: Offer): boolean => offer.explanation.object !== explanation.object && offer.fresh > 0;
  const close = offers
    .filter((offer) => offer.explanation !== explanation && offer.saving > own.saving - HOPELESS)
    .sort((a, b) => b.saving - a.saving);

  const rivals = offers.filter(isRival);
  const wholes = rivals.filter((offer) => offer.explanation.price === 0);
  const combinations = [[rivals], [wholes, rivals]].map((pools) =>
    coverGreedily(rest, pools, hypothesis.cost + HOPELESS),
  );
  const promising = close.slice(0, PROMISING.rivals).filter(({ saving }) => saving > own.saving - PROMISING.margin);
  // Picks of one kind make each other look cheap, so the estimate is too low for a switch that replaces several.
  const switches = rivals
    .filter(({ explanation, replaces }) => explanation.physical && replaces.length > 0)
    .filter(({ saving, replaces }) => saving > own.saving - HOPELESS * (replaces.length + 1))
    .sort((a, b) => b.saving - a.saving)
    .slice(0, PROMISING.rivals);
  const tried = new Map([...new Set([...promising, ...switches])].map((offer) => [offer, rest.with(offer)]));
  const best = cheapest([rest, ...combinations, ...tried.values()])!;

  // Likelihoods relative to the pick's. Another explanation by the same object speaks for it.
  const ofWhole = (other?: Hypothesis): number => (other ? Math.exp(hypothesis.cost - other.cost) : 0);
  const ofOffer = (offer: Offer): number =>
    tried.has(offer) ? ofWhole(tried.get(offer)) : Math.exp(Math.min(offer.saving - own.saving, 0));
  const sameObject = close.filter(
    ({ explanation: other }) => other.object === explanation.object && !isRecount(other, explanation),
  );
  const combination = cheapest(combinations.filter(({ picks }) => picks.length > rest.picks.length + 1));
  const weighed = [...new Set([...close.filter(isRival), ...switches])].sort((a, b) => ofOffer(b) - ofOffer(a));
  const blamesToo = (offer: Offer): boolean => missesChangeOf(offer.explanation, explanation.object);
  const ofRivals =
    sumOf(
      weighed.filter((offer) => !blamesToo(offer)),
      ofOffer,
    ) + ofWhole(combination);
  const against = ofWhole(rest) + ofRivals;
  // A rival's fault does not clear the pick: it may have failed too, unseen.
  const unseen = ofRivals * hypothesis.oddsIfHidden(explanation);
  const inFavour = 1 + sumOf([...sameObject, ...weighed.filter(blamesToo)], ofOffer) + unseen;

  const isNew = ({ explanation: { object } }: Picked | Offer): boolean =>
    !rest.picks.some((other) => other.explanation.object === object);
  // The objects of one lost rule share the doubt about a switch, so there they count together.
  const weightOf = (offer: Offer): number =>
    explanation.physical
      ? sumOf(
          weighed.filter((other) => ofOffer(other) < ofOffer(offer) * ALIKE),
          ofOffer,
        )
      : ofOffer(offer);
  const nearby = weighed.filter((offer) => weightOf(offer) > Math.exp(-CLOSE));
  const together = combination && combination.cost < hypothesis.cost + CLOSE ? combination.picks : [];
  const alternatives = [...new Set([...nearby, ...together].filter(isNew).map((other) => other.explanation.object))];
  return { result: { ...pick, confidence: inFavour / (inFavour + against), alternatives }, best };
}

/** A pick with a lower confidence, because of `rivals` that together have the given odds against it. */
export function withRivals(pick: WeighedPick, confidence: number, rivals: Picked[], odds: number): WeighedPick {
  const close = odds > Math.exp(-CLOSE) ? rivals.map(({ explanation }) => explanation.object) : [];
  const alternatives = odds > 1 ? [...close, ...pick.alternatives] : [...pick.alternatives, ...close];
  return { ...pick, confidence, alternatives: [...new Set(alternatives)] };
}

/** Whether two explanations by one switch are the same fault. */
function isRecount(one: LossExplanation, other: LossExplanation): boolean {
  return one.physical !== undefined && one.physical.mechanism === other.physical?.mechanism;
}

/** Covers the unexplained losses by least cost for each loss, from one pool after the other. Gives up past `limit`. */
function coverGreedily(start: Hypothesis, pools: Offer[][], limit: number): Hypothesis {
  let hypothesis = start;
  for (const pool of pools) {
    const queue = new Queue<LossExplanation>();
    for (const offer of pool) queue.push(offer.explanation, -start.unitCost(offer));
    for (let next = queue.pop(); next && hypothesis.unexplained > 0; next = queue.pop()) {
      const offer = hypothesis.offer(next);
      if (offer.fresh === 0 || offer.saving <= 0) continue;
      if (-start.unitCost(offer) < queue.bestMerit) queue.push(next, -start.unitCost(offer));
      else if (isHopeless(hypothesis, offer, limit)) return hypothesis;
      else hypothesis = hypothesis.with(offer);
    }
  }
  return hypothesis;
}

/** Whether covering the rest by offers as good as this one would take too many picks, or cost more than `limit`. */
function isHopeless(hypothesis: Hypothesis, offer: Offer, limit: number): boolean {
  const { picks, unexplained, costOfPicks } = hypothesis;
  // Whole faults cost only their prior, which falls with each one that it learns from.
  const ahead = offer.explanation.price === 0 ? 0 : unexplained * hypothesis.unitCost(offer);
  return picks.length + unexplained / offer.fresh > MAX_PICKS || costOfPicks + ahead > limit;
}
