import { setTimeout as sleep } from 'node:timers/promises';
import { ScoutError } from '../../../model/errors.js';
import { shorten } from '../../../model/words.js';
import type { ApicClient } from '../live/apic-client.js';
import type { ClassReader } from '../live/class-query.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { pathOf, type Write } from './saved-relation.js';

const NAME = 'scout-reinstall';
const EXPORT_POLICY = `uni/fabric/configexp-${NAME}`;
const POLL_MS = 1000;

/** `targetDn` is a tenant, or empty for the whole fabric. */
export function takingSnapshot(targetDn: string): Write {
  const kept = { format: 'json', snapshot: 'yes', maxSnapshotCount: '10' };
  const attributes = { dn: EXPORT_POLICY, name: NAME, ...kept, targetDn, adminSt: 'triggered' };
  return { path: pathOf(EXPORT_POLICY), body: { configExportP: { attributes } } };
}

/** Has the APIC take a configuration snapshot, waits until it has succeeded, and returns its name. */
export async function takeSnapshot(
  client: ApicClient,
  reader: ClassReader,
  targetDn: string,
  waitMs: number,
): Promise<string> {
  const jobs = async (): Promise<ManagedObject[]> =>
    (await reader.readAll({ className: 'configJob' })).filter(({ dn }) => dn.includes(`[${EXPORT_POLICY}]`));
  const earlier = new Set((await jobs()).map(({ dn }) => dn));
  const { path, body } = takingSnapshot(targetDn);
  await client.post(path, body);

  const deadline = AbortSignal.timeout(waitMs);
  while (!deadline.aborted) {
    const job = (await jobs()).find(({ dn }) => !earlier.has(dn));
    const state = job ? wordOf(job, 'operSt') : 'pending';
    if (job && state.startsWith('success')) return job.attributes.fileName || job.dn;
    if (job && state.startsWith('fail')) {
      const details = shorten(job.attributes.details || state, 200);
      throw new ScoutError('refused', `The configuration snapshot failed (${details}), so nothing was removed.`);
    }
    await sleep(POLL_MS);
  }
  const message = `The configuration snapshot did not finish within ${waitMs / 1000} s, so nothing was removed.`;
  throw new ScoutError('unavailable', message);
}
