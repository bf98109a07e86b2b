// Labels, exceptions and denies with a priority: what takes rules out of a contract, or ranks them.
import { describe, expect, it } from 'vitest';
import { findingsOf, gapsOf } from '../checking.js';
import { bothWays, type Row } from '../leaf-builders.js';
import { app, consumes, contract, epgWith, mo, on, provides, subject, uses } from '../policy-builders.js';
import { checkLeaves, DB, db, OPS, ops, prod, SHOP, SQL_ROWS, shop, WEB, web } from '../shop.js';

const here = on(101);
const labels = (className: string, names: string) => [...names].map((name) => mo(className, { name }));
const verdictOf = async (policy: object, rows: Row[]) => (await checkLeaves(policy, { 101: rows })).verdict;

describe('the labels of two EPGs', () => {
  const policy = (matchT: string, ofProvider: string, ofConsumer: string) =>
    shop(
      ...prod(),
      app(
        'app',
        web(here, consumes('sql'), ...labels('vzConsLbl', ofConsumer)),
        epgWith(
          { name: 'db', pcTag: DB, matchT },
          'prod',
          here,
          provides('sql', { matchT }),
          ...labels('vzProvLbl', ofProvider),
        ),
      ),
    );

  it.each([
    ['AtleastOne', 'ab', 'bc'],
    ['All', 'ab', 'abc'],
    ['AtmostOne', 'ab', 'bc'],
    ['None', 'ab', 'c'],
  ])('make a pair under %s, with %s and %s', async (...given) => {
    expect(await verdictOf(policy(...given), SQL_ROWS)).toBe('consistent');
    expect(await verdictOf(policy(...given), [])).toBe('inconsistent');
  });

  it.each([
    ['AtleastOne', 'a', 'b'],
    ['AtleastOne', '', 'b'],
    ['All', 'ab', 'a'],
    ['AtmostOne', 'ab', 'ab'],
    ['None', 'ab', 'b'],
  ])('make none under %s, with "%s" and %s', async (...given) => {
    expect(await verdictOf(policy(...given), [])).toBe('consistent');
    expect(await verdictOf(policy(...given), SQL_ROWS)).not.toBe('consistent');
  });
});

describe('the labels of subjects', () => {
  const policy = shop(
    ...prod(),
    mo(
      'vzBrCP',
      { name: 'c' },
      subject('web', uses('http'), ...labels('vzProvSubjLbl', 'a')),
      subject('admin', uses('ssh'), ...labels('vzProvSubjLbl', 'b')),
    ),
    app('app', web(here, consumes('c')), db(here, provides('c'), ...labels('vzProvSubjLbl', 'a'))),
  );

  it('are verified on a leaf that agrees, not checked on one that differs, and missing on an empty one', async () => {
    expect(await verdictOf(policy, bothWays(WEB, DB, 80))).toBe('consistent');
    expect(await verdictOf(policy, bothWays(WEB, DB, 22))).toBe('incomplete');
    expect(await verdictOf(policy, [])).toBe('inconsistent');
  });
});

describe('an exception', () => {
  const policy = (attributes: object) =>
    shop(
      ...prod(),
      mo('vzBrCP', { name: 'c' }, mo('vzException', { name: 'x', ...attributes }), subject('s', uses('http'))),
      app('app', web(here, consumes('c')), ops(here, consumes('c')), db(here, provides('c'))),
    );

  it.each([
    { field: 'EPg', consRegex: 'ops' },
    { field: 'Dn', consRegex: '.*/epg-o.*' },
  ])('takes out the consumer that %o matches, and leaves the other', async (attributes) => {
    expect(await verdictOf(policy(attributes), bothWays(WEB, DB, 80))).toBe('consistent');
    expect(await verdictOf(policy(attributes), [])).toBe('inconsistent');
    expect(await verdictOf(policy(attributes), [...bothWays(WEB, DB, 80), ...bothWays(OPS, DB, 80)])).toBe(
      'incomplete',
    );
  });

  it.each(['op', '(ops'])(
    'leaves a pair not checked when the pattern %s has two readings or none',
    async (consRegex) => {
      const report = await checkLeaves(policy({ field: 'EPg', consRegex }), { 101: bothWays(WEB, DB, 80) });
      expect([report.verdict, findingsOf(report)]).toEqual(['incomplete', []]);
      expect(gapsOf(report).join()).toContain('exception');
    },
  );
});

describe('a deny with a priority', () => {
  const policy = (priorityOverride: string) =>
    shop(
      ...prod({}, mo('vzAny', {}, mo('vzRsAnyToCons', { tnVzBrCPName: 'ssh' }))),
      contract('ssh', ['ssh']),
      mo('vzBrCP', { name: 'no' }, subject('s', uses('ssh', { action: 'deny', priorityOverride }))),
      app('app', web(here, consumes('no')), db(here, provides('no'), provides('ssh'))),
    );
  const permits = [`0 ${DB} 22 permit any_dest_filter(14)`, `${DB} 0 23 permit src_any_filter(13)`];
  const denies = (priority: string) => [`${WEB} ${DB} 22 deny ${priority}`, `${DB} ${WEB} 23 deny ${priority}`];

  it('is missed where it outranks a permit', async () => {
    expect(await verdictOf(policy('level3'), [...permits, ...denies('fully_qual(7)')])).toBe('consistent');
    expect((await checkLeaves(policy('level3'), { 101: permits })).findings).toContainEqual(
      expect.objectContaining({ type: 'missing', action: 'deny', effect: 'exposed' }),
    );
  });

  it('is not checked at another priority than the likely one', async () => {
    expect(await verdictOf(policy('level1'), [...permits, ...denies('any_any_filter(17)')])).toBe('consistent');
    expect(await verdictOf(policy('level1'), [...permits, ...denies('fully_qual(7)')])).toBe('incomplete');
  });
});

describe('a permit left over from a deleted EPG', () => {
  it('is an exposure when no object of the policy has its pcTag', async () => {
    const report = await checkLeaves(SHOP, { 101: [...SQL_ROWS, ...bothWays(32999, DB, 5432)] });
    expect(report.summary).toMatchObject({ missing: 0, extra: 2, exposures: 2 });
  });

  it('is not checked while some EPG has no known pcTag', async () => {
    const policy = shop(...prod(), app('app', db(here), epgWith({ name: 'new' }, 'prod')));
    const report = await checkLeaves(policy, { 101: bothWays(32999, DB, 5432) });
    expect([report.verdict, findingsOf(report)]).toEqual(['incomplete', []]);
  });
});
