import * as z from 'zod';
import type { Check } from '../check/checker.js';
import { switchName, utcTime } from '../check/report/wording.js';
import { differs } from '../model/switch-result.js';
import { count, listOf } from '../model/words.js';
import type { RecordKind, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Standing } from './outcome.js';
import { differencesOf, fingerprints } from './targets.js';

const MAX_REINSTALLS = 10;

const reinstalls = z.array(
  z.object({
    planId: z.string(),
    at: z.number(),
    switches: z.array(z.object({ id: z.string(), rules: z.array(z.string()) })),
  }),
);

/** By fabric, the rules that its latest reinstalls brought back. Newest first. */
export const REINSTALLS: RecordKind<z.output<typeof reinstalls>> = {
  name: 'reinstalls',
  format: 1,
  schema: reinstalls,
};

/** Notices rules that were reinstalled and have vanished again. */
export class Recurrence {
  private readonly records: Records<z.output<typeof reinstalls>>;

  constructor(
    private readonly store: Store,
    private readonly fabric: string,
  ) {
    this.records = store.records(REINSTALLS);
  }

  async remember(planId: string, at: number, standings: readonly Standing[]): Promise<void> {
    const switches = standings.flatMap(({ switch: id, mended }) => (mended.length > 0 ? [{ id, rules: mended }] : []));
    if (switches.length === 0) return;
    const added = [{ planId, at, switches }, ...(await this.allBut(planId))];
    await this.records.set(this.fabric, added.slice(0, MAX_REINSTALLS));
  }

  /** Rules that an undo took away have not vanished. */
  async forget(planId: string): Promise<void> {
    await this.records.set(this.fabric, await this.allBut(planId));
  }

  /** A sentence for the operator, when some of the check's missing rules were reinstalled before. */
  async notice({ collection, results, report }: Check, now: number): Promise<string | undefined> {
    if (report.summary.missing === 0) return undefined;
    const earlier = ((await this.records.get(this.fabric)) ?? []).filter(({ at }) => now - at < this.store.retentionMs);
    const mendedOn = new Set(earlier.flatMap(({ switches }) => switches.map(({ id }) => id)));
    const missingOn = new Map<string, Set<string>>();
    for (const result of results.filter(differs).filter(({ id }) => mendedOn.has(id))) {
      const target = { result, rules: differencesOf(result, 'missing') };
      missingOn.set(result.id, new Set(fingerprints(collection.policy, target, 'missing')));
    }
    const relapses = earlier
      .map(({ at, switches }) => ({
        at,
        places: switches.filter(({ id, rules }) => rules.some((rule) => missingOn.get(id)?.has(rule))),
      }))
      .filter(({ places }) => places.length > 0);
    const [last] = relapses;
    if (!last) return undefined;
    const where = listOf(last.places.map(({ id }) => switchName(report, id)));
    const when = relapses.length > 1 ? `${count(relapses.length, 'time')}, last at` : 'at';
    return `The cause is still there: rules on ${where} that were reinstalled ${when} ${utcTime(last.at)} have vanished again.`;
  }

  private async allBut(planId: string): Promise<z.output<typeof reinstalls>> {
    return ((await this.records.get(this.fabric)) ?? []).filter((entry) => entry.planId !== planId);
  }
}
