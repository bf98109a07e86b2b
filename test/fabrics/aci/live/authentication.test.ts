import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { apicError, listing } from '../../../../src/demo/apic/api.js';
import { accessTo, misbehaviours, startApic } from '../../../support/apic.js';
import { makeUserKey } from '../../../support/apic-certificates.js';
import { scratchFolder } from '../../../support/files.js';
import { clientFor, failureOf } from './support.js';

const VRFS = '/api/class/fvCtx.json';
const MINUTE = 60_000;

async function withClock() {
  const apic = await startApic();
  const clock = { now: Date.now() };
  apic.account.now = () => clock.now;
  const client = await clientFor(await accessTo(apic));
  await client.get(VRFS);
  return { apic, clock, client };
}

describe('with a password', () => {
  test('requests that start together share one login', async () => {
    const apic = await startApic();
    const client = await clientFor(await accessTo(apic));
    const replies = await Promise.all(Array.from({ length: 10 }, () => client.get(VRFS)));
    expect(replies.map(({ totalCount }) => totalCount)).toEqual(Array(10).fill(1));
    expect(apic.seen(/aaaLogin/)).toHaveLength(1);
  });

  test('logs in through a login domain', async () => {
    const apic = await startApic();
    apic.account.username = 'apic#TACACS\\scout';
    const client = await clientFor(await accessTo(apic, { loginDomain: 'TACACS' }));
    expect((await client.get(VRFS)).totalCount).toBe(1);
  });

  test('tries a wrong password once, on one controller, so that the account is not locked', async () => {
    const [first, second] = [await startApic(), await startApic()];
    const client = await clientFor(await accessTo(first, { urls: [first.url, second.url] }));
    first.account.password = 'another';
    const error = await failureOf(client.get(VRFS));
    expect(error).toMatchObject({ code: 'denied', message: expect.stringContaining('login of scout was refused') });
    expect([first.requests.length, second.requests.length]).toEqual([1, 0]);
  });

  test('names the variable that is not set', async () => {
    const access = await accessTo(await startApic(), { passwordEnv: 'ELSEWHERE' });
    await expect(clientFor(access)).rejects.toThrow('The variable ELSEWHERE is not set');
  });

  test('refreshes the token all day, and logs in again before the login ends', async () => {
    const { apic, clock, client } = await withClock();
    const rounds = (25 * 60) / 8;
    for (let round = 0; round < Math.floor(rounds); round++) {
      clock.now += 8 * MINUTE;
      await client.get(VRFS);
    }
    expect(apic.seen(/aaaLogin/)).toHaveLength(2);
    // No request was refused and sent again.
    expect(apic.seen(/fvCtx/)).toHaveLength(Math.floor(rounds) + 1);
  });

  test('logs in again after a long pause, without trying the dead token', async () => {
    const { apic, clock, client } = await withClock();
    clock.now += 11 * MINUTE;
    await client.get(VRFS);
    expect(apic.requests.slice(2).map(({ url }) => url)).toEqual(['/api/aaaLogin.json', VRFS]);
  });

  test.each([
    ['under the name aaaRefresh', (usual) => listing([{ aaaRefresh: usual.body.imdata[0].aaaLogin }])],
    ['in Set-Cookie only', (usual) => ({ ...listing([]), headers: usual.headers })],
  ])('takes a refreshed token %s', async (_, reshape) => {
    const { apic, clock, client } = await withClock();
    apic.misbehave(/aaaRefresh/, ({ usual }) => reshape(usual()));
    clock.now += 6 * MINUTE;
    await client.get(VRFS);
    expect(apic.seen(/aaaLogin/)).toHaveLength(1);
    expect(apic.requests.at(-1)?.cookie).toBe(`APIC-cookie=${apic.account.tokens[1]}`);
  });

  test('logs in again when the refresh fails', async () => {
    const { apic, clock, client } = await withClock();
    apic.misbehave(/aaaRefresh/, misbehaviours.htmlError);
    clock.now += 6 * MINUTE;
    expect((await client.get(VRFS)).totalCount).toBe(1);
    expect(apic.seen(/aaaLogin/)).toHaveLength(2);
  });

  test('logs in once more when the APIC has forgotten the session', async () => {
    const { apic, client } = await withClock();
    apic.account.endSessions();
    await Promise.all(Array.from({ length: 5 }, () => client.get(VRFS)));
    expect(apic.seen(/aaaLogin/)).toHaveLength(2);
  });

  test('gives up on an APIC that refuses every token', async () => {
    const { apic, client } = await withClock();
    apic.misbehave(/fvCtx/, misbehaviours.tokenExpired);
    expect((await failureOf(client.get(VRFS))).code).toBe('denied');
    expect(apic.seen(/aaaLogin/)).toHaveLength(4);
  });

  test('waits out a throttled login', async () => {
    const apic = await startApic();
    apic.misbehave(/aaaLogin/, misbehaviours.htmlError, 1);
    expect((await (await clientFor(await accessTo(apic))).get(VRFS)).totalCount).toBe(1);
  });

  test.each([
    ['an error', (text) => apicError(400, text)],
    ['a web page', (text) => ({ status: 400, body: `<html>${text}</html>` })],
  ])('keeps the password and the token out of errors when %s repeats them', async (_, answerWith) => {
    const apic = await startApic();
    const client = await clientFor(await accessTo(apic));
    apic.misbehave(/fvCtx/, ({ request }) => answerWith(`Bad request ${request.cookie}`));
    apic.misbehave(/aaaLogin/, ({ request }) => answerWith(`Bad request ${request.body}`), 1);
    const errors = [await failureOf(client.get(VRFS)), await failureOf(client.get(VRFS))];
    const shown = inspect([errors, client], { depth: null, showHidden: true });
    expect(errors.map(({ failure }) => failure)).toEqual(['rejected', 'rejected']);
    expect(shown).not.toContain('of-the-stand-in');
    expect(shown).not.toContain(apic.account.tokens[0]);
  });
});

