import { describe, expect, it } from 'vitest';
import { Checker } from '../../src/check/checker.js';
import { openFabric } from '../../src/fabrics/kinds.js';
import { emptyFabricRecord } from '../../src/incidents/fabric-record.js';
import { type FabricView, recordCheck } from '../../src/incidents/record-check.js';
import { packageFile } from '../../src/io/package-file.js';
import { fabricContext } from '../support/context.js';

const [SOUND, S2_DIFFERS] = ['three-tier', 'missing-rule'];

/** Records checks of the examples, in the order in which they end. */
function recorder() {
  const view: FabricView = { fabric: 'dc1', record: emptyFabricRecord() };
  async function record(example: string, startedAt: number, scope?: string[]) {
    const fabric = await openFabric({ type: 'snapshot', path: packageFile(`examples/${example}`) }, fabricContext());
    const { report } = await new Checker(fabric, { signatures: [], recentMs: 0 }).check({ scope });
    const check = { id: `check-${startedAt}`, startedAt, elapsedMs: 1, outlineId: 'o', report, scope };
    recordCheck(view, check, { trigger: scope ? 'watch' : 'schedule', channels: ['C1'] }, 1000);
  }
  return { view, record };
}

describe('a scoped check', () => {
  it('resolves nothing that it left out, and asks for a check that covers it', async () => {
    const { view, record } = recorder();
    await record(S2_DIFFERS, 1);
    await record(SOUND, 2, ['S1']);
    expect(view.incident).toMatchObject({ needsCheck: true, checkId: 'check-1', events: [{ kind: 'opened' }] });
    await record(SOUND, 3, ['S2']);
    expect(view.incident).toMatchObject({ needsCheck: undefined, ended: {} });
  });

  it('is not undone by a whole check that began before it', async () => {
    const { view, record } = recorder();
    await record(S2_DIFFERS, 2, ['S2']);
    await record(SOUND, 1);
    expect(view.incident).toMatchObject({ needsCheck: true, events: [{ kind: 'opened' }] });
    await record(SOUND, 3);
    expect(view.incident!.ended).toBeDefined();
  });

  it('does not outdate a whole check that still runs, nor stand for the fabric', async () => {
    const { view, record } = recorder();
    await record(S2_DIFFERS, 2, ['S1']);
    expect(view.record.history).toEqual([]);
    await record(S2_DIFFERS, 1);
    expect(view.incident!.switches).toMatchObject([{ id: 'S2' }]);
  });
});
