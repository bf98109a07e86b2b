// How filter entries and rule lines write the headers that they match.
import * as z from 'zod';
import {
  HEADER_FIELDS,
  type HeaderField,
  type HeaderMatch,
  joinRanges,
  maxValue,
  type Range,
  type ValueSet,
} from '../../model/header.js';
import { PROTOCOLS, protocolName } from '../../model/traffic.js';
import { shorten } from '../../model/words.js';

/** A number, a protocol's name, `[low, high]`, or a list of such ranges. */
export type WrittenValues = number | string | Range | ValueSet;
export type WrittenMatch = Partial<Record<HeaderField, WrittenValues>>;

/** The header fields, for use in an object schema. Values keep their spelling; `readMatch` gives their meaning. */
export const matchFields = Object.fromEntries(
  HEADER_FIELDS.map((field) => [
    field,
    z
      .custom<WrittenValues>((written) => readValues(field, written) !== undefined, {
        error: ({ input }) => `expected ${expectation(field)}, not ${quote(input)}`,
      })
      .optional(),
  ]),
) as Record<HeaderField, z.ZodOptional<z.ZodCustom<WrittenValues, WrittenValues>>>;

export function readWrittenMatch(written: WrittenMatch): HeaderMatch {
  const match: HeaderMatch = {};
  for (const field of HEADER_FIELDS) {
    if (written[field] !== undefined) match[field] = readValues(field, written[field]);
  }
  return match;
}

export function writeMatch(match: HeaderMatch): WrittenMatch {
  const written: WrittenMatch = {};
  for (const field of HEADER_FIELDS) {
    const values = match[field];
    if (!values) continue;
    const [only] = values;
    if (!only || values.length > 1) written[field] = values;
    else if (only[0] < only[1]) written[field] = only;
    else written[field] = (field === 'protocol' && protocolName(only[0])) || only[0];
  }
  return written;
}

function readValues(field: HeaderField, written: unknown): ValueSet | undefined {
  if (typeof written === 'string' && written.trim().toLowerCase() === 'any') return [[0, maxValue(field)]];
  const isList = Array.isArray(written) && Array.isArray(written[0]);
  const ranges = (isList ? (written as unknown[]) : [written]).map((range) => readRange(field, range));
  return ranges.every((range) => range !== undefined) ? joinRanges(ranges) : undefined;
}

function readRange(field: HeaderField, written: unknown): Range | undefined {
  let ends: unknown[] = [written, written];
  if (Array.isArray(written)) ends = written;
  else if (typeof written === 'string' && written.includes('-')) ends = written.split('-');
  if (ends.length !== 2) return undefined;
  const low = readNumber(field, ends[0]);
  const high = readNumber(field, ends[1]);
  const fits = Number.isInteger(low) && Number.isInteger(high) && 0 <= low && low <= high && high <= maxValue(field);
  return fits ? [low, high] : undefined;
}

function readNumber(field: HeaderField, written: unknown): number {
  if (typeof written === 'number') return written;
  if (typeof written !== 'string') return Number.NaN;
  const text = written.trim().toLowerCase();
  if (/^(\d+(\.0+)?|0x[\da-f]+)$/.test(text)) return Number(text);
  return (field === 'protocol' && PROTOCOLS.get(text)) || Number.NaN;
}

function expectation(field: HeaderField): string {
  const number = `a number from 0 to ${maxValue(field)}`;
  return field === 'protocol' ? `a name such as "tcp", or ${number}` : `${number}, or [low, high]`;
}

/** Only flat values are shown: one that is nested without end would overflow the stack. */
function quote(input: unknown): string {
  const isFlat = typeof input !== 'object' || Object.values(input ?? {}).every((inner) => typeof inner !== 'object');
  return isFlat ? shorten(JSON.stringify(input), 60) : 'this';
}
