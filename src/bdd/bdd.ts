/** A set of bit strings. Within one engine, equal sets are equal numbers. */
export type Bdd = number;

export const EMPTY: Bdd = 0;
export const FULL: Bdd = 1;

/** A run of variables read as one unsigned number, most significant bit first. */
export interface BitField {
  first: number;
  bits: number;
}

export interface BddLimits {
  /** Bounds memory: about 24 bytes a node. */
  nodes: number;
  /** Bounds time: a step is one expansion that the cache did not save. */
  steps: number;
}

export class BddLimitError extends Error {
  override readonly name = 'BddLimitError';

  constructor(
    readonly exceeded: keyof BddLimits,
    readonly limit: number,
  ) {
    super(`The diagrams need too many ${exceeded}.`);
  }
}

const AND = 1;
const OR = 2;
const MINUS = 3;

/** A node is four integers: its variable, its two branches, and the next node in its hash bucket. */
const NODE = 4;
const LOW = 1;
const HIGH = 2;
const NEXT = 3;
/** A cache entry is four integers: the operation, both operands and the result. */
const ENTRY = 4;
const AFTER_ALL_VARIABLES = 2 ** 30;
const FIRST_CAPACITY = 1024;

/**
 * Reduced ordered binary decision diagrams (Bryant, 1986) on typed arrays. Lower variables are nearer the root.
 * Nodes are freed only all at once.
 */
export class BddEngine {
  /** Nodes made so far, with the two terminals. */
  size = 0;
  private steps = 0;
  private nodes = new Int32Array();
  private buckets = new Int32Array();
  /** Lossy: a result that was overwritten is computed again. */
  private cache = new Int32Array();

  constructor(private readonly limits: BddLimits) {
    this.clear();
  }

  /** Frees every node, so that all sets made so far mean nothing. The count of steps goes on. */
  clear(): void {
    this.size = FULL + 1;
    this.nodes = new Int32Array(FIRST_CAPACITY * NODE).fill(AFTER_ALL_VARIABLES, 0, this.size * NODE);
    this.buckets = new Int32Array(FIRST_CAPACITY);
    this.cache = new Int32Array(FIRST_CAPACITY * ENTRY);
  }

  /** Starts the count of steps again, for a new piece of work on the same nodes. */
  renewSteps(): void {
    this.steps = 0;
  }

  and(a: Bdd, b: Bdd): Bdd {
    if (a === EMPTY || b === FULL || a === b) return a;
    if (b === EMPTY || a === FULL) return b;
    return a < b ? this.expand(AND, a, b) : this.expand(AND, b, a);
  }

  or(a: Bdd, b: Bdd): Bdd {
    if (a === FULL || b === EMPTY || a === b) return a;
    if (b === FULL || a === EMPTY) return b;
    return a < b ? this.expand(OR, a, b) : this.expand(OR, b, a);
  }

  minus(a: Bdd, b: Bdd): Bdd {
    if (a === EMPTY || b === FULL || a === b) return EMPTY;
    return b === EMPTY ? a : this.expand(MINUS, a, b);
  }

  /** Those of `rest` whose `field` is from `low` to `high`. `rest` may test only later variables. */
  range(field: BitField, low: number, high: number, rest: Bdd = FULL): Bdd {
    // From the last bit up: what is at least `low`, at most `high`, and both, judging by the bits so far.
    let atLeast = rest;
    let atMost = rest;
    let within = rest;
    const parting = 31 - Math.clz32(low ^ high);
    for (let bit = 0; bit < field.bits; bit++) {
      const variable = field.first + field.bits - 1 - bit;
      const lowIsSet = (low >> bit) & 1;
      if (bit < parting) {
        atLeast = lowIsSet ? this.node(variable, EMPTY, atLeast) : this.node(variable, atLeast, rest);
        atMost = (high >> bit) & 1 ? this.node(variable, rest, atMost) : this.node(variable, atMost, EMPTY);
      } else if (bit === parting) {
        within = this.node(variable, atLeast, atMost);
      } else {
        within = lowIsSet ? this.node(variable, EMPTY, within) : this.node(variable, within, EMPTY);
      }
    }
    return within;
  }

  /** What is left of `set` once `field` has `value`. `set` may test no earlier variable. */
  given(set: Bdd, { first, bits }: BitField, value: number): Bdd {
    const { nodes } = this;
    const last = first + bits - 1;
    let node = set;
    while (nodes[node * NODE]! <= last) {
      node = nodes[node * NODE + LOW + ((value >> (last - nodes[node * NODE]!)) & 1)]!;
    }
    return node;
  }

  /** The least value that `field` has in `set`, which may test no earlier variable and is not empty. */
  least(set: Bdd, { first, bits }: BitField): number {
    const { nodes } = this;
    const last = first + bits - 1;
    let value = 0;
    for (let at = set * NODE; nodes[at]! <= last; ) {
      const mustBeSet = nodes[at + LOW] === EMPTY;
      if (mustBeSet) value |= 1 << (last - nodes[at]!);
      at = nodes[at + (mustBeSet ? HIGH : LOW)]! * NODE;
    }
    return value;
  }

