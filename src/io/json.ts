import type * as z from 'zod';
import { ScoutError } from '../model/errors.js';
import { shorten } from '../model/words.js';
import { lineAt, offsetOf, repeatedKeyIn, syntaxErrorOffset } from './json-places.js';
import { type JsonLimits, refuseIntricateJson } from './limits.js';
import { validate } from './validate.js';

const USUAL_LIMITS: JsonLimits = { depth: 200, values: 16_000_000 };

/** Reads and validates a JSON file; an error names the line. */
export function parseJson<Value>(text: string, path: string, schema: z.ZodType<Value>, limits = USUAL_LIMITS): Value {
  const keys = refuseIntricateJson(text, path, limits);
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (cause) {
    const offset = syntaxErrorOffset(text);
    throw notJson(`${path}, line ${lineAt(text, offset)}`, text, offset, cause);
  }
  refuseRepeatedKey(text, data, keys, (offset) => `${path}, line ${lineAt(text, offset)}`);
  return validate(schema, data, path, (field) => lineAt(text, offsetOf(text, field)));
}

/** JSON.parse keeps the last of two equal keys, and silently loses the first. `keys` is how many `text` has. */
export function refuseRepeatedKey(
  text: string,
  data: unknown,
  keys: number,
  placeOf: (offset: number) => string,
): void {
  const repeated = countKeys(data) === keys ? undefined : repeatedKeyIn(text);
  if (!repeated) return;
  const key = JSON.stringify(shorten(repeated.key, 60));
  throw new ScoutError(
    'bad-input',
    `${placeOf(repeated.offset)}: the key ${key} occurs twice in one object. Keep one.`,
  );
}

function countKeys(data: unknown): number {
  let keys = 0;
  for (const pending = [data]; pending.length > 0; ) {
    const item = pending.pop();
    if (typeof item !== 'object' || item === null) continue;
    const values = Array.isArray(item) ? item : Object.values(item);
    if (values !== item) keys += values.length;
    for (const value of values) if (typeof value === 'object') pending.push(value);
  }
  return keys;
}

export function notJson(place: string, text: string, offset: number, cause: unknown): ScoutError {
  const rest = text
    .slice(offset, offset + 20)
    .trim()
    .replace(/\s+/g, ' ');
  const comma = /^[\]}]/.test(rest) && text.slice(0, offset).trimEnd().endsWith(',');
  let hint = rest ? `It goes wrong at ${JSON.stringify(rest)}.` : 'It ends too soon; was it cut off?';
  if (comma || rest === ',') hint = 'Remove the last comma.';
  else if (/^(\/[/*]|#)/.test(rest)) hint = 'JSON has no comments.';
  else if (text[offset] === '\u00a0') hint = 'It has a no-break space (U+00A0) where JSON needs a plain one.';
  else if (text === '[') hint = 'Write one object on each line, with no list around them.';
  return new ScoutError('bad-input', `${place}: not valid JSON. ${hint}`, { cause });
}
