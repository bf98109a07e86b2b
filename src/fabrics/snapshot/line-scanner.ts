import { BOX_FIELDS, wholeBox } from '../../model/box.js';
import { maxValue } from '../../model/header.js';
import { ACTIONS, ANY, SCOPE_BITS, TAG_BITS } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { PROTOCOLS } from '../../model/traffic.js';
import { Vocabulary } from './vocabulary.js';

/** The answer to anything unusual, right or wrong. */
export const UNUSUAL = -1;

const [TAB, SPACE, QUOTE, COMMA, ZERO, COLON, OPEN_LIST, CLOSE_LIST, OPEN, CLOSE] = [
  9, 32, 34, 44, 48, 58, 91, 93, 123, 125,
];

/** The fields of the box come first, so that a field's number is also its place there. */
const KEYS = new Vocabulary(
  [...BOX_FIELDS, 'priority', 'scope', 'src', 'dst', 'action'].map((key, field) => [key, field]),
);
const [PROTOCOL, PRIORITY, SCOPE, SRC, DST, ACTION] = [0, 3, 4, 5, 6, 7];
const MOST = Int32Array.of(
  ...BOX_FIELDS.map(maxValue),
  2 ** 31 - 1,
  2 ** SCOPE_BITS - 1,
  2 ** TAG_BITS - 1,
  2 ** TAG_BITS - 1,
);
const REQUIRED = (1 << PRIORITY) | (1 << ACTION);

const PROTOCOL_NAMES = new Vocabulary([...PROTOCOLS]);
const ACTION_NAMES = new Vocabulary(ACTIONS.map((name, action) => [name, action]));

/**
 * Reads the usual rule lines straight from their bytes, with keys in any order and any spacing. It accepts only
 * what `parseRuleLine` accepts, with the same meaning, and leaves every other line and every error to that.
 */
export class LineScanner {
  /** The next byte to read. */
  at = 0;
  private readonly box = wholeBox();
  /** By field. */
  private readonly values = new Int32Array(ACTION + 1);

  constructor(private readonly bytes: Uint8Array) {}

  /** Adds the rule at `at` to `table` if nothing else is on its line. Otherwise `at` is left anywhere in the line. */
  scanInto(table: RuleTable): boolean {
    const { box, values } = this;
    if (this.take() !== OPEN) return false;
    values[SCOPE] = values[SRC] = values[DST] = ANY;
    box[0] = box[2] = box[4] = 0;
    box[1] = 255;
    box[3] = box[5] = 65535;
    let seen = 0;
    let separator = COMMA;
    while (separator === COMMA) {
      const field = this.word(KEYS);
      if (field === UNUSUAL || seen & (1 << field) || this.take() !== COLON || !this.value(field)) return false;
      seen |= 1 << field;
      separator = this.take();
    }
    if (separator !== CLOSE || (seen & REQUIRED) !== REQUIRED || !isLineEnd(this.peek())) return false;
    table.push(
      values[PRIORITY]!,
      values[SCOPE],
      values[SRC],
      values[DST],
      table.matches.internBox(box),
      values[ACTION]!,
    );
    return true;
  }

  /** The next byte that is not a blank, or undefined at the end. */
  peek(): number | undefined {
    let byte = this.bytes[this.at];
    while (byte === SPACE || byte === TAB) byte = this.bytes[++this.at];
    return byte;
  }

  private take(): number {
    const byte = this.peek();
    this.at++;
    return byte ?? UNUSUAL;
  }

  private value(field: number): boolean {
    if (field < BOX_FIELDS.length) return this.range(field);
    const value = field === ACTION ? this.word(ACTION_NAMES) : this.number(MOST[field]!);
    this.values[field] = value;
    return value !== UNUSUAL;
  }

  private range(field: number): boolean {
    let low: number;
    let high: number;
    const first = this.peek();
    if (first === OPEN_LIST) {
      this.at++;
      low = this.number(MOST[field]!);
      if (this.take() !== COMMA) return false;
      high = this.number(MOST[field]!);
      if (this.take() !== CLOSE_LIST) return false;
    } else {
      const isName = field === PROTOCOL && first === QUOTE && this.bytes[this.at + 1]! > COLON;
      low = high = isName ? this.word(PROTOCOL_NAMES) : this.number(MOST[field]!);
    }
    this.box[2 * field] = low;
    this.box[2 * field + 1] = high;
    return low !== UNUSUAL && low <= high;
  }

  /** Digits, in quotes or not. */
  private number(most: number): number {
    const { bytes } = this;
    const quoted = this.peek() === QUOTE;
    const start = quoted ? this.at + 1 : this.at;
    let at = start;
    let value = 0;
    for (let digit = bytes[at]! - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at]! - ZERO)
      value = value * 10 + digit;
    const hasLeadingZero = bytes[start] === ZERO && at > start + 1;
    if (at === start || hasLeadingZero || value > most || (quoted && bytes[at++] !== QUOTE)) return UNUSUAL;
    this.at = at;
    return value;
  }

  /** The meaning of a quoted word. */
  private word(vocabulary: Vocabulary): number {
    if (this.peek() !== QUOTE) return UNUSUAL;
    const { bytes } = this;
    const { steps } = vocabulary;
    let at = this.at + 1;
    let state = steps[bytes[at++]!]!;
    while (state > 0) state = steps[state + bytes[at++]!]!;
    this.at = at;
    return state < 0 ? ~state : UNUSUAL;
  }
}

export function isLineEnd(byte: number | undefined): boolean {
  return byte === 10 || byte === 13 || byte === undefined;
}
