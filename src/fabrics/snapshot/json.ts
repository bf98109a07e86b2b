import type { z } from 'zod';
import { readText } from '../../io/text.js';
import { type FieldPath, validate } from '../../io/validate.js';
import { ScoutError } from '../../model/errors.js';
import { formatNumber } from '../../model/words.js';
import { LIMITS } from './limits.js';

/** Reads and validates a JSON file; an error names the line. */
export function parseJson<Value>(text: string, path: string, schema: z.ZodType<Value>): Value {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (cause) {
    throw notJson(`${path}, line ${lineAt(text, syntaxErrorOffset(text))}`, cause);
  }
  return validate(schema, data, path, (field) => lineAt(text, offsetOf(text, field)));
}

/** Reads a file with a JSON value on each line that is not blank. */
export async function readJsonLines<Value>(path: string, schema: z.ZodType<Value>): Promise<Value[]> {
  const lines = (await readText(path, LIMITS.logBytes)).split('\n');
  return lines.flatMap((line, index) =>
    line.trim() ? [parseJsonLine(line, `${path}, line ${index + 1}`, schema)] : [],
  );
}

export function parseJsonLine<Value>(line: string, place: string, schema: z.ZodType<Value>): Value {
  if (line.length > LIMITS.lineLength) {
    throw new ScoutError(
      'too-large',
      `${place}: longer than the limit of ${formatNumber(LIMITS.lineLength)} characters.`,
    );
  }
  let data: unknown;
  try {
    // Trimming also takes the byte order mark that joining two files leaves.
    data = JSON.parse(line.trim());
  } catch (cause) {
    throw notJson(place, cause);
  }
  return validate(schema, data, place);
}

function notJson(place: string, cause: unknown): ScoutError {
  return new ScoutError('bad-input', `${place}: not valid JSON. Is it cut off or mistyped?`, { cause });
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) line++;
  return line;
}

/** JSON.parse gives a position for most errors. For the rest, this finds the shortest start that is already wrong. */
function syntaxErrorOffset(text: string): number {
  const whole = complaintAbout(text);
  const position = /at position (\d+)/.exec(whole)?.[1];
  const end = text.trimEnd().length;
  if (position) return Math.min(Number(position), end);
  if (!whole.startsWith('Unexpected token')) return end;
  let [good, bad] = [0, text.length];
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (complaintAbout(text.slice(0, middle)).startsWith('Unexpected token')) bad = middle;
    else good = middle;
  }
  return good;
}

function complaintAbout(text: string): string {
  try {
    JSON.parse(text);
    return '';
  } catch (error) {
    return (error as SyntaxError).message;
  }
}

/** Where a field of valid JSON starts, or else its nearest parent that exists. */
function offsetOf(text: string, field: FieldPath): number {
  const wanted = field.map((key) => String(key).toLowerCase());
  const path: (string | number)[] = [];
  const best = { depth: 0, offset: 0 };
  for (const { 0: token, 1: key, index } of text.matchAll(
    /"([^"\\]*)"\s*:|"[^"\\]*(?:\\.[^"\\]*)*"|[^\s",:[\]{}]+|\S/g,
  )) {
    const last = path.at(-1);
    if (token === '}' || token === ']') path.pop();
    else if (token === ',') path[path.length - 1] = typeof last === 'number' ? last + 1 : '';
    else if (key !== undefined) path[path.length - 1] = key.toLowerCase();
    else if (path.length > best.depth && path.every((step, depth) => String(step) === wanted[depth])) {
      best.depth = path.length;
      best.offset = index;
    }
    if (token === '{' || token === '[') path.push(token === '[' ? 0 : '');
  }
  return best.offset;
}
