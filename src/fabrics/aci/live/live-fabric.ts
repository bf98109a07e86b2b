import { ScoutError } from '../../../model/errors.js';
import type { Collection, Fabric, FabricContext } from '../../fabric.js';
import { withPreview } from '../changes/preview.js';
import { leavesInPolicy } from '../compile/compile-policy.js';
import { fabricState, type Reading } from '../fabric-state.js';
import { Inventory, tenantsIn, type Unread } from '../inventory.js';
import { leafReading } from '../leaf-rules.js';
import type { ManagedObject } from '../managed-object.js';
import { leavesOf, registeredLeaves } from '../nodes.js';
import { AciRepairer } from '../repair/aci-repairer.js';
import { saveCollection } from '../saved/collection.js';
import { adviceOn } from './advice.js';
import { ApicError } from './apic-error.js';
import { type Apic, Connection } from './connection.js';
import { diagnose } from './diagnose.js';
import { followLogs } from './follow-logs.js';
import { LeafReader } from './leaf-reader.js';
import { readFabric } from './read-fabric.js';
import { hiddenDomains } from './read-policy.js';
import type { AciSource } from './settings.js';

/** All that one reading took from the APIC. */
interface ApicRead {
  objects: ManagedObject[];
  unread: Unread;
  reading: Reading;
}

/** An ACI fabric, read through its APIC cluster. Sessions and connections last from one check to the next. */
export function openLiveAci(source: AciSource, context: FabricContext): Fabric {
  const connection = new Connection(source, context);
  const name = context.name ?? new URL(source.urls[0]!).hostname;
  const readAhead = source.concurrency;

  async function ask<Result>(request: (apic: Apic) => Promise<Result>): Promise<Result> {
    try {
      return await request(await connection.open());
    } catch (error) {
      if (!(error instanceof ApicError)) throw error;
      throw new ScoutError(error.code, `${name}: ${error.message}. ${adviceOn(error)}`);
    }
  }

  async function readApic({ client, reader }: Apic): Promise<ApicRead> {
    const { objects, gaps, notes, unreadClasses } = await readFabric(reader, context.now() - context.recentMs);
    const hidden = hiddenDomains(client.securityDomains);
    const endpointsOf = unreadClasses.includes('fvCEp') ? tenantsIn(objects) : [];
    const unread = { classes: unreadClasses, tenants: [], otherTenants: hidden !== undefined, endpointsOf };
    if (hidden) gaps.push({ subject: 'Tenants that the account cannot see', reason: hidden });
    return { objects, unread, reading: { name, takenAt: context.now(), gaps, notes } };
  }

  function read(packed?: ApicRead): Promise<ApicRead & { inventory: Inventory; leaves: LeafReader }> {
    return ask(async (apic) => {
      const found = packed ?? (await readApic(apic));
      const inventory = new Inventory(found.objects, found.unread);
      const leaves = registeredLeaves(inventory);
      if (leaves.length === 0) throw new ApicError('forbidden', 'the account sees no leaves');
      return { ...found, inventory, leaves: new LeafReader(apic, leaves) };
    });
  }

  async function collect(packed?: ApicRead): Promise<Collection> {
    const { objects, unread, inventory, reading, leaves } = await read(packed);
    const state = withPreview(inventory, fabricState(inventory, reading));
    return {
      ...state,
      readAhead,
      pack: (): ApicRead => ({ objects, unread, reading }),
      readCounters: (id) => leaves.counters(id),
      ...leafReading(state, (id) => leaves.read(id)),
    };
  }

  return {
    collect: () => collect(),
    unpack: (packed) => collect(packed as ApicRead),
    follow: (position) =>
      ask(({ reader }) =>
        followLogs(reader, position, { since: context.now() - context.recentMs, now: context.now() }),
      ),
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
