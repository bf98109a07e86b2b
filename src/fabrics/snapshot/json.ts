import type * as z from 'zod';
import { notJson } from '../../io/json.js';
import { lineAt, syntaxErrorOffset } from '../../io/json-places.js';
import { readText } from '../../io/text.js';
import { validate } from '../../io/validate.js';
import { LIMITS, pastLimit } from './limits.js';

/** Reads a file with a JSON value on each line that is not blank. */
export async function readJsonLines<Value>(path: string, schema: z.ZodType<Value>): Promise<Value[]> {
  const text = await readText(path, LIMITS.logBytes);
  const values: Value[] = [];
  for (let start = 0, number = 1; start < text.length; number++) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    const line = text.slice(start, end);
    if (line.trim()) values.push(parseJsonLine(line, `${path}, line ${number}`, schema));
    start = end;
  }
  return values;
}

export function parseJsonLine<Value>(line: string, place: string, schema: z.ZodType<Value>): Value {
  if (line.length > LIMITS.lineLength) throw pastLimit(place, LIMITS.lineLength, 'characters');
  let data: unknown;
  try {
    // Trimming also takes the byte order mark that joining two files leaves.
    data = JSON.parse(line.trim());
  } catch (cause) {
    throw notJson(place, line.trim(), syntaxErrorOffset(line.trim()), cause);
  }
  return validate(schema, data, place);
}

/** Refuses, before it is parsed, JSON that would take far more memory than its size suggests. */
export function refuseIfTooIntricate(text: string, path: string): void {
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const sign = text[at];
    if (sign === '"') inString = !inString;
    else if (sign === '\\') at++;
    else if (inString) continue;
    else if (sign === ',') values++;
    else if (sign === ']' || sign === '}') depth--;
    else if (sign === '[' || sign === '{') {
      values++;
      if (++depth > LIMITS.policyDepth)
        throw pastLimit(`${path}, line ${lineAt(text, at)}`, LIMITS.policyDepth, 'levels of nesting');
    }
  }
  if (values > LIMITS.policyValues) throw pastLimit(path, LIMITS.policyValues, 'values');
}