  /** Splits `set`, which may test no earlier variable, into runs of `field` that each leave one set. In order. */
  runs(set: Bdd, { first, bits }: BitField): { low: number; high: number; rest: Bdd }[] {
    const { nodes } = this;
    const runs: { low: number; high: number; rest: Bdd }[] = [];
    const visit = (node: Bdd, bit: number, low: number): void => {
      const size = 2 ** (bits - bit);
      if (nodes[node * NODE]! >= first + bits) {
        if (runs.at(-1)?.rest === node) runs.at(-1)!.high = low + size - 1;
        else runs.push({ low, high: low + size - 1, rest: node });
        return;
      }
      const splits = nodes[node * NODE] === first + bit;
      visit(splits ? nodes[node * NODE + LOW]! : node, bit + 1, low);
      visit(splits ? nodes[node * NODE + HIGH]! : node, bit + 1, low + size / 2);
    };
    visit(set, 0, 0);
    return runs;
  }

  /** Past every variable for EMPTY and FULL. */
  variableOf(node: Bdd): number {
    return this.nodes[node * NODE]!;
  }

  lowOf(node: Bdd): Bdd {
    return this.nodes[node * NODE + LOW]!;
  }

  highOf(node: Bdd): Bdd {
    return this.nodes[node * NODE + HIGH]!;
  }

  private apply(operation: number, a: Bdd, b: Bdd): Bdd {
    if (operation === MINUS) return this.minus(a, b);
    return operation === AND ? this.and(a, b) : this.or(a, b);
  }

  /** Shannon's expansion on the first variable of the two operands. */
  private expand(operation: number, a: Bdd, b: Bdd): Bdd {
    const { nodes, cache } = this;
    const entry = (hash(operation, a, b) * ENTRY) & (cache.length - 1);
    if (cache[entry] === operation && cache[entry + 1] === a && cache[entry + 2] === b) return cache[entry + 3]!;
    if (++this.steps > this.limits.steps) throw new BddLimitError('steps', this.limits.steps);

    const variable = Math.min(nodes[a * NODE]!, nodes[b * NODE]!);
    const splitsA = nodes[a * NODE] === variable;
    const splitsB = nodes[b * NODE] === variable;
    const low = this.apply(operation, splitsA ? nodes[a * NODE + LOW]! : a, splitsB ? nodes[b * NODE + LOW]! : b);
    const high = this.apply(operation, splitsA ? nodes[a * NODE + HIGH]! : a, splitsB ? nodes[b * NODE + HIGH]! : b);
    const result = this.node(variable, low, high);

    cache[entry] = operation;
    cache[entry + 1] = a;
    cache[entry + 2] = b;
    cache[entry + 3] = result;
    return result;
  }

  /** The one node for this test and these branches, which may test only later variables. */
  node(variable: number, low: Bdd, high: Bdd): Bdd {
    if (low === high) return low;
    const { nodes, buckets } = this;
    const bucket = hash(variable, low, high) & (buckets.length - 1);
    for (let node = buckets[bucket]!; node !== EMPTY; node = nodes[node * NODE + NEXT]!) {
      const at = node * NODE;
      if (nodes[at + LOW] === low && nodes[at + HIGH] === high && nodes[at] === variable) return node;
    }
    if (this.size >= this.limits.nodes) throw new BddLimitError('nodes', this.limits.nodes);
    if (this.size === buckets.length) {
      this.grow();
      return this.node(variable, low, high);
    }
    const node = this.size++;
    nodes[node * NODE] = variable;
    nodes[node * NODE + LOW] = low;
    nodes[node * NODE + HIGH] = high;
    nodes[node * NODE + NEXT] = buckets[bucket]!;
    buckets[bucket] = node;
    return node;
  }

  private grow(): void {
    const nodes = new Int32Array(this.nodes.length * 2);
    const buckets = new Int32Array(this.buckets.length * 2);
    nodes.set(this.nodes);
    for (let node = FULL + 1; node < this.size; node++) {
      const at = node * NODE;
      const bucket = hash(nodes[at]!, nodes[at + LOW]!, nodes[at + HIGH]!) & (buckets.length - 1);
      nodes[at + NEXT] = buckets[bucket]!;
      buckets[bucket] = node;
    }
    this.nodes = nodes;
    this.buckets = buckets;
    this.cache = new Int32Array(Math.max(FIRST_CAPACITY, buckets.length / 4) * ENTRY);
  }
}

function hash(a: number, b: number, c: number): number {
  const mixed = Math.imul(Math.imul(Math.imul(a, 0x9e3779b1) + b, 0x85ebca6b) + c, 0xc2b2ae35);
  return (mixed ^ (mixed >>> 15)) & 0xfffffff;
}
