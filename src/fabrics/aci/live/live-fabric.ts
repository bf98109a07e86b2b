import { ScoutError } from '../../../model/errors.js';
import type { Collection, Fabric, FabricContext } from '../../fabric.js';
import { withPreview } from '../changes/preview.js';
import { leavesInPolicy } from '../compile/compile-policy.js';
import { type AciState, fabricState, type ReadingDetails } from '../fabric-state.js';
import { Inventory, tenantsIn, type Unread } from '../inventory.js';
import { leafReading } from '../leaf-rules.js';
import { leavesOf, registeredLeaves } from '../nodes.js';
import { AciRepairer } from '../repair/aci-repairer.js';
import { saveCollection } from '../saved/collection.js';
import { adviceOn } from './advice.js';
import { ApicError } from './apic-error.js';
import { type Apic, Connection } from './connection.js';
import { diagnose } from './diagnose.js';
import { followLogs } from './follow-logs.js';
import { LeafReader } from './leaf-reader.js';
import { PolicyReader } from './policy-reader.js';
import { type ApicRead, fetchFaults, joinParts } from './read-fabric.js';
import { hiddenDomains } from './read-policy.js';
import type { AciSource } from './settings.js';

interface Compiled {
  revision: string;
  policy: Inventory;
  state: AciState;
}

/** An ACI fabric, read through its APIC cluster. Sessions and connections last from one check to the next. */
export function openLiveAci(source: AciSource, context: FabricContext): Fabric {
  const connection = new Connection(source, context);
  const name = context.name ?? new URL(source.urls[0]!).hostname;
  const readAhead = source.concurrency;
  const policies = new PolicyReader(context);
  // Indexing and compiling a large policy takes seconds, so the last one serves until its revision changes.
  let latest: Compiled | undefined;

  async function ask<Result>(request: (apic: Apic) => Promise<Result>): Promise<Result> {
    try {
      return await request(await connection.open());
    } catch (error) {
      if (!(error instanceof ApicError)) throw error;
      throw new ScoutError(error.code, `${name}: ${error.message}. ${adviceOn(error)}`);
    }
  }

  function stateOf(
    read: ApicRead,
    { client }: Apic,
    same = latest,
  ): Compiled & { inventory: Inventory; reading: ReadingDetails } {
    const hidden = hiddenDomains(client.securityDomains);
    const unread: Unread = {
      classes: read.unreadClasses,
      tenants: [],
      otherTenants: hidden !== undefined || read.tenants !== undefined,
      endpointsOf: read.unreadClasses.includes('fvCEp') ? tenantsIn(read.policy) : [],
    };
    const known = same?.revision === read.revision ? same : undefined;
    const policy = known?.policy ?? new Inventory(read.policy, unread);
    if (registeredLeaves(policy).length === 0) throw new ApicError('forbidden', 'the account sees no leaves');
    const logs = joinParts([read.audit, read.usage, ...(read.faults ? [read.faults] : [])]);
    const inventory = new Inventory(logs.objects, unread, policy);
    const gaps = [
      ...read.gaps,
      ...(hidden ? [{ subject: 'Tenants that the account cannot see', reason: hidden }] : []),
    ];
    const reading = { name, takenAt: read.checkedAt, gaps, notes: [...new Set(logs.notes)] };
    const state = fabricState(inventory, reading, known?.state);
    const compiled = { revision: read.revision, policy, state };
    if (!read.tenants) latest = compiled;
    return { ...compiled, inventory, reading };
  }

  function collectionOf(read: ApicRead, apic: Apic, same?: Compiled): Collection {
    const compiled = stateOf(read, apic, same);
    const { inventory, state } = compiled;
    const leaves = new LeafReader(apic, registeredLeaves(inventory), read.tenants && state.aci.tags.scopes);
    const withFaults = (): Promise<Collection> =>
      ask(async (now) =>
        collectionOf({ ...read, faults: await fetchFaults(now.reader, policies.clock.since) }, now, compiled),
      );
    return {
      ...withPreview(inventory, state),
      ...(read.tenants && { tenants: read.tenants }),
      readAhead,
      pack: (): ApicRead => read,
      ...(!read.faults && { withFaults }),
      readCounters: (id) => leaves.counters(id),
      ...leafReading(state, (id) => leaves.read(id)),
    };
  }

  return {
    collect: (focus) =>
      ask(async (apic) => {
        const read = await policies.read(apic.reader, focus);
        return { ...collectionOf(read, apic), isFocused: focus?.switches !== undefined && !read.tenants };
      }),
    unpack: (packed) => ask(async (apic) => collectionOf(policies.keep(packed as ApicRead), apic)),
    follow: (position) => ask(({ reader }) => followLogs(reader, position, policies.clock)),
    async save(folder: string): Promise<void> {
      const { inventory, reading, leaves } = await ask(async (apic) => {
        const found = stateOf(await policies.read(apic.reader), apic);
        return { ...found, leaves: new LeafReader(apic, registeredLeaves(found.inventory)) };
      });
      const ids = leavesOf(inventory, leavesInPolicy(inventory)).map(({ id }) => id);
      await saveCollection(folder, inventory, reading, { ids, readAhead, read: (id) => leaves.read(id) });
    },
    diagnose: () => diagnose(source, context),
    settleMs: source.settleTime,
    repairer: new AciRepairer(connection, source),
    close: () => connection.close(),
  };
}
