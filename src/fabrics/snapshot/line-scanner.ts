import { BOX_FIELDS, wholeBox } from '../../model/box.js';
import { maxValue } from '../../model/header.js';
import { ACTIONS, ANY, SCOPE_BITS, TAG_BITS } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { PROTOCOLS } from '../../model/traffic.js';
import { Vocabulary } from './vocabulary.js';

/** The answer to anything unusual, right or wrong. */
const UNUSUAL = -1;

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
const LINE_START = ACTION + 1;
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

  /** By the field before it, the last lead that was read: where it starts, its length, and the field that it names. */
  private readonly leads = new Int32Array(3 * (LINE_START + 1));
  private readonly words: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Adds the rule at `at` to `table` if nothing else is on its line. Otherwise `at` is left anywhere in the line. */
  scanInto(table: RuleTable): boolean {
    const { box, values } = this;
    values[SCOPE] = values[SRC] = values[DST] = ANY;
    box[0] = box[2] = box[4] = 0;
    box[1] = 255;
    box[3] = box[5] = 65535;
    let seen = 0;
    let field = LINE_START;
    do {
      field = this.lead(field);
      if (field === UNUSUAL || seen & (1 << field) || !this.value(field)) return false;
      seen |= 1 << field;
    } while (this.peek() !== CLOSE);
    this.at++;
    if ((seen & REQUIRED) !== REQUIRED || !isLineEnd(this.peek())) return false;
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

  /** Reads what leads to a value, such as `,"src":`, and returns its field. It is mostly as on the line before. */
  private lead(previous: number): number {
    const { leads, at } = this;
    const length = leads[3 * previous + 1]!;
    if (length > 0 && this.repeats(leads[3 * previous]!, length)) {
      this.at += length;
      return leads[3 * previous + 2]!;
    }
    const field = this.take() === (previous === LINE_START ? OPEN : COMMA) ? this.word(KEYS) : UNUSUAL;
    if (field === UNUSUAL || this.take() !== COLON) return UNUSUAL;
    leads[3 * previous] = at;
    leads[3 * previous + 1] = this.at - at;
    leads[3 * previous + 2] = field;
    return field;
  }

  /** Whether the next `length` bytes, at least four, are the same as those at `earlier`. */
  private repeats(earlier: number, length: number): boolean {
    const { words, at } = this;
    if (at + length > this.bytes.length) return false;
    const last = length - 4;
    for (let offset = 0; offset < last; offset += 4) {
      if (words.getInt32(at + offset, true) !== words.getInt32(earlier + offset, true)) return false;
    }
    return words.getInt32(at + last, true) === words.getInt32(earlier + last, true);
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
