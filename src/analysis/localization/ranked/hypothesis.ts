import type { Loss } from '../../risk/footprints.js';
import type { Explanation } from './explanations.js';
import type { Lessons, Prior } from './prior.js';

/** So high that the least likely object is still a better account of a loss than none. */
const UNEXPLAINED_COST = 40;
const NOBODY = 0;

/** An explanation in a hypothesis, and how many losses fall to it. */
export interface Picked {
  explanation: Explanation;
  owned: number;
}

/** What adding an explanation would do. */
export interface Offer {
  explanation: Explanation;
  saving: number;
  /** How many of the unexplained losses it accounts for. */
  fresh: number;
  /** The picks that it makes needless. */
  replaces: Explanation[];
}

/** A set of explanations, at most one for each object, with each loss given to one of them. It never changes. */
export class Hypothesis {
  readonly cost: number;
  /** The cost apart from the unexplained losses. */
  readonly costOfPicks: number = 0;
  readonly unexplained: number;
  private readonly lessons: Lessons = new Map();
  private readonly lessonsOfPick: Lessons[] = [];
  private readonly pickCosts: ((owned: number) => number)[] = [];

  /** `ownerOfLoss` holds a place in `picks` plus one, or NOBODY. */
  private constructor(
    private readonly prior: Prior,
    readonly picks: readonly Picked[],
    private readonly ownerOfLoss: Uint16Array,
  ) {
    this.unexplained = picks.reduce((left, { owned }) => left - owned, ownerOfLoss.length);
    for (const { explanation, owned } of picks) {
      this.costOfPicks += prior.costOf(explanation, this.lessons)(owned);
      const lessons = prior.lessonsOf(explanation, owned, this.lessons);
      this.lessonsOfPick.push(lessons);
      addLessons(this.lessons, lessons, 1);
    }
    this.cost = this.costOfPicks + this.unexplained * UNEXPLAINED_COST;
  }

  /** Gives each loss to the explanation for which it is least surprising. */
  static of(prior: Prior, explanations: readonly Explanation[], lossCount: number): Hypothesis {
    const ownerOfLoss = new Uint16Array(lossCount);
    const picks = explanations
      .toSorted((a, b) => a.price - b.price || b.size - a.size)
      .map((explanation, place) => ({ explanation, owned: claim(explanation, place + 1, ownerOfLoss) }));
    return new Hypothesis(prior, picks, ownerOfLoss);
  }

  with({ explanation, replaces }: Offer): Hypothesis {
    return Hypothesis.of(this.prior, [...this.allBut(replaces), explanation], this.ownerOfLoss.length);
  }

  without(explanation: Explanation): Hypothesis {
    return Hypothesis.of(this.prior, this.allBut([explanation]), this.ownerOfLoss.length);
  }

  ownerOf(loss: Loss): Picked | undefined {
    return this.picks[this.ownerOfLoss[loss]! - 1];
  }

  /** Estimates the effect of adding an explanation, in one pass over its losses. `with` gives the exact cost. */
  offer(explanation: Explanation): Offer {
    const overlaps = this.overlaps(explanation);
    const fresh = overlaps[NOBODY]!;
    const replaces: Explanation[] = [];
    let owned = fresh;
    let saving = fresh * UNEXPLAINED_COST;
    for (const [place, pick] of this.picks.entries()) {
      const shared = overlaps[place + 1]!;
      const sameObject = pick.explanation.object === explanation.object;
      if (shared === 0 && !sameObject) continue;
      const costAt = this.costOfPick(place);
      const cost = costAt(pick.owned);
      if (sameObject || (shared === pick.owned && cost > explanation.price * shared)) {
        replaces.push(pick.explanation);
        saving += cost - (pick.owned - shared) * UNEXPLAINED_COST;
        owned += shared;
      } else if (explanation.price < pick.explanation.price) {
        saving += cost - costAt(pick.owned - shared);
        owned += shared;
      }
    }
    return { explanation, saving: saving - this.prior.costOf(explanation, this.lessons)(owned), fresh, replaces };
  }

  /** What an offer costs for each unexplained loss that it accounts for. */
  static unitCost({ saving, fresh }: Offer): number {
    return UNEXPLAINED_COST - saving / fresh;
  }

  private overlaps({ losses }: Explanation): number[] {
    const counts = new Array<number>(this.picks.length + 1).fill(0);
    const { ownerOfLoss } = this;
    for (const list of losses)
      for (let index = 0; index < list.length; index++) counts[ownerOfLoss[list.at(index)]!]!++;
    return counts;
  }

  /** A pick's cost given the others, so that it does not vouch for itself. */
  private costOfPick(place: number): (owned: number) => number {
    if (!this.pickCosts[place]) {
      const lessons = new Map(this.lessons);
      addLessons(lessons, this.lessonsOfPick[place]!, -1);
      this.pickCosts[place] = this.prior.costOf(this.picks[place]!.explanation, lessons);
    }
    return this.pickCosts[place];
  }

  private allBut(dropped: readonly Explanation[]): Explanation[] {
    return this.picks.map(({ explanation }) => explanation).filter((explanation) => !dropped.includes(explanation));
  }
}

function claim({ losses }: Explanation, owner: number, ownerOfLoss: Uint16Array): number {
  let owned = 0;
  for (const list of losses) {
    for (let index = 0; index < list.length; index++) {
      if (ownerOfLoss[list.at(index)] !== NOBODY) continue;
      ownerOfLoss[list.at(index)] = owner;
      owned++;
    }
  }
  return owned;
}

function addLessons(lessons: Lessons, more: Lessons, sign: 1 | -1): void {
  for (const [trait, amount] of more) lessons.set(trait, (lessons.get(trait) ?? 0) + sign * amount);
}
