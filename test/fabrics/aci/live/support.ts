import { onTestFinished } from 'vitest';
import { ApicClient } from '../../../../src/fabrics/aci/live/apic-client.js';
import { ClassReader } from '../../../../src/fabrics/aci/live/class-query.js';
import { accessTo } from '../../../support/apic.js';

/** A client that closes with the current test. */
export async function clientFor({ source, context }) {
  const client = await ApicClient.open(source, context);
  onTestFinished(() => client.close());
  return client;
}

export async function readerFor(apic, settings = {}) {
  const access = await accessTo(apic, settings);
  return new ClassReader(await clientFor(access), access.source.pageSize);
}

/** The error that `work` fails with. */
export function failureOf(work: Promise<unknown>) {
  return work.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
}
