import type { FabricContext, Focus } from '../../fabric.js';
import type { ClassReader } from './class-query.js';
import { currentOutline, type Outline, outlineOf, tenantsNamed } from './outline.js';
import { readAlone, readChangedAlone, stoodAlone } from './read-alone.js';
import { type ApicRead, type Clock, readFabric } from './read-fabric.js';
import { refresh } from './refresh.js';

/**
 * Reads as little of a fabric's policy as a focus allows. What it keeps is never changed, only replaced, and each
 * has its own position in the audit log; so readings can overlap.
 */
export class PolicyReader {
  private whole?: ApicRead;
  private outline?: Outline;

  constructor(private readonly context: Pick<FabricContext, 'now' | 'recentMs'>) {}

  get clock(): Clock {
    const now = this.context.now();
    return { now, since: now - this.context.recentMs };
  }

  async read(reader: ClassReader, focus?: Focus): Promise<ApicRead> {
    const named = focus?.objects && (await this.readNamed(reader, focus.objects));
    if (named) return named;
    const changed =
      focus?.tenants && this.whole && (await readChangedAlone(reader, focus.tenants, this.whole, this.clock));
    if (changed) return changed;
    const refreshed = focus && this.whole && (await refresh(reader, this.whole, focus.switches, this.clock));
    return this.keep(refreshed ?? (await readFabric(reader, this.clock)));
  }

  keep(whole: ApicRead): ApicRead {
    this.whole = whole;
    this.outline = undefined;
    return whole;
  }

  private async readNamed(reader: ClassReader, words: NonNullable<Focus['objects']>): Promise<ApicRead | undefined> {
    const kept = this.outline ?? (this.whole && outlineOf(this.whole.policy, this.whole));
    if (kept && this.whole && !stoodAlone(tenantsNamed(kept, words), this.whole)) return undefined;
    // Alone and first, as in a whole reading.
    if (!kept) await reader.probe();
    const outline = await currentOutline(reader, kept, this.clock);
    this.outline = outline;
    return readAlone(reader, tenantsNamed(outline, words), async () => outline);
  }
}
