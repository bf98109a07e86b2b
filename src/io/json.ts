import type * as z from 'zod';
import { ScoutError } from '../model/errors.js';
import { lineAt, offsetOf, syntaxErrorOffset } from './json-places.js';
import { validate } from './validate.js';

/** Reads and validates a JSON file; an error names the line. */
export function parseJson<Value>(text: string, path: string, schema: z.ZodType<Value>): Value {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (cause) {
    const offset = syntaxErrorOffset(text);
    throw notJson(`${path}, line ${lineAt(text, offset)}`, text, offset, cause);
  }
  return validate(schema, data, path, (field) => lineAt(text, offsetOf(text, field)));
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
