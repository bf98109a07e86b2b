import { localize } from '../../dist/analysis/localization/localize.js';
import { compareSwitches } from '../../dist/check/compare-switches.js';
import { DEFAULT_RECENT_MS } from '../../dist/settings/schema.js';
import { checkerOf, WAYS_TO_GROW } from '../inputs.js';
import { coldCheck, timed } from '../measure.js';
import { type Row, ratioAtMost, seconds, type Workbench } from '../scenario.js';

export async function localization(workbench: Workbench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [way, clusterOf] of Object.entries(WAYS_TO_GROW)) {
    const { folder } = await clusterOf(workbench, 500);
    const whole = coldCheck(folder, workbench.runs);
    const collection = await (await checkerOf(folder)).fabric.collect();
    const { policy, changes, faults, takenAt: now } = collection;
    const switches = await compareSwitches(
      collection,
      policy.switches.map(({ id }) => id),
    );
    const evidence = { policy, switches, changes, faults, now, signatures: [], recentMs: DEFAULT_RECENT_MS };
    // Once only: a second call would find the localizer's indexes built.
    const { ms } = await timed(() => localize(evidence, { algorithm: 'ranked' }));
    const measured = `${seconds(ms)} of ${seconds(whole.ms)}`;
    rows.push({ work: `Localization alone, ${way}`, measured, ...ratioAtMost(0.1, ms / whole.ms, 'check') });
  }
  return rows;
}
