import type { ObjectIndex } from '../../../model/policy.js';
import type { Footprints } from '../../risk/footprints.js';
import type { Explanation } from './explanations.js';
import { Hypothesis, MAX_PICKS, type Offer, type Picked, type Terms } from './hypothesis.js';
import type { Prior } from './prior.js';

/** A pick, and how it stands against the other accounts of its losses. */
export interface Verdict extends Picked {
  confidence: number;
  /** Objects that account for the same losses about as well, best first. */
  alternatives: ObjectIndex[];
}

export interface Outcome {
  footprints: Footprints;
  hypothesis: Hypothesis;
  verdicts: Verdict[];
}

/** For an unexplained loss: so high that the least likely object is still a better account of it than none. */
const PENALTY = 40;
/** The search starts with lower ones, so that close fits are found before a loose one can take their losses. */
const EARLY_PENALTIES = [0.4, 3];
const MAX_ROUNDS = 6;
/** A smaller saving is rounding. */
const WORTHWHILE = 0.01;
/** An account that costs this much more than the best has no bearing on a confidence. */
const HOPELESS = 8;
/** An alternative is at least a tenth as likely as the pick. */
const CLOSE = Math.log(10);

/** Local search for the cheapest hypothesis: add what saves most, then try to do without each pick, and repeat. */
export class Search {
  private readonly all: Explanation[];

  constructor(
    private readonly footprints: Footprints,
    private readonly explanationsByObject: ReadonlyMap<ObjectIndex, Explanation[]>,
    private readonly prior: Prior,
  ) {
    this.all = [...explanationsByObject.values()].flat();
  }

  /** No small step leads from a few VRFs failing on two switches to those switches failing, so that is a second start. */
  run(switchesFailing: Explanation[]): Outcome {
    const terms = { prior: this.prior, lossCount: this.footprints.marks.lossCount, penalty: PENALTY };
    const starts = [this.anneal(terms)];
    if (switchesFailing.length > 1 && switchesFailing.length <= MAX_PICKS) {
      starts.push(this.grow(Hypothesis.of(switchesFailing, terms)));
    }
    let hypothesis = cheapest(starts)!;
    for (let round = 1; ; round++) {
      const start = hypothesis;
      const verdicts: Verdict[] = [];
      for (const { explanation } of start.picks) {
        const pick = hypothesis.picks.find((kept) => kept.explanation === explanation);
        if (!pick) continue;
        const { verdict, best } = this.challenge(hypothesis, pick);
        verdicts.push(verdict);
        if (round < MAX_ROUNDS && best.cost < hypothesis.cost - WORTHWHILE) hypothesis = best;
      }
      if (hypothesis === start) return { footprints: this.footprints, hypothesis, verdicts };
      hypothesis = this.grow(hypothesis);
    }
  }

  private anneal(terms: Terms): Hypothesis {
    let picked: Explanation[] = [];
    for (const penalty of EARLY_PENALTIES) {
      const { picks, unexplained } = this.grow(Hypothesis.of(picked, { ...terms, penalty }));
      picked = picks.map(({ explanation }) => explanation);
      if (unexplained === 0) return Hypothesis.of(picked, terms);
    }
    return this.grow(Hypothesis.of(picked, terms));
  }

  /** Adds explanations while any saves cost. Offers only get worse as others are taken, so few need a second look. */
  private grow(start: Hypothesis): Hypothesis {
    let hypothesis = start;
    const bounds = this.all.map((explanation) => start.offer(explanation, Number.POSITIVE_INFINITY));
    const queue = bounds.filter(({ saving }) => saving > WORTHWHILE);
    queue.sort((a, b) => a.saving - b.saving);
    for (let stale = queue.pop(); stale; stale = queue.pop()) {
      const offer = hypothesis.offer(stale.explanation, Math.max(WORTHWHILE, queue.at(-1)?.saving ?? 0));
      if (offer.saving <= WORTHWHILE || hypothesis.picks.length - offer.replaces.length >= MAX_PICKS) continue;
      if (offer.saving < (queue.at(-1)?.saving ?? 0)) {
        queue.splice(queue.findLastIndex(({ saving }) => saving <= offer.saving) + 1, 0, offer);
        continue;
      }
      const grown = hypothesis.with(offer);
      if (grown.cost < hypothesis.cost - WORTHWHILE) hypothesis = grown;
    }
    return hypothesis === start ? start : this.grow(hypothesis);
  }

