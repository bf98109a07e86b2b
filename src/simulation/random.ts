/** A seeded source of chance (mulberry32): the same seed gives the same fabric and faults on any machine. */
export class Random {
  private state = 0;

  /** Several numbers make one seed, so that each trial of an experiment can have its own. */
  constructor(...seeds: number[]) {
    for (const seed of seeds) {
      this.state ^= seed;
      this.state = Math.floor(this.fraction() * 2 ** 32);
    }
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  /** Like `between`, but as likely to be from 1 to 10 as from 10 to 100. */
  magnitude(low: number, high: number): number {
    return Math.floor(low * ((Math.max(low, high) + 1) / low) ** this.fraction());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)]!;
  }

  /** Distinct items in random order; all of them if there are too few. */
  sample<Item>(items: readonly Item[], amount: number): Item[] {
    const pool = [...items];
    const size = Math.min(amount, pool.length);
    for (let index = 0; index < size; index++) {
      const other = this.between(index, pool.length - 1);
      [pool[index], pool[other]] = [pool[other]!, pool[index]!];
    }
    return pool.slice(0, size);
  }

  /** Deals distinct items from a deck that is shuffled anew whenever it runs out, so that all get their turn. */
  dealer<Item>(items: readonly Item[]): (amount: number, except?: readonly Item[]) => Item[] {
    let deck: Item[] = [];
    return (amount, except = []) => {
      const hand = new Set<Item>();
      while (hand.size < Math.min(amount, items.length - except.length)) {
        if (deck.length === 0) deck = this.sample(items, items.length);
        const item = deck.pop()!;
        if (!except.includes(item)) hand.add(item);
      }
      return [...hand];
    };
  }
}
