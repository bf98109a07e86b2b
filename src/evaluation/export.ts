import { openSavedAci } from '../fabrics/aci/saved/saved-fabric.js';
import type { CompiledPolicy } from '../model/policy.js';

/** The policy of an APIC's configuration export, as a check compiles it: with its own tags, placement and denies. */
export async function readExport(folder: string): Promise<CompiledPolicy> {
  const fabric = openSavedAci(folder, {
    baseFolder: process.cwd(),
    env: {},
    now: Date.now,
    recentMs: 0,
    gate: () => (request) => request(),
  });
  return (await fabric.collect()).policy;
}
