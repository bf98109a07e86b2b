import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseDuration, parseInstant } from '../../src/io/forgiving.js';

describe('parseInstant', () => {
  it.each([
    '2026-03-01T12:00:00Z',
    '2026-03-01 12:00',
    '2026/3/1 12:00:00 UTC',
    '2026-03-01t05:00:00.000000000-07:00',
    '2026-03-01 17:30:00 +0530',
    'Sun, 01 Mar 2026 12:00:00 GMT',
    'March 1, 2026 12:00 PM',
    1772366400,
    '1772366400000',
  ])('reads %s', (text) => expect(parseInstant(text)).toBe(Date.parse('2026-03-01T12:00:00Z')));

  it.each([
    '01/03/2026',
    '2026-02-30T12:00:00Z',
    '2026-03-01T25:00:00Z',
    '2026-03-01 12:00 CET',
    'yesterday',
    '',
    2026,
  ])('refuses %j', (text) => expect(parseInstant(text)).toBeUndefined());

  it('never reads a damaged time as another than Date.parse would', () => {
    const damaged = fc.tuple(
      fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }),
      fc.nat(23),
      fc.constantFrom(...'0123456789-: TZ'),
    );
    const property = fc.property(damaged, ([date, at, character]) => {
      const text = [...date.toISOString()].with(at, character).join('');
      const [ours, theirs] = [parseInstant(text), Date.parse(text)];
      if (text === date.toISOString()) expect(ours).toBe(date.getTime());
      if (ours !== undefined && /^\d{4}-\d\d-\d\dT.*Z$/.test(text) && !Number.isNaN(theirs)) expect(ours).toBe(theirs);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

describe('parseDuration', () => {
  it.each([
    ['90s', 90_000],
    ['1.5H', 5_400_000],
    ['15 minutes', 900_000],
    ['200ms', 200],
    ['15', undefined],
    ['1 month', undefined],
    ['-1h', undefined],
  ])('reads %s as %s', (text, ms) => expect(parseDuration(text)).toBe(ms));
});
