import type { ObjectIndex } from '../../../model/policy.js';
import type { FailedRisks } from '../../risk/failed-risks.js';
import type { Place } from '../../risk/runs.js';
import { type WeighedPick, weighPick } from './confidence.js';
import type { Explanation } from './explanations.js';
import { cheapest, Hypothesis, MAX_PICKS, type Terms } from './hypothesis.js';
import type { LostEntries } from './lost-entries.js';
import type { Prior } from './prior.js';
import { Queue } from './queue.js';

export interface Outcome {
  risks: FailedRisks;
  hypothesis: Hypothesis;
  weighed: WeighedPick[];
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

/** Local search for the cheapest hypothesis: add what saves most, then try to do without each pick, and repeat. */
export class Search {
  private readonly terms: Terms;

  constructor(
    private readonly risks: FailedRisks,
    private readonly all: Explanation[],
    private readonly entries: ReadonlyMap<Place, LostEntries>,
    prior: Prior,
  ) {
    this.terms = { prior, lossCount: risks.marks.lossCount, penalty: PENALTY };
  }

  /**
   * No small step leads from a few VRFs failing on two switches to those switches failing, so that is a
   * second start.
   */
  run(switchesFailing: Explanation[]): Outcome {
    const starts = [this.closeFitsFirst()];
    if (switchesFailing.length > 1 && switchesFailing.length <= MAX_PICKS) {
      starts.push(this.grow(Hypothesis.of(switchesFailing, this.terms)));
    }
    let hypothesis = cheapest(starts)!;
    for (let round = 1; ; round++) {
      const start = hypothesis;
      const weighed: WeighedPick[] = [];
      for (const { explanation } of start.picks) {
        const pick = hypothesis.picks.find((kept) => kept.explanation === explanation);
        if (!pick) continue;
        const { result, best } = weighPick(hypothesis, pick, (rest) => this.rivalsOf(explanation, rest));
        weighed.push(result);
        if (round < MAX_ROUNDS && best.cost < hypothesis.cost - WORTHWHILE) hypothesis = best;
      }
      if (hypothesis === start) return { risks: this.risks, hypothesis, weighed };
      hypothesis = this.grow(hypothesis);
    }
  }

  private closeFitsFirst(): Hypothesis {
    let picked: Explanation[] = [];
    for (const penalty of EARLY_PENALTIES) {
      const { picks, unexplained } = this.grow(
        Hypothesis.of(picked, { ...this.terms, penalty }),
        MAX_PICKS - RESERVED_PICKS,
      );
      picked = picks.map(({ explanation }) => explanation);
      if (unexplained === 0) return Hypothesis.of(picked, this.terms);
    }
    return this.grow(Hypothesis.of(picked, this.terms));
  }

  /** Adds explanations while any saves cost. Offers mostly get worse as others are taken, so few need a second look. */
  private grow(start: Hypothesis, mostPicks = MAX_PICKS): Hypothesis {
    const queue = new Queue<Explanation>();
    for (const explanation of this.all) {
      if (explanation.physical?.onlyAlternative) continue;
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
    return hypothesis === start ? start : this.grow(hypothesis, mostPicks);
  }

  /** The explanations of every object that shares a loss which only `dropped` accounted for. */
  private rivalsOf(dropped: Explanation, rest: Hypothesis): Explanation[] {
    const objects = new Set([dropped.object]);
    const note = (object: ObjectIndex): unknown => objects.add(object);
    const places = new Set<Place>();
    for (const list of dropped.losses) {
      for (const loss of list) {
        if (rest.ownerOf(loss)) continue;
        this.risks.forEachObject(loss, note);
        places.add(this.risks.marks.placeOf(loss));
      }
    }
    const rivals = this.all.filter(({ object }) => objects.has(object));
    if (places.size !== 1) return rivals;
    const [place] = [...places] as [Place];
    const { explanations } = this.entries.get(place)!;
    return [...rivals.filter((rival) => !explanations.includes(rival)), ...this.leftToSwitch(place, rest)];
  }

  /** The switch loses the entries that nothing else explains, or also those of the picks that are confined to it. */
  private leftToSwitch(place: Place, rest: Hypothesis): Explanation[] {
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
