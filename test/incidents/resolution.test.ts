import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { open } from '../fabrics/aci/checking.js';
import { bothWays, IMPLICIT, ruleTable, session } from '../fabrics/aci/leaf-builders.js';
import { app, consumes, contract, learnt, node, on, provides, reply } from '../fabrics/aci/policy-builders.js';
import { DB, db, folderOf, prod, SQL_ROWS, shop, WEB, WEB_DN, web } from '../fabrics/aci/shop.js';
import { startBot, textOf } from '../support/bot.js';
import { scratchFolder } from '../support/files.js';
import { watcher } from '../support/watched.js';

const SSH_ROWS = bothWays(WEB, DB, 22);
const policyWith = (...filters: string[]) =>
  shop(...prod(), contract('both', filters), app('app', web(on(101, 'lazy'), consumes('both')), db(provides('both'))));
const POLICY = policyWith('sql', 'ssh');
const fabric = (files: object) => open(scratchFolder(files));

/** An on-demand pair that lacks two of its four rules. */
async function opened(files = folderOf(POLICY, { 101: SQL_ROWS })) {
  const watched = watcher();
  await watched.check(fabric(files));
  return watched;
}

describe('an incident about an on-demand pair', () => {
  it('gets worse when the rest of its rules go too, and stays so', async () => {
    const { check, view, lastEvent } = await opened();
    for (const _ of [1, 2]) expect((await check(fabric(folderOf(POLICY, { 101: [] })))).summary.missing).toBe(4);
    expect([view.incident!.ended, lastEvent().kind]).toEqual([undefined, 'worse']);
  });

  it.each([
    ['its rules are back', folderOf(POLICY, { 101: [...SQL_ROWS, ...SSH_ROWS] }), '2 missing rules are back'],
    [
      'the policy drops them',
      folderOf(policyWith('sql'), { 101: SQL_ROWS }),
      'the policy no longer asks for 2 missing rules',
    ],
    ['endpoints show it idle', { ...folderOf(POLICY, { 101: [] }), 'fvCEp.json': reply() }, '2 missing rules are idle'],
  ])('resolves when %s, and says so', async (_, files, how) => {
    const { check, lastEvent } = await opened();
    await check(fabric(files));
    expect(lastEvent()).toMatchObject({
      kind: 'resolved',
      lines: [expect.any(String), expect.stringContaining(`On leaf 101, ${how}`)],
    });
  });

  it('stays open when the endpoints that required it are no longer read', async () => {
    const { check, view, lastEvent } = await opened({
      ...folderOf(POLICY, { 101: [] }),
      'e.json': reply(learnt(WEB_DN, 101)),
    });
    await check(fabric(folderOf(POLICY, { 101: [] })));
    expect([view.incident!.ended, lastEvent().kind]).toEqual([undefined, 'unconfirmed']);
  });
});

describe('an incident about extra rules stays open', () => {
  const healthy = [...SQL_ROWS, ...SSH_ROWS];
  const stale = bothWays(WEB, DB, 80);

  it('when its leaf is no longer listed', async () => {
    const { check, lastEvent } = await opened({
      ...folderOf(POLICY, { 101: healthy, 102: stale }),
      'n.json': [node(102)],
    });
    await check(fabric(folderOf(POLICY, { 101: healthy })));
    expect(lastEvent()).toMatchObject({ kind: 'unconfirmed', lines: [expect.stringContaining('no longer lists it')] });
  });

  it('when only a part of the table is read', async () => {
    const { check, lastEvent } = await opened(folderOf(POLICY, { 101: [...healthy, ...bothWays(WEB, 16386, 80)] }));
    const cut = session(101, []).replace(
      /zoning-rule\n[^#]*leaf101#/,
      `zoning-rule | grep ${DB}\n${ruleTable(healthy)}leaf101#`,
    );
    expect((await check(fabric({ 'policy.json': POLICY, 'a.txt': cut }))).verdict).toBe('consistent');
    expect(lastEvent().kind).toBe('unconfirmed');
  });
});

it('the bot remembers by itself, and shows how much was verified', async () => {
  const path = scratchFolder(folderOf(POLICY, { 101: [...SQL_ROWS, ...SSH_ROWS] }));
  const hold = (rows: string[]) => writeFileSync(join(path, '101.txt'), session(101, [...IMPLICIT, ...rows]));
  const { slack, user } = await startBot({ settings: { fabrics: { lab: { source: { type: 'snapshot', path } } } } });
  await user.command('/scout check lab');
  expect(textOf(await slack.waitForMessage('deployed correctly'))).toContain('1 pair verified');
  hold([]);
  await user.command('/scout check lab');
  const incident = await slack.waitForMessage('4 rules missing');
  hold([...SQL_ROWS, ...SSH_ROWS]);
  await user.click(incident, 'Check again');
  expect(textOf(await slack.waitForMessage('lab: resolved after'))).toContain('On leaf 101, 4 missing rules are back.');
  await user.command('/scout status');
  expect(textOf(await slack.waitForMessage('no open incidents'))).toContain('1 pair verified');
});
