import type { Loss } from '../../risk/observations.js';
import type { LossExplanation } from './explanations.js';
import type { Prior } from './prior.js';
import { TraitCounts, type Traits } from './traits.js';

/** Bounds the work, and fits a byte. Past it, wide suspects such as a switch or a VRF take the losses that remain. */
export const MAX_PICKS = 120;
const NOBODY = 0;

/** An explanation in a hypothesis, and how many losses fall to it. */
export interface Picked {
  explanation: LossExplanation;
  owned: number;
}

/** What adding an explanation would do. */
export interface Offer {
  explanation: LossExplanation;
  saving: number;
  /** How many of the unexplained losses it accounts for. */
  fresh: number;
  /** The picks that it makes needless. */
  replaces: LossExplanation[];
}

/** What a hypothesis is judged by. */
export interface Terms {
  prior: Prior;
  lossCount: number;
  /** The cost of each loss that nothing explains. */
  penalty: number;
}

interface Standing {
  cost: number;
  /** Its cost if fewer losses fell to it. */
  costAt(owned: number): number;
}

/** A set of explanations, at most one for each object, with each loss given to one of them. It never changes. */
export class Hypothesis {
  readonly cost: number;
  /** The cost apart from the unexplained losses. */
  readonly costOfPicks: number = 0;
  readonly unexplained: number;
  private readonly seen = new TraitCounts();
  private readonly traitsOfPick: Traits[] = [];
  private readonly standings: Standing[] = [];

  /** `ownerOfLoss` holds a place in `picks` plus one, or NOBODY. */
  private constructor(
    readonly terms: Terms,
    readonly picks: readonly Picked[],
    private readonly ownerOfLoss: Uint8Array,
  ) {
    const { prior, penalty } = terms;
    this.unexplained = picks.reduce((left, { owned }) => left - owned, ownerOfLoss.length);
    for (const { explanation, owned } of picks) {
      const { cost, traits } = prior.judge(explanation, owned, this.seen);
      this.costOfPicks += cost;
      this.traitsOfPick.push(traits);
      this.seen.add(traits);
    }
    this.cost = this.costOfPicks + this.unexplained * penalty;
  }

  /** Gives each loss to the explanation for which it is least surprising. */
  static of(explanations: readonly LossExplanation[], terms: Terms): Hypothesis {
    const ownerOfLoss = new Uint8Array(terms.lossCount);
    const picks = explanations
      .toSorted((a, b) => a.price - b.price || b.size - a.size)
      .map((explanation, place) => ({ explanation, owned: claim(explanation, place + 1, ownerOfLoss) }));
    return new Hypothesis(terms, picks, ownerOfLoss);
  }

  with({ explanation, replaces }: Offer): Hypothesis {
    return Hypothesis.of([...this.allBut(replaces), explanation], this.terms);
  }

  without(explanation: LossExplanation): Hypothesis {
    return Hypothesis.of(this.allBut([explanation]), this.terms);
  }

  ownerOf(loss: Loss): Picked | undefined {
    return this.picks[this.ownerOfLoss[loss]! - 1];
  }

  /**
   * Estimates the effect of adding an explanation, in one pass over its losses; `with` gives the exact cost.
   * A saving that is plainly below `floor` is not worked out further, and is then only an upper bound.
   */
  offer(explanation: LossExplanation, floor = Number.NEGATIVE_INFINITY): Offer {
    const { prior, penalty } = this.terms;
    const overlaps = this.overlaps(explanation);
    const fresh = overlaps[NOBODY]!;
    const replaces: LossExplanation[] = [];
    let owned = fresh;
    let saving = fresh * penalty;
    for (let place = 0; place < this.picks.length; place++) {
      const pick = this.picks[place]!;
      const shared = overlaps[place + 1]!;
      const sameObject = pick.explanation.object === explanation.object;
      if (shared === 0 && !sameObject) continue;
      const { cost, costAt } = this.standingOf(place);
      if (sameObject || (shared === pick.owned && cost > explanation.price * shared)) {
        replaces.push(pick.explanation);
        saving += cost - (pick.owned - shared) * penalty;
        owned += shared;
      } else if (explanation.price < pick.explanation.price) {
        saving += cost - costAt(pick.owned - shared);
        owned += shared;
      }
    }
    const atMost = saving - prior.leastCost(explanation, this.seen) - explanation.price * owned;
    if (atMost < floor) return { explanation, saving: atMost, fresh, replaces };
    return { explanation, saving: saving - prior.costOf(explanation, this.seen)(owned), fresh, replaces };
  }

  /** What a pick costs, given the others. */
  costOfPick(explanation: LossExplanation): number {
    return this.standingOf(this.placeOf(explanation)).cost;
  }

  /** The odds that a pick is faulty if other faults account for all its losses. */
  oddsIfHidden(explanation: LossExplanation): number {
    return Math.exp(-this.standingOf(this.placeOf(explanation)).costAt(0));
  }

  /** What an offer costs for each unexplained loss that it accounts for. */
  unitCost({ saving, fresh }: Offer): number {
    return this.terms.penalty - saving / fresh;
  }

  private placeOf(explanation: LossExplanation): number {
    return this.picks.findIndex((pick) => pick.explanation === explanation);
  }

  private overlaps({ losses, size }: LossExplanation): number[] {
    if (this.picks.length === 0) return [size];
    const counts = new Array<number>(this.picks.length + 1).fill(0);
    const { ownerOfLoss } = this;
    for (const list of losses) for (let index = 0; index < list.length; index++) counts[ownerOfLoss[list[index]!]!]!++;
    return counts;
  }

  /** A pick's cost given the others, so that it does not vouch for itself. */
  private standingOf(place: number): Standing {
    if (!this.standings[place]) {
      const { explanation, owned } = this.picks[place]!;
      const seen = new TraitCounts(this.seen).add(this.traitsOfPick[place]!, -1);
      const costAt = this.terms.prior.costOf(explanation, seen);
      this.standings[place] = { cost: costAt(owned), costAt };
    }
    return this.standings[place];
  }

  private allBut(dropped: readonly LossExplanation[]): LossExplanation[] {
    return this.picks.map(({ explanation }) => explanation).filter((explanation) => !dropped.includes(explanation));
  }
}

export function cheapest(hypotheses: readonly Hypothesis[]): Hypothesis | undefined {
  return hypotheses.toSorted((a, b) => a.cost - b.cost)[0];
}

function claim({ losses }: LossExplanation, owner: number, ownerOfLoss: Uint8Array): number {
  let owned = 0;
  for (const list of losses) {
    for (let index = 0; index < list.length; index++) {
      if (ownerOfLoss[list[index]!] !== NOBODY) continue;
      ownerOfLoss[list[index]!] = owner;
      owned++;
    }
  }
  return owned;
}
