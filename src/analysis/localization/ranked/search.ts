import { sumOf } from '../../../model/lists.js';
import type { ObjectIndex } from '../../../model/policy.js';
import type { FailedRisks } from '../../risk/failed-risks.js';
import type { SwitchIndex } from '../../risk/rule-ranges.js';
import { HOPELESS, type WeighedPick, weighPick, withRivals } from './confidence.js';
import { type LossExplanation, missesChangeOf } from './explanations.js';
import { cheapest, Hypothesis, MAX_PICKS, type Terms } from './hypothesis.js';
import type { LostEntries } from './lost-entries.js';
import type { Prior } from './prior.js';
import { Queue } from './queue.js';

export interface SearchResult {
  risks: FailedRisks;
  hypothesis: Hypothesis;
  weighed: WeighedPick[];
  /** Of the cheapest hypothesis that was found. */
  cost: number;
}

/** For an unexplained loss: so high that the least likely object is still a better account of it than none. */
const PENALTY = 40;
/** The search starts with lower ones, so that close fits are found before a loose one can take their losses. */
const EARLY_PENALTIES = [0.4, 3];
/** Close fits leave this many picks for the loose ones. */
const RESERVED_PICKS = 20;
const MAX_ROUNDS = 6;
/** A smaller saving is rounding. */
const WORTHWHILE = 0.01;
/** Objects tell an engineer more than a switch that nothing singles out, so it must be this many times likelier. */
const OBJECTS_PREFERRED = 10;
/** A switch with more losses than this has won by more than a second search could change. */
const MOST_LOSSES_RETRIED = 400;

/** Which explanations the search may pick. */
type Choice = (explanation: LossExplanation) => boolean;
const anything: Choice = () => true;
const isObject: Choice = ({ physical }) => !physical;

/** Local search for the cheapest hypothesis: add what saves most, then try to do without each pick, and repeat. */
export class Search {
  private readonly terms: Terms;

  constructor(
    private readonly risks: FailedRisks,
    private readonly all: LossExplanation[],
    private readonly entries: ReadonlyMap<SwitchIndex, LostEntries>,
    prior: Prior,
  ) {
    this.terms = { prior, lossCount: risks.marks.lossCount, penalty: PENALTY };
  }

  run(switchesFailing: LossExplanation[]): SearchResult {
    const starts = [this.closeFitsFirst([], anything)];
    // No small step leads from a few VRFs failing on two switches to those switches failing.
    if (switchesFailing.length > 1 && switchesFailing.length <= MAX_PICKS) {
      starts.push(this.grow(Hypothesis.of(switchesFailing, this.terms), anything));
    }
    const best = this.improve(cheapest(starts)!, anything);
    return this.againstObjects(best);
  }

  /** Nor does one lead from a switch to several objects failing on it, so the two accounts are weighed as wholes. */
  private againstObjects(best: SearchResult): SearchResult {
    const kept = best.weighed.filter(({ explanation }) => isObject(explanation));
    const ofSwitches = best.weighed.filter(({ explanation }) => !isObject(explanation));
    const owned = sumOf(ofSwitches, (pick) => pick.owned);
    if (owned === 0 || owned > MOST_LOSSES_RETRIED) return best;
    const start = this.closeFitsFirst(
      kept.map(({ explanation }) => explanation),
      isObject,
    );
    if (start.cost > best.cost + HOPELESS) return best;

    const other = this.improve(start, isObject, kept);
    const isNew = ({ explanation }: WeighedPick): boolean =>
      !kept.some((pick) => pick.explanation.object === explanation.object);
    const added = other.weighed.filter(isNew);
    // Each new pick stands for its rivals too.
    const odds = Math.exp(best.cost - other.cost - sumOf(added, ({ confidence }) => Math.log(confidence)));
    const isConfirmed = ofSwitches.some(({ explanation }) => this.terms.prior.isConfirmed(explanation));
    if (odds * (isConfirmed ? 1 : OBJECTS_PREFERRED) > 1) {
      const doubted = (pick: WeighedPick): WeighedPick => {
        const eitherWay = ofSwitches.some(({ explanation }) => missesChangeOf(explanation, pick.explanation.object));
        return withRivals(pick, (pick.confidence * odds + Number(eitherWay)) / (odds + 1), ofSwitches, 1 / odds);
      };
      const weighed = other.weighed.map((pick) => (isNew(pick) ? doubted(pick) : pick));
      return { ...other, weighed, cost: Math.min(other.cost, best.cost) };
    }
    const doubted = (pick: WeighedPick): WeighedPick =>
      withRivals(pick, Math.min(pick.confidence, 1 / (1 + odds)), added, odds);
    return { ...best, weighed: best.weighed.map((pick) => (isObject(pick.explanation) ? pick : doubted(pick))) };
  }

