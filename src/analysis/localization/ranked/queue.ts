interface Entry<Item> {
  item: Item;
  merit: number;
  /** Of two equal merits, the one that was queued first comes out first. */
  turn: number;
}

/** A binary heap that gives out the item of highest merit. */
export class Queue<Item> {
  private readonly entries: Entry<Item>[] = [];
  private turns = 0;

  get bestMerit(): number {
    return this.entries[0]?.merit ?? Number.NEGATIVE_INFINITY;
  }

  push(item: Item, merit: number): void {
    const { entries } = this;
    const entry = { item, merit, turn: this.turns++ };
    let at = entries.length;
    for (; at > 0 && precedes(entry, entries[(at - 1) >> 1]!); at = (at - 1) >> 1)
      entries[at] = entries[(at - 1) >> 1]!;
    entries[at] = entry;
  }

  pop(): Item | undefined {
    const { entries } = this;
    const [best, last] = [entries[0], entries.pop()];
    if (!last || last === best) return best?.item;
    let at = 0;
    for (let child = 1; child < entries.length; child = at * 2 + 1) {
      if (child + 1 < entries.length && precedes(entries[child + 1]!, entries[child]!)) child++;
      if (precedes(last, entries[child]!)) break;
      entries[at] = entries[child]!;
      at = child;
    }
    entries[at] = last;
    return best!.item;
  }
}

function precedes<Item>(a: Entry<Item>, b: Entry<Item>): boolean {
  return a.merit > b.merit || (a.merit === b.merit && a.turn < b.turn);
}
