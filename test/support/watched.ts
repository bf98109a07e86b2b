import { Checker } from '../../src/check/checker.js';
import type { Fabric } from '../../src/fabrics/fabric.js';
import { emptyFabricRecord } from '../../src/incidents/fabric-record.js';
import { type FabricView, recordCheck } from '../../src/incidents/record-check.js';
import { loadSignatures } from '../../src/io/signatures.js';

const knowledge = { signatures: await loadSignatures([]), recentMs: 86_400_000 };

/** Checks one fabric after another as a worker checks one over time: with its memory, and into one incident. */
export function watcher() {
  const view: FabricView = { fabric: 'dc1', record: emptyFabricRecord() };
  let remembered: Awaited<ReturnType<Checker['recall']>>;
  let now = 0;
  async function check(fabric: Fabric) {
    const { report, baseline, recoveries } = await new Checker(fabric, knowledge, async () => remembered).check();
    remembered = baseline;
    now += 60_000;
    const stored = {
      id: `check-${now}`,
      startedAt: now,
      elapsedMs: 1,
      outlineId: 'o',
      report,
      recoveries: [...recoveries],
    };
    recordCheck(view, stored, { trigger: 'schedule', channels: ['C1'] }, now);
    return report;
  }
  return { check, view, lastEvent: () => view.incident!.events.at(-1)! };
}
