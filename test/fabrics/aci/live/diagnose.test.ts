import { expect, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { misbehaviours, startApic } from '../../../support/apic.js';
import { checkerFor } from './support.js';

const diagnose = async (apic, settings = {}) => (await checkerFor(apic, settings)).fabric.diagnose!();
const failures = async (apic, settings = {}) => (await diagnose(apic, settings)).filter(({ ok }) => !ok);
const failed = (test, detail, mend) => ({
  test: expect.stringContaining(test),
  ok: false,
  detail: expect.stringContaining(detail),
  mend: expect.stringContaining(mend),
});

test('passes a good account, and says what it saw', async () => {
  const diagnoses = await diagnose(await startApic());
  expect(diagnoses.filter(({ ok }) => ok).map(({ detail }) => detail)).toEqual([
    'TLS certificate verified',
    'as scout',
    '3 leaves, 1 VRF, 3 EPGs, 2 contracts',
    '6 rules on leaf 101',
    ...Array(3).fill('readable'),
  ]);
});

test.each([
  [{ passwordEnv: 'ELSEWHERE' }, failed('Credentials', 'ELSEWHERE is not set', 'Correct the variable')],
  [{ caFile: 'absent.pem' }, failed('Credentials', 'absent.pem does not exist', 'Correct the variable or the file')],
  [{ caFile: undefined }, failed('Connection to 127.0.0.1', 'not trusted', 'Set caFile')],
])('says how to mend %j', async (settings, failure) => {
  expect(await failures(await startApic(), settings)).toEqual([failure]);
});

test('points out that verification is off', async () => {
  const [connection] = await diagnose(await startApic(), { caFile: undefined, insecureSkipVerify: true });
  expect(connection.detail).toContain('NOT verified');
});

test('tries a refused login on one controller only', async () => {
  const [first, second] = [await startApic(), await startApic()];
  const settings = { username: 'nobody', urls: [first.url, second.url] };
  expect(await failures(first, settings)).toEqual([failed('Login', 'was refused', 'loginDomain')]);
  expect(second.requests).toEqual([]);
});

test('names a dead controller that failover would hide, and tests the rights on another', async () => {
  const [dead, alive] = [await startApic(), await startApic()];
  await dead.stop();
  const found = await failures(alive, { urls: [dead.url, alive.url] });
  expect(found).toEqual([failed(new URL(dead.url).host, 'cannot be reached', 'Check urls')]);
  expect(alive.seen(/actrlRule/)).toHaveLength(1);
});

test.each([
  [/GET/, failed('Policy', 'sees no nodes', 'role admin')],
  [/actrlRule/, failed('Zoning rules', 'shows no rules', 'role admin')],
  [/vzBrCP/, failed('Policy', 'cannot see shop/', 'role admin')],
])('finds the weak account that is silently shown nothing for %s', async (pattern, failure) => {
  const apic = await startApic();
  apic.misbehave(pattern, misbehaviours.seesNothing);
  expect(await failures(apic)).toEqual([failure]);
});

test('finds an account that lacks the security domain "all"', async () => {
  const apic = await startApic();
  apic.account.securityDomains = ['shop'];
  expect(await failures(apic)).toEqual([failed('Policy', 'security domains are shop', 'domain "all"')]);
});

test('finds a refused audit log, and does not blame the account for one failing leaf', async () => {
  const apic = await startApic();
  apic.misbehave(/aaaModLR/, apicError(403, 'Permission denied'));
  apic.misbehave(/node-101/, apicError(400, 'Destination is not available'));
  expect(await failures(apic)).toEqual([failed('Audit log', 'Permission denied', 'role admin')]);
});
