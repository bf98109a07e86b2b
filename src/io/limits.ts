// Refusals that come before parsing, for text that would take far more memory than its size suggests.
import { ScoutError } from '../model/errors.js';
import { formatNumber } from '../model/words.js';
import { lineAt } from './json-places.js';

export interface JsonLimits {
  depth: number;
  /** Objects, lists, numbers and strings. */
  values: number;
}

const [QUOTE, COMMA, OPEN_LIST, BACKSLASH, CLOSE_LIST, OPEN, CLOSE] = [34, 44, 91, 92, 93, 123, 125];

export function pastLimit(place: string, limit: number, unit: string): ScoutError {
  return new ScoutError('too-large', `${place} is past the limit of ${formatNumber(limit)} ${unit}.`);
}

export function refuseIntricateJson(text: string, path: string, most: JsonLimits): void {
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const sign = text.charCodeAt(at);
    if (sign === QUOTE) inString = !inString;
    else if (sign === BACKSLASH) at++;
    else if (inString) continue;
    else if (sign === COMMA) values++;
    else if (sign === CLOSE_LIST || sign === CLOSE) depth--;
    else if (sign === OPEN_LIST || sign === OPEN) {
      values++;
      if (++depth > most.depth) throw pastLimit(`${path}, line ${lineAt(text, at)}`, most.depth, 'levels of nesting');
    }
    if (values > most.values) throw pastLimit(path, most.values, 'values');
  }
}

/** Refuses text that has `sign` more than `most` times. `unit` names what each one stands for. */
export function refuseMany(text: string, path: string, sign: string, most: number, unit: string): void {
  if (text.length <= most) return;
  let count = 0;
  for (let at = text.indexOf(sign); at >= 0; at = text.indexOf(sign, at + 1)) {
    if (++count > most) throw pastLimit(path, most, unit);
  }
}
