import * as z from 'zod';
import type { Collection, Fabric } from '../../fabrics/fabric.js';
import type { RecordKind, Records } from '../../store/records.js';
import { IN_TRANSIT_MS, type Store } from '../../store/store.js';

/** By check, what its fabric has packed. Raise the format when any kind of fabric packs something else. */
export const READING: RecordKind<unknown> = { name: 'reading', format: 1, schema: z.unknown() };

/** Gives every step of a check the same reading of the policy, on whichever thread or worker it runs. */
export class Readings {
  private readonly packed: Records<unknown>;
  /** Of the check that this thread last worked on. */
  private latest?: { id: string; collection: Collection };

  constructor(store: Store) {
    this.packed = store.records(READING, IN_TRANSIT_MS);
  }

  /** Keeps `collection` for the next step of the check on this thread. */
  keep(id: string, collection: Collection): void {
    this.latest = { id, collection };
  }

  /** Keeps it for other workers as well. */
  async share(id: string, collection: Collection): Promise<void> {
    this.keep(id, collection);
    if (collection.pack) await this.packed.set(id, collection.pack());
  }

  /** What was kept on this thread for the check, which is then kept no longer. */
  take(id: string): Collection | undefined {
    const collection = this.latest?.id === id ? this.latest.collection : undefined;
    if (collection) this.latest = undefined;
    return collection;
  }

  /** The shared reading. A fabric that cannot pack one, such as a folder, is read again. */
  async open(id: string, fabric: Fabric): Promise<Collection> {
    if (this.latest?.id === id) return this.latest.collection;
    const packed = fabric.unpack && (await this.packed.get(id));
    const collection = await (packed === undefined ? fabric.collect() : fabric.unpack!(packed));
    this.keep(id, collection);
    return collection;
  }

  async close(id: string): Promise<void> {
    this.take(id);
    await this.packed.delete(id);
  }
}
