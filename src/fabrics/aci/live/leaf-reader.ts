import type { RuleCounter } from '../../fabric.js';
import { LEAF_REDIRECT_CLASSES } from '../classes.js';
import { nodeOf } from '../dn.js';
import type { LeafCapture } from '../leaf/capture.js';
import { RuleList } from '../leaf/rule-list.js';
import type { ManagedObject } from '../managed-object.js';
import type { Leaf } from '../nodes.js';
import { failedWith, reasonOf } from './apic-error.js';
import type { Apic } from './connection.js';
import { readCounters } from './counters.js';

/** Reads the leaves of one check. Each is asked by itself: a fabric-wide query leaves out a silent leaf unremarked. */
export class LeafReader {
  /** Once the APIC itself is gone, the remaining leaves do not each wait for it. */
  private outage: string | undefined;

  constructor(
    private readonly apic: Apic,
    private readonly leaves: readonly Leaf[],
  ) {}

  async read(id: string): Promise<LeafCapture> {
    const { dn: node, state } = this.leaves.find((leaf) => leaf.id === id) ?? {};
    if (node === undefined) return { reason: 'the policy puts EPGs on it, but the APIC lists no such leaf' };
    if (state && state !== 'active') return { reason: `the APIC lists it as ${state}` };
    return this.readNode(id, node, true);
  }

  async counters(id: string): Promise<Map<string, RuleCounter> | undefined> {
    const node = this.leaves.find((leaf) => leaf.id === id)?.dn;
    return node === undefined || this.outage !== undefined ? undefined : readCounters(this.apic.reader, node);
  }

  private async readNode(id: string, node: string, mayRepeat: boolean): Promise<LeafCapture> {
    if (this.outage !== undefined) return { reason: this.outage };
    const { client, reader } = this.apic;
    const controller = client.controllerInUse;
    try {
      const byNode = (await reader.readRules({ node })).byNode();
      const rules = RuleList.join([byNode.get(id), byNode.get(undefined)]);
      const lists = [await reader.readAll({ className: 'actrlEntry', node })];
      if (rules.redirects) {
        for (const className of LEAF_REDIRECT_CLASSES)
          lists.push(await reader.readAll({ className, node }).catch(noneIfUnknown));
      }
      return { rules, objects: lists.flat().filter(({ dn }) => (nodeOf(dn) ?? id) === id) };
    } catch (error) {
      const reason = reasonOf(error);
      // A refused login is not tried again, because that could lock the account.
      if (failedWith(error, 'login')) this.outage = reason;
      else await reader.probe().catch((again: unknown) => (this.outage = reasonOf(again)));
      // If the probe had to go to another controller, the leaf was not at fault.
      return mayRepeat && client.controllerInUse !== controller ? this.readNode(id, node, false) : { reason };
    }
  }
}

function noneIfUnknown(error: unknown): ManagedObject[] {
  if (failedWith(error, 'unknown-class')) return [];
  throw error;
}
