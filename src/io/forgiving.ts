// Schemas for values as people write them. They forgive spelling, never meaning: an unknown field is an error.
import * as z from 'zod';

/** A strict object whose keys may be in any letter case. */
export function fields<Shape extends z.ZodRawShape>(shape: Shape): z.ZodPreprocess<z.ZodObject<Shape, z.core.$strict>> {
  const spellings = new Map(Object.keys(shape).map((key) => [key.toLowerCase(), key]));
  return z.preprocess((value) => respellKeys(value, spellings), z.strictObject(shape));
}

function respellKeys(value: unknown, spellings: ReadonlyMap<string, string>): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  const keys = Object.keys(value);
  if (keys.every((key) => spellings.get(key.toLowerCase()) === key)) return value;
  const respelt = Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [spellings.get(key.trim().toLowerCase()) ?? key, inner]),
  );
  // Two spellings of one key: leave both, so that the odd one is reported instead of lost.
  return Object.keys(respelt).length === keys.length ? respelt : value;
}

/** A whole number, also when written as a string. */
export function integer(min: number, max: number): z.ZodType<number> {
  return z.preprocess(
    (value) => (typeof value === 'string' && /^\s*[+-]?\d+(\.0+)?\s*$/.test(value) ? Number(value) : value),
    z.int().min(min).max(max),
  );
}

/** The version that a file names, which must be `known`. */
export function formatField(known: number): z.ZodType<number> {
  return integer(0, 2 ** 31).refine((format) => format === known, `this version of Scout reads format ${known} only`);
}

/** One of `words`, in any letter case. */
export function word<const Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  const spell = (text: string): string =>
    words.find((known) => known.toLowerCase() === text.trim().toLowerCase()) ?? text;
  return z.preprocess((value) => (typeof value === 'string' ? spell(value) : value), z.enum(words));
}

const TRUTH = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === 'string' ? (TRUTH.get(value.trim().toLowerCase()) ?? value) : value),
  z.boolean(),
);

/** A name or an id, also when written as a number. */
export const identifier: z.ZodType<string> = z.preprocess(
  (value) => (typeof value === 'number' ? String(value) : value),
  z.string().trim().min(1).max(1024),
);

const UNIT_MS = new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 }));

/** Reads `90s`, `15m`, `4h` or `7d` as milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  const unitMs = UNIT_MS.get(unit.replace(/^(s)ec(?:ond)?s?$|^(m)in(?:ute)?s?$|^(h)(?:ou)?rs?$|^(d)ays?$/, '$1$2$3$4'));
  return unitMs && Math.round(Number(amount) * unitMs);
}

export const duration: z.ZodType<number> = z
  .string('expected a duration with its unit, such as 90s, 15m, 4h or 7d')
  .transform((text, context) => parseDuration(text) ?? reject(context, text, 'a duration such as 90s, 15m, 4h or 7d'));

const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?$/i;
const ZONE = /(?<=:\d\d(?:[.,]\d+)?)\s*(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?)$/i;
const MONTH_BY_NAME =
  /^(?:[a-z]{3,9},? )?(?:\d\d?[ -][a-z]{3,9}[ -]|[a-z]{3,9} \d\d?,? )\d{4}(?:,? [\d:.]+(?: ?[ap]m)?)?$/i;

/**
 * Reads a time with the year first, with the month by name, or as seconds or milliseconds since 1970.
 * With no zone it is UTC. `01/02/2026` is refused, because it could be either of two days.
 */
export function parseInstant(value: string | number): number | undefined {
  const text = String(value).trim();
  if (/^\d{9,10}(\.\d+)?$/.test(text)) return Math.round(Number(text) * 1000);
  if (/^\d{12,13}$/.test(text)) return Number(text);
  const [zone = '', sign, hours = 0, minutes = 0] = ZONE.exec(text) ?? [];
  const local = parseAsUtc(text.slice(0, text.length - zone.length));
  const offsetMs = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  return Number.isNaN(local) ? undefined : local - offsetMs;
}

function parseAsUtc(text: string): number {
  if (MONTH_BY_NAME.test(text)) return Date.parse(`${text} UTC`);
  const [, year, month = '', day = '', hour = '0', minute = '00', second = '00', fraction = ''] =
    YEAR_FIRST.exec(text) ?? [];
  const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  const at = Date.parse(`${date}T${hour.padStart(2, '0')}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`);
  // Date.parse rolls 30 February over into March.
  return new Date(at).getUTCDate() === Number(day) ? at : Number.NaN;
}

export const instant: z.ZodType<number> = z
  .union([z.string(), z.number()], 'expected a time such as 2026-03-01T12:00:00Z')
  .transform((value, context) => parseInstant(value) ?? reject(context, value, 'a time such as 2026-03-01T12:00:00Z'));

function reject(context: z.RefinementCtx, value: unknown, expected: string): never {
  context.addIssue({ code: 'custom', message: `expected ${expected}, not "${String(value).slice(0, 60)}"` });
  return z.NEVER;
}
