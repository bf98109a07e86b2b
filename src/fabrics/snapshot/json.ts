import type * as z from 'zod';
import { notJson, refuseRepeatedKey } from '../../io/json.js';
import { syntaxErrorOffset } from '../../io/json-places.js';
import { pastLimit, refuseIntricateJson } from '../../io/limits.js';
import { readText } from '../../io/text.js';
import { validate } from '../../io/validate.js';
import { SNAPSHOT_LIMITS } from './limits.js';

const BOUNDED_BY_LENGTH = { depth: SNAPSHOT_LIMITS.lineLength, values: SNAPSHOT_LIMITS.lineLength };

/** Reads a file with a JSON value on each line that is not blank. */
export async function readJsonLines<Value>(path: string, schema: z.ZodType<Value>): Promise<Value[]> {
  const text = await readText(path, SNAPSHOT_LIMITS.logBytes);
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
  if (line.length > SNAPSHOT_LIMITS.lineLength) throw pastLimit(place, SNAPSHOT_LIMITS.lineLength, 'characters');
  let data: unknown;
  try {
    // Trimming also takes the byte order mark that joining two files leaves.
    data = JSON.parse(line.trim());
  } catch (cause) {
    throw notJson(place, line.trim(), syntaxErrorOffset(line.trim()), cause);
  }
  refuseRepeatedKey(line, data, refuseIntricateJson(line, place, BOUNDED_BY_LENGTH), () => place);
  return validate(schema, data, place);
}
