import { onTestFinished } from 'vitest';
import { Checker } from '../../../../src/check/checker.js';
import { ApicClient } from '../../../../src/fabrics/aci/live/apic-client.js';
import { ClassReader } from '../../../../src/fabrics/aci/live/class-query.js';
import { openLiveAci } from '../../../../src/fabrics/aci/live/live-fabric.js';
import { loadSignatures } from '../../../../src/io/signatures.js';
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

export async function checkerFor(apic, settings = {}) {
  const { source, context } = await accessTo(apic, settings);
  const fabric = openLiveAci(source, context);
  onTestFinished(() => fabric.close?.());
  return new Checker(fabric, { signatures: await loadSignatures([]), recentMs: context.recentMs });
}

export async function reportOn(apic, settings = {}) {
  return (await (await checkerFor(apic, settings)).check()).report;
}

/** The error that `work` fails with. */
export function failureOf(work: Promise<unknown>) {
  return work.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
}
