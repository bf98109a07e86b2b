// Refusals that come before parsing, for text that would take far more memory than its size suggests.
import { ScoutError } from '../model/errors.js';
import { formatNumber } from '../model/words.js';
import { lineAt } from './json-places.js';

export interface JsonLimits {
  depth: number;
  /** Objects, lists, numbers and strings. */
  values: number;
}

const [QUOTE, COMMA, COLON, BACKSLASH, OPEN, CLOSE] = [34, 44, 58, 92, 123, 125];
/** The one bit in which a square bracket differs from a curly one. */
const CURLY = 32;

export function pastLimit(place: string, limit: number, unit: string): ScoutError {
  return new ScoutError('too-large', `${place} is past the limit of ${formatNumber(limit)} ${unit}.`);
}

/** Returns how many keys the text has. */
export function refuseIntricateJson(text: string, path: string, most: JsonLimits): number {
  let keys = 0;
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const sign = text.charCodeAt(at);
    if (sign === QUOTE) inString = !inString;
    else if (sign === BACKSLASH) at++;
    else if (inString) continue;
    else if (sign === COLON) keys++;
    else if (sign === COMMA) values++;
    else if ((sign | CURLY) === CLOSE) depth--;
    else if ((sign | CURLY) === OPEN) {
      values++;
      if (++depth > most.depth) throw pastLimit(`${path}, line ${lineAt(text, at)}`, most.depth, 'levels of nesting');
    }
    if (values > most.values) throw pastLimit(path, most.values, 'values');
  }
  return keys;
}

/** Refuses text that has `sign` more than `most` times. `unit` names what each one stands for. */
export function refuseMany(text: string, path: string, sign: string, most: number, unit: string): void {
  if (text.length <= most) return;
  let count = 0;
  for (let at = text.indexOf(sign); at >= 0; at = text.indexOf(sign, at + 1)) {
    if (++count > most) throw pastLimit(path, most, unit);
  }
}
