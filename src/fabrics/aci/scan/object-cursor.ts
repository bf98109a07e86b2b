// Steps through the objects of a flat APIC reply, in its bytes. An APIC writes all objects of a class alike, so each is
// compared with the one before it, eight bytes at a time. Where they differ only inside values, it is valid JSON too.

/** Of the first object in a new layout. */
const MAX_OBJECT_BYTES = 16_000;
const [QUOTE, COMMA, BACKSLASH, SPACE, CLOSING_BRACKET, ZERO] = [34, 44, 92, 32, 93, 48];

const _ = '[ \\t\\r\\n]*';
const PLAIN = '[^"\\\\\\0-\\x1f]*';
const VALUE = `${PLAIN}(?:\\\\(?:["\\\\/bfnrt]|u[\\da-fA-F]{4})${PLAIN})*`;
const OPENING = new RegExp(`\\{${_}"(\\w+)"${_}:${_}\\{${_}"attributes"${_}:${_}\\{`, 'y');
const ATTRIBUTE = new RegExp(`${_}"(\\w+)"${_}:${_}"(${VALUE})"${_}(?:,|(\\}${_}\\}${_}\\}))`, 'y');
const VALUE_START = new RegExp(`^${VALUE}(?=")`);

/** What objects that are written alike have in common. */
export interface ObjectLayout {
  className: string;
  /** Its attributes. The cursor knows each by its place here. */
  names: readonly string[];
}

export class ObjectCursor {
  layout: ObjectLayout = { className: '', names: [] };
  /** The places of the attributes that differ from those of the object before; all of them in a new layout. */
  changed = new Int32Array();
  changedCount = 0;
  /** By place, how many of a changed value's first bytes are as they were. */
  kept = new Int32Array();
  private starts = new Int32Array();
  /** The offsets of the closing quotes. */
  private ends = new Int32Array();
  private start = 0;
  private readonly view: DataView;
  private readonly hasEscapes: boolean;

  /** `bytes` are ASCII, and `end` is just past the list's opening bracket. */
  constructor(
    private readonly bytes: Buffer,
    private end: number,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.hasEscapes = bytes.includes(BACKSLASH);
  }

  /** Steps to the next object. False at the end of the list, and at anything that is no flat object. */
  next(): boolean {
    let at = this.skipSpace(this.end);
    if (this.start === 0) return this.readAnew(at);
    if (this.bytes[at] !== COMMA) return false;
    at = this.skipSpace(at + 1);
    return this.readAlike(at) || this.readAnew(at);
  }

  /** Once `next` is false: the offset past the list, if that has ended as it should. */
  endOfList(): number | undefined {
    const at = this.skipSpace(this.end);
    return this.bytes[at] === CLOSING_BRACKET ? at + 1 : undefined;
  }

  text(place: number): string {
    const raw = this.bytes.toString('latin1', this.starts[place], this.ends[place]);
    return (this.hasEscapes && raw.includes('\\') ? JSON.parse(`"${raw}"`) : raw).trim();
  }

  /** A value of up to nine digits with no leading zero, and otherwise -1. */
  number(place: number): number {
    const { bytes } = this;
    const start = this.starts[place]!;
    const end = this.ends[place]!;
    if (end === start || end - start > 9 || (bytes[start] === ZERO && end - start > 1)) return -1;
    let number = 0;
    for (let at = start; at < end; at++) {
      const digit = bytes[at]! - ZERO;
      if (digit < 0 || digit > 9) return -1;
      number = number * 10 + digit;
    }
    return number;
  }

  private readAlike(start: number): boolean {
    const { starts, ends, end } = this;
    let shift = start - this.start;
    let place = 0;
    this.changedCount = 0;
    for (let at = this.firstDifference(this.start, shift); ; at = this.firstDifference(at, shift)) {
      for (; place < ends.length && ends[place]! < at; place++) {
        starts[place]! += shift;
        ends[place]! += shift;
      }
      if (at === end) break;
      if (place === ends.length || at < starts[place]!) return false;
      this.kept[place] = at - starts[place]!;
      starts[place]! += shift;
      const quote = this.closingQuote(starts[place]!, at + shift);
      if (quote < 0) return false;
      at = ends[place]! + 1;
      shift = quote - ends[place]!;
      ends[place] = quote;
      this.changed[this.changedCount++] = place++;
    }
    this.start = start;
    this.end = end + shift;
    return true;
  }

  /** In the object before, from `from` on, against the bytes `shift` later. Its end if they are the same. */
  private firstDifference(from: number, shift: number): number {
    const { view, bytes, end } = this;
    const last = Math.min(end, bytes.length - shift);
    let at = from;
    // Eight ASCII bytes are never NaN or minus zero.
    while (at + 8 <= last && view.getFloat64(at, true) === view.getFloat64(at + shift, true)) at += 8;
    while (at < last && bytes[at] === bytes[at + shift]) at++;
    return at;
  }

  /** Of the value at `start`, which is known to be sound up to `known`. -1 if it is no JSON string. */
  private closingQuote(start: number, known: number): number {
    const { bytes } = this;
    for (let at = this.hasEscapes ? start : known; at < bytes.length; at++) {
      const byte = bytes[at]!;
      if (byte === QUOTE) return at;
      if (byte < SPACE) return -1;
      if (byte === BACKSLASH) {
        const value = VALUE_START.exec(bytes.toString('latin1', start, start + MAX_OBJECT_BYTES));
        return value ? start + value[0].length : -1;
      }
    }
    return -1;
  }

  private readAnew(start: number): boolean {
    const text = this.bytes.toString('latin1', start, start + MAX_OBJECT_BYTES);
    OPENING.lastIndex = 0;
    const className = OPENING.exec(text)?.[1];
    if (className === undefined) return false;
    const found: { name: string; start: number; end: number }[] = [];
    ATTRIBUTE.lastIndex = OPENING.lastIndex;
    for (let isLast = false; !isLast; ) {
      const match = ATTRIBUTE.exec(text);
      if (!match) return false;
      const end = start + match.index + match[0].lastIndexOf('"');
      found.push({ name: match[1]!, start: end - match[2]!.length, end });
      isLast = match[3] !== undefined;
    }
    // A copy, because a string that was cut out of another keeps all of that in memory.
    this.layout = structuredClone({ className, names: found.map(({ name }) => name) });
    this.starts = Int32Array.from(found, (value) => value.start);
    this.ends = Int32Array.from(found, (value) => value.end);
    this.changed = Int32Array.from(found.keys());
    this.changedCount = found.length;
    this.kept = new Int32Array(found.length);
    this.start = start;
    this.end = start + ATTRIBUTE.lastIndex;
    return true;
  }

  private skipSpace(from: number): number {
    let at = from;
    for (let byte = this.bytes[at]; byte === SPACE || byte === 10 || byte === 13 || byte === 9; )
      byte = this.bytes[++at];
    return at;
  }
}
