// Finds the place of an error in JSON text, which JSON.parse does not keep. Used only once there is an error.
import type { FieldPath } from './validate.js';

/** A key with its colon, a string, another plain value, or one sign. */
const TOKEN = /"([^"\\]*)"\s*:|"[^"\\]*(?:\\.[^"\\]*)*"|[^\s",:[\]{}]+|\S/g;

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) line++;
  return line;
}

/** JSON.parse gives a position for most errors. For the rest, this finds the shortest start that is already wrong. */
export function syntaxErrorOffset(text: string): number {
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
export function offsetOf(text: string, field: FieldPath): number {
  const wanted = field.map((key) => String(key).toLowerCase());
  const path: (string | number)[] = [];
  const best = { depth: 0, offset: 0 };
  for (const { 0: token, 1: key, index } of text.matchAll(TOKEN)) {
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

/** The first key of valid JSON that its object already has. */
export function repeatedKeyIn(text: string): { key: string; offset: number } | undefined {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: quoted, 2: colon, index } of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon) {
      const key: string = JSON.parse(quoted!);
      if (open.at(-1)!.has(key)) return { key, offset: index };
      open.at(-1)!.add(key);
    }
  }
  return undefined;
}