describe('with a certificate', () => {
  const { publicKey, privateKey } = makeUserKey();

  async function signing(key: string | Buffer, certificateName = 'scout-cert') {
    const apic = await startApic();
    apic.account.publicKey = publicKey;
    const keyFile = join(scratchFolder({ 'scout.key': key }), 'scout.key');
    return { apic, access: await accessTo(apic, { passwordEnv: undefined, certificateName, keyFile }) };
  }

  test('signs the query and the body, and never logs in', async () => {
    const { apic, access } = await signing(privateKey);
    const client = await clientFor(access);
    await client.get('/api/class/aaaModLR.json?query-target-filter=gt(aaaModLR.created,"2026-01-01T00:00")');
    await client.post('/api/mo/uni/tn-shop.json', { fvTenant: { attributes: { descr: 'Größe' } } });
    expect(apic.fabric.get('uni/tn-shop')?.attributes.descr).toBe('Größe');
    expect(apic.seen(/aaaLogin/)).toEqual([]);
  });

  test('reads a key that was indented and saved as UTF-16 with CRLF', async () => {
    const { access } = await signing(Buffer.from(`\ufeff  ${privateKey.replaceAll('\n', '\r\n  ')}`, 'utf16le'));
    expect((await (await clientFor(access)).get(VRFS)).totalCount).toBe(1);
  });

  test('does not try a refused signature again', async () => {
    const { apic, access } = await signing(privateKey, 'misspelt');
    await expect((await clientFor(access)).get(VRFS)).rejects.toThrow('signature was refused');
    expect(apic.requests).toHaveLength(1);
  });

  const ellipticKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
  test.each([
    [publicKey, 'holds no private key'],
    [ellipticKey.export({ type: 'pkcs8', format: 'pem' }), 'is not an RSA key'],
    [ellipticKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'x' }), 'has a passphrase'],
  ])('refuses unusable key %#', async (key, message) => {
    await expect(clientFor((await signing(key)).access)).rejects.toThrow(`scout.key ${message}`);
  });
});
