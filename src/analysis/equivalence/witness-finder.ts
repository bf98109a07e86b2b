import { EMPTY } from '../../bdd/bdd.js';
import { matchOfBox } from '../../model/match-pool.js';
import { ANY, type Packet, TAG_BITS } from '../../model/rule.js';
import { BddSearch } from './bdd-search.js';
import { BoxSearch } from './boxes/box-search.js';
import type { Cells, Stack } from './cells.js';
import { Crossings } from './crossings.js';
import type { KeyValues } from './key-values.js';
import { type Limits, WorkMeter } from './limits.js';
import type { MergedRules } from './merged-rules.js';
import { KEY_FIELDS, type Key, type PacketSpace } from './packet-space.js';
import type { WitnessQuery } from './witness-query.js';

/** Answers questions about one switch: it picks the keys to try, and has the headers searched at each. */
export class WitnessFinder {
  private readonly meter: WorkMeter;
  private readonly crossings: Crossings;
  private readonly boxes: BoxSearch;
  private readonly bdds: BddSearch;
  /** A wildcard stands for a value that no rule names. In these fields there is none, so real values must be tried. */
  private readonly exhausted: (keyof Key)[];
  /** Questions come cell by cell. */
  private last?: { key: Key; stack: Stack };

  constructor(
    private readonly rules: MergedRules,
    private readonly cells: Cells,
    private readonly space: PacketSpace,
    private readonly values: KeyValues,
    limits: Limits,
  ) {
    this.meter = new WorkMeter(limits.rounds);
    this.crossings = new Crossings(rules, cells, this.meter);
    this.boxes = new BoxSearch(rules, cells, limits.boxes);
    this.bdds = new BddSearch(rules, cells, space, this.meter);
    this.exhausted = (['src', 'dst'] as const).filter((field) => namesEveryTag(rules, field));
  }

  exists(question: WitnessQuery): boolean {
    return this.keyOfWitness(question, this.exhausted) !== undefined;
  }

  /** A plausible witness, for a question that has one. */
  example(question: WitnessQuery): Packet {
    const key = this.keyOfWitness(question, KEY_FIELDS)!;
    const stack = this.stackAt(key);
    const isBox = this.boxes.answer(question, stack) === 'found';
    const headers = isBox ? this.space.encode(matchOfBox(this.boxes.found)) : this.bdds.answer(question, stack);
    return this.space.exampleAt(key, headers);
  }

  private keyOfWitness(question: WitnessQuery, toFill: readonly (keyof Key)[]): Key | undefined {
    const own = this.rules.keyOf(question.row);
    const key = this.fill(question, own, toFill);
    if (key || (own.scope !== ANY && own.src !== ANY && own.dst !== ANY)) return key;
    for (const crossing of this.crossings.of(question, own)) {
      const key = this.fill(question, crossing, toFill);
      if (key) return key;
    }
    return undefined;
  }

  /** `key` if it has a witness, with values that keep the witness in place of its wildcards in `fields`. */
  private fill(question: WitnessQuery, key: Key, fields: readonly (keyof Key)[]): Key | undefined {
    if (!this.existsAt(question, key)) return undefined;
    const field = fields.find((name) => key[name] === ANY);
    if (!field) return key;
    for (const value of this.values.of(field, key)) {
      const filled = this.fill(question, { ...key, [field]: value }, fields);
      if (filled) return filled;
    }
    return undefined;
  }

  private existsAt(question: WitnessQuery, key: Key): boolean {
    this.meter.spend();
    const stack = this.stackAt(key);
    const answer = this.boxes.answer(question, stack);
    return answer === 'unsure' ? this.bdds.answer(question, stack) !== EMPTY : answer === 'found';
  }

  private stackAt(key: Key): Stack {
    const { last } = this;
    if (last?.key.scope === key.scope && last.key.src === key.src && last.key.dst === key.dst) return last.stack;
    this.last = { key, stack: this.cells.stackAt(key) };
    return this.last.stack;
  }
}

function namesEveryTag({ table, keys }: MergedRules, field: 'src' | 'dst'): boolean {
  if (keys.size < 2 ** TAG_BITS) return false;
  const named = new Uint8Array(2 ** TAG_BITS);
  for (const tag of table[field].subarray(0, table.length)) if (tag !== ANY) named[tag] = 1;
  return !named.includes(0);
}