  /** The `settled` picks are not weighed again. */
  private improve(first: Hypothesis, mayPick: Choice, settled: WeighedPick[] = []): SearchResult {
    let hypothesis = first;
    for (let round = 1; ; round++) {
      const start = hypothesis;
      const weighed: WeighedPick[] = [];
      for (const { explanation } of start.picks) {
        const pick = hypothesis.picks.find((kept) => kept.explanation === explanation);
        if (!pick) continue;
        const known = settled.find((other) => other.explanation === explanation && other.owned === pick.owned);
        const { result, best } = known
          ? { result: known, best: hypothesis }
          : weighPick(hypothesis, pick, (rest) => this.rivalsOf(explanation, rest).filter(mayPick));
        weighed.push(result);
        if (round < MAX_ROUNDS && best.cost < hypothesis.cost - WORTHWHILE) hypothesis = best;
      }
      if (hypothesis === start) return { risks: this.risks, hypothesis, weighed, cost: hypothesis.cost };
      hypothesis = this.grow(hypothesis, mayPick);
    }
  }

  private closeFitsFirst(start: LossExplanation[], mayPick: Choice): Hypothesis {
    let picked = start;
    for (const penalty of EARLY_PENALTIES) {
      const { picks, unexplained } = this.grow(
        Hypothesis.of(picked, { ...this.terms, penalty }),
        mayPick,
        MAX_PICKS - RESERVED_PICKS,
      );
      picked = picks.map(({ explanation }) => explanation);
      if (unexplained === 0) return Hypothesis.of(picked, this.terms);
    }
    return this.grow(Hypothesis.of(picked, this.terms), mayPick);
  }

  /** Adds explanations while any saves cost. Offers mostly get worse as others are taken, so few need a second look. */
  private grow(start: Hypothesis, mayPick: Choice, mostPicks = MAX_PICKS): Hypothesis {
    const queue = new Queue<LossExplanation>();
    for (const explanation of this.all.filter(mayPick)) {
      const atMost = start.offer(explanation, Number.POSITIVE_INFINITY).saving;
      if (atMost > WORTHWHILE) queue.push(explanation, atMost);
    }
    let hypothesis = start;
    for (let next = queue.pop(); next; next = queue.pop()) {
      const offer = hypothesis.offer(next, Math.max(WORTHWHILE, queue.bestMerit));
      if (offer.saving <= WORTHWHILE || hypothesis.picks.length - offer.replaces.length >= mostPicks) continue;
      if (offer.saving < queue.bestMerit) {
        queue.push(next, offer.saving);
        continue;
      }
      const grown = hypothesis.with(offer);
      if (grown.cost < hypothesis.cost - WORTHWHILE) hypothesis = grown;
    }
    return hypothesis === start ? start : this.grow(hypothesis, mayPick, mostPicks);
  }

  /** The explanations of every object that shares a loss which only `dropped` accounted for. */
  private rivalsOf(dropped: LossExplanation, rest: Hypothesis): LossExplanation[] {
    const objects = new Set([dropped.object]);
    const note = (object: ObjectIndex): unknown => objects.add(object);
    const places = new Set<SwitchIndex>();
    for (const list of dropped.losses) {
      for (const loss of list) {
        if (rest.ownerOf(loss)) continue;
        this.risks.forEachObject(loss, note);
        places.add(this.risks.marks.placeOf(loss));
      }
    }
    const rivals = this.all.filter(({ object }) => objects.has(object));
    if (places.size !== 1) return rivals;
    const [place] = [...places] as [SwitchIndex];
    const { explanations } = this.entries.get(place)!;
    return [...rivals.filter((rival) => !explanations.includes(rival)), ...this.leftToSwitch(place, rest)];
  }

  /** The switch loses the entries that nothing else explains, or also those of the picks that are confined to it. */
  private leftToSwitch(place: SwitchIndex, rest: Hypothesis): LossExplanation[] {
    const { marks } = this.risks;
    const confined = rest.picks.filter(({ explanation: { losses } }) =>
      losses.every((list) => list.every((loss) => marks.placeOf(loss) === place)),
    );
    const own = confined.filter(({ explanation }) => explanation.physical);
    return (confined.length > own.length ? [own, confined] : [own]).flatMap((replaced) =>
      this.entries.get(place)!.explanationsOf((loss) => {
        const owner = rest.ownerOf(loss);
        return !owner || replaced.includes(owner);
      }),
    );
  }
}
