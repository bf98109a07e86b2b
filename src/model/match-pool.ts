import type { Bdd } from '../bdd/bdd.js';
import { readDiagram, writeDiagram } from '../bdd/bit-fields.js';
import { ActionPool } from './action-pool.js';
import { BOX_FIELDS, BOX_LENGTH, type Box, wholeBox } from './box.js';
import type { DeclaredFields } from './declared-fields.js';
import { between, HEADER_FIELDS, type HeaderMatch, maxValue } from './header.js';
import { widened } from './lists.js';
import type { DeclaredMatch, Rule } from './rule.js';
import { TupleIndex } from './tuple-index.js';

export type MatchId = number;

/** The id of the match on every header, in every pool. */
export const ANY_HEADER: MatchId = 0;

/** Stands in a match's tuple, in place of the protocols, when the match is no box. */
const NO_BOX = -1;
/** Ends the tuple of a match that is a diagram. */
const IS_SET = 1;
const WHOLE = wholeBox();

/**
 * Gives each distinct header match a small number. Expected and actual rules share one pool,
 * so equal ids mean equal matches, and work done for a match on one switch serves all of them.
 */
export class MatchPool {
  /** By id, the least box around the match. The array is replaced as the pool grows. */
  boxes: Int32Array = new Int32Array(16 * BOX_LENGTH);
  /** Tables that share their matches share these too. */
  readonly actions = new ActionPool();
  private readonly scratch = wholeBox();
  private readonly ids = new TupleIndex();
  private readonly idsByText = new Map<string, MatchId>();
  /** A box gets its object when first asked for, because a large table has too many. */
  private readonly matches: (HeaderMatch | undefined)[] = [];

  private readonly descriptions = new Map<MatchId, DeclaredMatch>();

  constructor(readonly declared?: DeclaredFields) {
    this.internBox(WHOLE);
  }

  get size(): number {
    return this.ids.size;
  }

  intern(match: HeaderMatch): MatchId {
    const narrowed: HeaderMatch = {};
    const box = this.scratch;
    box.set(WHOLE);
    let isBox = true;
    for (const field of HEADER_FIELDS) {
      const values = match[field];
      if (!values || (values[0]?.[0] === 0 && values[0][1] === maxValue(field))) continue;
      narrowed[field] = values;
      const side = (BOX_FIELDS as readonly string[]).indexOf(field);
      if (side >= 0 && values.length > 0) {
        box[2 * side] = values[0]![0];
        box[2 * side + 1] = values.at(-1)![1];
      }
      isBox &&= side >= 0 && values.length === 1;
    }
    if (isBox) return this.internBox(box);

    const text = JSON.stringify(narrowed);
    let id = this.idsByText.get(text);
    if (id === undefined) {
      id = this.ids.intern(NO_BOX, this.size, 0);
      this.idsByText.set(text, id);
      this.add(box, narrowed);
    }
    return id;
  }

  /** `intern` without objects, for hot loops. */
  internBox(box: Box): MatchId {
    const id = this.ids.intern((box[0]! << 16) | box[1]!, (box[2]! << 16) | box[3]!, (box[4]! << 16) | box[5]!);
    if (id === this.matches.length) this.add(box, undefined);
    return id;
  }

  /** For a pool with declared fields: any set of headers, as one of their diagrams. */
  internSet(set: Bdd): MatchId {
    const id = this.ids.intern(NO_BOX, set, IS_SET);
    if (id === this.matches.length) this.add(WHOLE, undefined);
    return id;
  }

  internRule({ header, declared }: Rule): MatchId {
    return declared && this.declared
      ? this.internSet(readDiagram(this.declared.sets, declared.diagram))
      : this.intern(header);
  }

  /** Undefined for a match that did not come from `internSet`. */
  setOf(id: MatchId): Bdd | undefined {
    return this.declared && !this.isBox(id) && this.ids.part(id, 2) === IS_SET ? this.ids.part(id, 1) : undefined;
  }

  declaredOf(id: MatchId): DeclaredMatch | undefined {
    const { declared, descriptions } = this;
    const set = this.setOf(id);
    if (!declared || set === undefined) return undefined;
    if (!descriptions.has(id)) {
      descriptions.set(id, {
        ...declared.describe(set),
        hash: declared.hashOf(set),
        // It can be large, and is seldom needed.
        get diagram() {
          return writeDiagram(declared.sets, set);
        },
      });
    }
    return descriptions.get(id);
  }

  /** Whether the match is all of its box. */
  isBox(id: MatchId): boolean {
    return this.ids.part(id, 0) !== NO_BOX;
  }

  /** An order by content, which unlike that of the ids is the same in every pool. */
  compare(a: MatchId, b: MatchId): number {
    const { boxes } = this;
    for (let end = 0; end < BOX_LENGTH; end++) {
      const difference = boxes[a * BOX_LENGTH + end]! - boxes[b * BOX_LENGTH + end]!;
      if (difference !== 0) return difference;
    }
    if (a === b) return 0;
    const [setA, setB] = [this.setOf(a), this.setOf(b)];
    if (setA !== undefined && setB !== undefined)
      return this.declared!.hashOf(setA) - this.declared!.hashOf(setB) || a - b;
    return JSON.stringify(this.get(a)) < JSON.stringify(this.get(b)) ? -1 : 1;
  }

  get(id: MatchId): HeaderMatch {
    const set = this.setOf(id);
    if (set !== undefined) this.matches[id] ??= this.declared!.around(set);
    this.matches[id] ??= matchOfBox(this.boxes.subarray(id * BOX_LENGTH, (id + 1) * BOX_LENGTH));
    return this.matches[id];
  }

  private add(box: Box, match: HeaderMatch | undefined): void {
    const at = this.matches.length * BOX_LENGTH;
    if (at === this.boxes.length) this.boxes = widened(this.boxes);
    for (let end = 0; end < BOX_LENGTH; end++) this.boxes[at + end] = box[end]!;
    this.matches.push(match);
  }
}

export function matchOfBox(box: Box): HeaderMatch {
  const match: HeaderMatch = {};
  for (const [side, field] of BOX_FIELDS.entries()) {
    const low = box[2 * side]!;
    const high = box[2 * side + 1]!;
    if (low > 0 || high < maxValue(field)) match[field] = between(low, high);
  }
  return match;
}
