import type * as z from 'zod';
import { ScoutError } from '../model/errors.js';
import { shorten } from '../model/words.js';

export type FieldPath = readonly PropertyKey[];

/** Parses outside data, or throws an error that names the place, the field and the cause. */
export function validate<Value>(
  schema: z.ZodType<Value>,
  data: unknown,
  place: string,
  lineOf?: (path: FieldPath) => number | undefined,
): Value {
  const result = schema.safeParse(data);
  if (result.success) return result.data;
  // A misspelt field also shows as a required one that is absent; the misspelling is the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]!;
  const unknownKey = issue.code === 'unrecognized_keys' ? issue.keys[0] : undefined;
  const line = lineOf?.(unknownKey === undefined ? issue.path : [...issue.path, unknownKey]);
  const cause = unknownKey === undefined ? describeIssue(issue) : `unknown field "${shorten(unknownKey, 60)}"`;
  const parts = [line === undefined ? place : `${place}, line ${line}`, describePath(issue.path), cause];
  throw new ScoutError('bad-input', parts.filter(Boolean).join(': '));
}

function describeIssue(issue: z.core.$ZodIssue): string {
  const { message } = issue.code === 'invalid_key' ? (issue.issues[0] ?? issue) : issue;
  return message.replace(/^Invalid (input|option): /, '').replace(/^expected \w+, received undefined$/, 'is required');
}

function describePath(path: FieldPath): string {
  return path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`))
    .join('')
    .replace(/^\./, '');
}
