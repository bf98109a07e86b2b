import { ScoutError } from '../../../model/errors.js';
import type { Collection, Fabric, FabricContext } from '../../fabric.js';
import { withPreview } from '../changes/preview.js';
import { leavesInPolicy } from '../compile/compile-policy.js';
import { fabricState, type Reading } from '../fabric-state.js';
import { Inventory, tenantsIn } from '../inventory.js';
import { leafReading } from '../leaf-rules.js';
import { leavesOf, registeredLeaves } from '../nodes.js';
import { AciRepairer } from '../repair/aci-repairer.js';
import { saveCollection } from '../saved/collection.js';
import { adviceOn } from './advice.js';
import { ApicError } from './apic-error.js';
import { Connection } from './connection.js';
import { diagnose } from './diagnose.js';
import { LeafReader } from './leaf-reader.js';
import { readFabric } from './read-fabric.js';
import { hiddenDomains } from './read-policy.js';
import type { AciSource } from './settings.js';

/** An ACI fabric, read through its APIC cluster. Sessions and connections last from one check to the next. */
export function openLiveAci(source: AciSource, context: FabricContext): Fabric {
  const connection = new Connection(source, context);
  const name = context.name ?? new URL(source.urls[0]!).hostname;
  const readAhead = source.concurrency;

  async function read(): Promise<{ inventory: Inventory; reading: Reading; leaves: LeafReader }> {
    try {
      const { client, reader } = await connection.open();
      const { objects, gaps, notes, unreadClasses } = await readFabric(reader, context.now() - context.recentMs);
      const hidden = hiddenDomains(client.securityDomains);
      const endpointsOf = unreadClasses.includes('fvCEp') ? tenantsIn(objects) : [];
      const inventory = new Inventory(objects, {
        classes: unreadClasses,
        tenants: [],
        otherTenants: hidden !== undefined,
        endpointsOf,
      });
      const leaves = registeredLeaves(inventory);
      if (leaves.length === 0) throw new ApicError('forbidden', 'the account sees no leaves');
      if (hidden) gaps.push({ subject: 'Tenants that the account cannot see', reason: hidden });
      const reading = { name, takenAt: context.now(), gaps, notes };
      return { inventory, reading, leaves: new LeafReader({ client, reader }, leaves) };
    } catch (error) {
      if (!(error instanceof ApicError)) throw error;
      throw new ScoutError(error.code, `${name}: ${error.message}. ${adviceOn(error)}`);
    }
  }

  return {
    async collect(): Promise<Collection> {
      const { inventory, reading, leaves } = await read();
      const state = withPreview(inventory, fabricState(inventory, reading));
      return {
        ...state,
        readAhead,
        readCounters: (id) => leaves.counters(id),
        ...leafReading(state, (id) => leaves.read(id)),
      };
    },
    async save(folder: string): Promise<void> {
      const { inventory, reading, leaves } = await read();
      const ids = leavesOf(inventory, leavesInPolicy(inventory)).map(({ id }) => id);
      await saveCollection(folder, inventory, reading, { ids, readAhead, read: (id) => leaves.read(id) });
    },
    diagnose: () => diagnose(source, context),
    settleMs: source.settleTime,
    repairer: new AciRepairer(connection, source),
    close: () => connection.close(),
  };
}
