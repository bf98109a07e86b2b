import { LEAF_RULE_CLASSES } from '../classes.js';
import { nodeOf } from '../dn.js';
import type { LeafCapture } from '../leaf/capture.js';
import type { ManagedObject } from '../managed-object.js';
import type { Leaf } from '../nodes.js';
import { failedWith, reasonOf } from './apic-error.js';
import type { ClassReader } from './class-query.js';

/** Reads the leaves of one check. Each is asked by itself: a fabric-wide query leaves out a silent leaf unremarked. */
export class LeafReader {
  /** Once the APIC itself is gone, the remaining leaves do not each wait for it. */
  private outage: string | undefined;

  constructor(
    private readonly reader: ClassReader,
    private readonly leaves: readonly Leaf[],
  ) {}

  async read(id: string): Promise<LeafCapture> {
    const { dn: node, state } = this.leaves.find((leaf) => leaf.id === id) ?? {};
    if (node === undefined) return { reason: 'the APIC lists no such leaf' };
    if (state && state !== 'active') return { reason: `the APIC lists it as ${state}` };
    if (this.outage !== undefined) return { reason: this.outage };
    try {
      let objects: ManagedObject[] = [];
      for (const className of LEAF_RULE_CLASSES)
        objects = objects.concat(await this.reader.readAll({ className, node }));
      return { objects: objects.filter(({ dn }) => (nodeOf(dn) ?? id) === id) };
    } catch (error) {
      const reason = reasonOf(error);
      // A refused login is not tried again, because that could lock the account.
      if (failedWith(error, 'login')) this.outage = reason;
      else await this.reader.probe().catch((again: unknown) => (this.outage = reasonOf(again)));
      return { reason };
    }
  }
}
