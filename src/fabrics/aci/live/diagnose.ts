import type { Instant } from '../../../model/events.js';
import { count, listOf } from '../../../model/words.js';
import type { Diagnosis, FabricContext } from '../../fabric.js';
import { CAPACITY_CLASS } from '../classes.js';
import { nameOfDn } from '../dn.js';
import { Inventory } from '../inventory.js';
import { type Leaf, registeredLeaves } from '../nodes.js';
import { adviceOn, READ_RIGHTS } from './advice.js';
import { failedWith, reasonOf } from './apic-error.js';
import type { ClassReader } from './class-query.js';
import { type Apic, connectToApic } from './connection.js';
import { readHistory } from './history.js';
import { hiddenDomains, readPolicy, unseenTargets } from './read-policy.js';
import type { AciSource } from './settings.js';

const MEND_FILES = 'Correct the variable or the file, or the setting that names it.';

/** One leaf that answers proves the right; a few are tried, in case the first is down. */
const LEAVES_TRIED = 3;

/** Tests each controller's certificate and login, and then, on the first that works, the account's read rights. */
export async function diagnose(source: AciSource, context: FabricContext): Promise<Diagnosis[]> {
  const diagnoses: Diagnosis[] = [];
  let rights: Diagnosis[] | undefined;
  for (const url of source.urls) {
    const { host } = new URL(url);
    let apic: Apic | undefined;
    try {
      apic = await connectToApic(source, context, [url]);
      await apic.reader.probe();
      diagnoses.push(connected(url, source), { test: `Login to ${host}`, ok: true, detail: `as ${source.username}` });
      rights ??= await testRights(apic, context.now() - context.recentMs);
    } catch (error) {
      if (!apic)
        return [{ test: 'Credentials and certificates', ok: false, detail: reasonOf(error), mend: MEND_FILES }];
      const refused = failedWith(error, 'login', 'signature', 'session', 'forbidden');
      if (refused) diagnoses.push(connected(url, source));
      diagnoses.push(failure(`${refused ? 'Login' : 'Connection'} to ${host}`, error));
      // The cluster shares its accounts, and more wrong passwords could lock this one.
      if (refused) break;
    } finally {
      await apic?.client.close();
    }
  }
  return [...diagnoses, ...(rights ?? [])];
}

function connected(url: string, { insecureSkipVerify }: AciSource): Diagnosis {
  const { protocol, host } = new URL(url);
  const tls = insecureSkipVerify ? 'TLS certificate NOT verified (insecureSkipVerify)' : 'TLS certificate verified';
  return { test: `Connection to ${host}`, ok: true, detail: protocol === 'https:' ? tls : 'plain HTTP on loopback' };
}

function failure(test: string, error: unknown): Diagnosis {
  return { test, ok: false, detail: reasonOf(error), mend: adviceOn(error) };
}

function tooWeak(test: string, detail: string): Diagnosis {
  return { test, ok: false, detail, mend: READ_RIGHTS };
}

async function testRights({ client, reader }: Apic, since: Instant): Promise<Diagnosis[]> {
  const { diagnosis, leaves } = await testPolicy(reader, client.securityDomains);
  // A check does without these, but cannot name a cause then.
  const supporting = [
    testReadable('Audit log', () => readHistory(reader, { className: 'aaaModLR' }, since, 1)),
    testReadable('Faults', () => reader.count({ className: 'faultInst' })),
    testReadable('Policy CAM usage', () => reader.count({ className: CAPACITY_CLASS })),
  ];
  return [diagnosis, ...(await Promise.all([...(leaves ? [testLeaves(reader, leaves)] : []), ...supporting]))];
}

async function testPolicy(
  reader: ClassReader,
  domains: readonly string[] | undefined,
): Promise<{ diagnosis: Diagnosis; leaves?: Leaf[] }> {
  const test = 'Policy';
  try {
    const { objects } = await readPolicy(reader);
    const inventory = new Inventory(objects);
    const leaves = registeredLeaves(inventory);
    const weakness = hiddenDomains(domains) ?? hiddenObjects(unseenTargets(objects));
    const sizes = [
      count(leaves.length, 'leaf', 'leaves'),
      count(inventory.ofClass('fvCtx').length, 'VRF'),
      count(inventory.ofClass('fvAEPg').length, 'EPG'),
      count(inventory.ofClass('vzBrCP').length, 'contract'),
    ];
    return { leaves, diagnosis: weakness ? tooWeak(test, weakness) : { test, ok: true, detail: sizes.join(', ') } };
  } catch (error) {
    return { diagnosis: failure(test, error) };
  }
}

function hiddenObjects(dns: readonly string[]): string | undefined {
  return dns.length > 0 ? `the account cannot see ${listOf(dns.map(nameOfDn))}, which the policy uses` : undefined;
}

async function testLeaves(reader: ClassReader, leaves: readonly Leaf[]): Promise<Diagnosis> {
  const test = 'Zoning rules';
  const mend = `Check that the leaves are registered and active. ${READ_RIGHTS}`;
  let diagnosis: Diagnosis = { test, ok: false, detail: 'the account sees no active leaf', mend };
  for (const { id, dn } of leaves.filter(({ state }) => ['', 'active'].includes(state)).slice(0, LEAVES_TRIED)) {
    try {
      const total = await reader.count({ className: 'actrlRule', node: dn });
      if (total > 0) return { test, ok: true, detail: `${count(total, 'rule')} on leaf ${id}` };
      diagnosis = tooWeak(test, `leaf ${id} shows no rules (actrlRule), and every leaf has some`);
    } catch (error) {
      diagnosis = failure(test, error);
    }
  }
  return diagnosis;
}

async function testReadable(test: string, read: () => Promise<unknown>): Promise<Diagnosis> {
  try {
    await read();
    return { test, ok: true, detail: 'readable' };
  } catch (error) {
    return failedWith(error, 'unknown-class')
      ? { test, ok: true, detail: 'not in this release' }
      : failure(test, error);
  }
}
