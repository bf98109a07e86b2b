import { parseInstant } from '../../../io/forgiving.js';
import type { Fault, Instant } from '../../../model/events.js';
import { append } from '../../../model/lists.js';
import { shorten } from '../../../model/words.js';
import { bracketed, parentDn, splitDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { FIRST_SWITCH_ID } from '../nodes.js';
import { ownerOf } from '../owner.js';

/** In these states the fault is still listed, but its condition has ended. */
const ENDED = ['soaking-clearing', 'raised-clearing', 'retaining'];

interface Context {
  now: Instant;
  /** By the DN of a device selection policy, its service graph. */
  graphOwners: ReadonlyMap<string, string>;
}

/** The faults that stand (faultInst), and those from the history (faultRecord) that stand no more. */
export function readFaults(inventory: Inventory, context: Context): Fault[] {
  const instances = new Map<string, Fault>();
  for (const instance of inventory.ofClass('faultInst')) {
    const fault = faultOf(instance, parentDn(instance.dn), context);
    const clearedAt = timeOf(instance, 'lastTransition') ?? fault?.raisedAt;
    if (fault) instances.set(instance.dn, hasEnded(instance) ? { ...fault, clearedAt } : fault);
  }
  const histories = new Map<string, ManagedObject[]>();
  for (const record of inventory.ofClass('faultRecord')) {
    append(histories, `${affectedBy(record)}/fault-${record.attributes.code}`, record);
  }
  const past = [...histories].flatMap(([dn, records]) => {
    const standingSince = instances.get(dn)?.raisedAt ?? Number.POSITIVE_INFINITY;
    return episodesOf(records, context).filter(({ clearedAt = Number.MAX_VALUE }) => clearedAt < standingSince);
  });
  return [...instances.values(), ...past];
}

/** The history has a record for each step in a fault's life; an episode runs from a raising to the next clearing. */
function episodesOf(records: readonly ManagedObject[], context: Context): Fault[] {
  const { now } = context;
  const episodes: Fault[] = [];
  for (const record of records.toSorted((a, b) => (timeOf(a, 'created') ?? now) - (timeOf(b, 'created') ?? now))) {
    const fault = faultOf(record, affectedBy(record), context);
    if (!fault) continue;
    const last = episodes.at(-1);
    const ended = hasEnded(record) || wordOf(record, 'ind') === 'deletion';
    // A first record that clears belongs to a fault raised before the window that was read.
    if (!last || (last.clearedAt !== undefined && !ended)) episodes.push(fault);
    if (ended) episodes.at(-1)!.clearedAt ??= fault.raisedAt;
  }
  return episodes;
}

/** Undefined for a fault of a tenant's object that is no part of the policy, which would pass for the whole fabric's. */
function faultOf(source: ManagedObject, affected: string, { now, graphOwners }: Context): Fault | undefined {
  const { code = /\/fault-(F\d+)$/.exec(source.dn)?.[1], descr, cause } = source.attributes;
  const graphDn = graphOwners.get(splitDn(affected).slice(0, 3).join('/'));
  const object = ownerOf(graphDn ?? affected) ?? ownerOf(bracketed(affected) ?? '');
  if (!object && tenantOf(affected)) return undefined;
  const node = /(?:^|\/)node-(\d+)(?![\d-])/.exec(affected)?.[1] ?? /\bnode with id (\d+)/.exec(descr ?? '')?.[1];
  return {
    raisedAt: timeOf(source, 'created') ?? now,
    ...(Number(node) >= FIRST_SWITCH_ID && { switch: node }),
    ...(object && { object }),
    ...(code && { code }),
    severity: wordOf(source, 'severity') || 'unknown',
    message: shorten(descr || cause || `Fault on ${affected}`, 1000),
  };
}

function affectedBy({ dn, attributes }: ManagedObject): string {
  return (attributes.affected ?? bracketed(dn) ?? '').replace(/\/fault-F\d+$/, '');
}

export function hasEnded(fault: ManagedObject): boolean {
  return ENDED.includes(wordOf(fault, 'lc')) || wordOf(fault, 'severity') === 'cleared';
}

export function timeOf({ attributes }: ManagedObject, attribute: string): Instant | undefined {
  return parseInstant(attributes[attribute] ?? '');
}