  /** Takes a pick out and weighs the ways of doing without it: nothing, one rival, or several. */
  private challenge(hypothesis: Hypothesis, pick: Picked): { verdict: Verdict; best: Hypothesis } {
    const { explanation } = pick;
    const rest = hypothesis.without(explanation);
    const rivals = this.touching(rest, explanation);
    const own = rest.offer(explanation);
    const offers = rivals.map((rival) => rest.offer(rival, own.saving - HOPELESS));
    const close = offers
      .filter((offer) => offer.explanation !== explanation && offer.saving > own.saving - HOPELESS)
      .sort((a, b) => b.saving - a.saving);

    const others = offers.filter((offer) => offer.explanation.object !== explanation.object && offer.fresh > 0);
    const wholes = others.filter((offer) => offer.explanation.price === 0);
    const limit = hypothesis.cost + HOPELESS;
    const teams = [this.recover(rest, others, others, limit), this.recover(rest, wholes, others, limit)];
    const team = cheapest(teams.filter(({ picks }) => picks.length > rest.picks.length + 1));
    const promising = close.slice(0, 2).filter(({ saving }) => saving > own.saving - 1);
    const best = cheapest([rest, ...teams, ...promising.map((offer) => rest.with(offer))])!;

    // Each account's likelihood relative to the pick's.
    const odds = (offer: Offer): number => Math.exp(offer.saving - own.saving);
    const isOwn = (offer: Offer): boolean => offer.explanation.object === explanation.object;
    const inFavour = close.filter(isOwn).reduce((sum, offer) => sum + odds(offer), 1);
    const against =
      close.filter((offer) => !isOwn(offer) && offer.fresh > 0).reduce((sum, offer) => sum + odds(offer), 0) +
      Math.exp(hypothesis.cost - rest.cost) +
      (team ? Math.exp(hypothesis.cost - team.cost) : 0);
    const alternatives = close
      .filter((offer) => !isOwn(offer) && offer.fresh > 0 && offer.saving > own.saving - CLOSE)
      .map((offer) => offer.explanation.object);
    return {
      verdict: { ...pick, confidence: inFavour / (inFavour + against), alternatives: [...new Set(alternatives)] },
      best,
    };
  }

  /** Covers the unexplained losses greedily by cost for each loss, from `preferred` while it helps, then from `all`. */
  private recover(start: Hypothesis, preferred: Offer[], all: Offer[], limit: number): Hypothesis {
    let hypothesis = start;
    for (const offers of [preferred, all]) {
      const queue = offers.toSorted((a, b) => start.unitCost(b) - start.unitCost(a));
      while (hypothesis.unexplained > 0 && queue.length > 0) {
        const offer = hypothesis.offer(queue.pop()!.explanation);
        if (offer.fresh === 0 || offer.saving <= 0) continue;
        const unitCost = start.unitCost(offer);
        if (queue.length > 0 && unitCost > start.unitCost(queue.at(-1)!)) {
          queue.splice(queue.findLastIndex((other) => start.unitCost(other) >= unitCost) + 1, 0, offer);
          continue;
        }
        if (isHopeless(hypothesis, offer, limit)) return hypothesis;
        hypothesis = hypothesis.with(offer);
      }
    }
    return hypothesis;
  }

  /** The explanations of every object that shares a loss which only `dropped` accounted for. */
  private touching(rest: Hypothesis, dropped: Explanation): Explanation[] {
    const objects = new Set([dropped.object]);
    const note = (object: ObjectIndex): unknown => objects.add(object);
    for (const list of dropped.losses) {
      for (const loss of list) if (!rest.ownerOf(loss)) this.footprints.forEachObject(loss, note);
    }
    return [...this.explanationsByObject].flatMap(([object, explanations]) =>
      objects.has(object) ? explanations : [],
    );
  }
}

/** Whether covering the rest by offers as good as this one would take too many picks, or cost more than `limit`. */
function isHopeless(hypothesis: Hypothesis, offer: Offer, limit: number): boolean {
  const { picks, unexplained, costOfPicks } = hypothesis;
  // Whole faults cost only their prior, which falls with each one that it learns from.
  const ahead = offer.explanation.price === 0 ? 0 : unexplained * hypothesis.unitCost(offer);
  return picks.length + unexplained / offer.fresh > MAX_PICKS || costOfPicks + ahead > limit;
}

function cheapest(hypotheses: Hypothesis[]): Hypothesis | undefined {
  return hypotheses.toSorted((a, b) => a.cost - b.cost)[0];
}
