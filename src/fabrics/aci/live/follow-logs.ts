// Follows the audit log and the fault history. A position names each log's newest records, so no clock has to agree.
import * as z from 'zod';
import type { Instant } from '../../../model/events.js';
import { formatNumber } from '../../../model/words.js';
import type { Activity } from '../../fabric.js';
import { bracketed, tenantOf } from '../dn.js';
import { Inventory } from '../inventory.js';
import { readChanges } from '../logs/changes.js';
import { readFaults, timeOf } from '../logs/faults.js';
import type { ManagedObject } from '../managed-object.js';
import { ApicError, failedWith, NO_ACCESS } from './apic-error.js';
import type { ClassReader } from './class-query.js';
import { readHistory } from './history.js';

/** What is asked for each time. Controllers write side by side, so a record can appear behind this many later ones. */
const NEWEST_RECORDS = 20;
/** Past this, a whole check costs less than catching up. */
const MAX_NEW_RECORDS = 4000;

/** Tenants, access policies and VMM domains. The rest, such as users and backups, has no bearing on rules. */
const POLICY_TREE = /^uni\/(tn-|infra\/|vmmp-)/;

/** Of the records created after `floor`, all but the `known` are new. */
const logPosition = z.object({ floor: z.number(), known: z.array(z.string()) });
const positions = z.object({ audit: logPosition, faults: logPosition });
export type LogPosition = z.output<typeof logPosition>;

export interface LogNews {
  position: LogPosition;
  records: ManagedObject[];
  gap?: string;
}

/** `since` bounds the first look at the logs, which only takes their position. */
export async function followLogs(
  reader: ClassReader,
  position: string | undefined,
  { since, now }: { since: Instant; now: Instant },
): Promise<Activity> {
  const before = position === undefined ? undefined : positions.safeParse(parseOrNothing(position)).data;
  // One after the other, so that a refused login is tried once.
  const audit = await followLog(reader, 'aaaModLR', 'audit log', before?.audit, since);
  const faults = await followLog(reader, 'faultRecord', 'fault history', before?.faults, since);
  return {
    position: JSON.stringify({ audit: audit.position, faults: faults.position }),
    changes: audit.records.flatMap(changesOf),
    faults: readFaults(new Inventory(faults.records), { now, graphOwners: new Map() }),
    gap: before ? (audit.gap ?? faults.gap) : 'the logs have not been followed before',
  };
}

/**
 * What the audit log has gained since `before`. Undefined when it cannot show that
 * nothing else has changed, as when the account sees no record at all.
 */
export async function followAuditLog(reader: ClassReader, before?: LogPosition): Promise<LogNews | undefined> {
  try {
    const news = await followLog(reader, 'aaaModLR', 'audit log', before, 0);
    return news.gap === undefined && news.position.known.length > 0 ? news : undefined;
  } catch (error) {
    if (error instanceof ApicError && !failedWith(error, ...NO_ACCESS)) return undefined;
    throw error;
  }
}

async function followLog(
  reader: ClassReader,
  className: string,
  name: string,
  before: LogPosition | undefined,
  since: Instant,
): Promise<LogNews> {
  const { floor, known } = before ?? { floor: since, known: [] };
  const isKnown = ({ dn }: ManagedObject): boolean => known.includes(dn);
  let { records, cutShort } = await readHistory(reader, { className }, floor, NEWEST_RECORDS);
  const isEnough = (): boolean => !cutShort || (descends(records) && (!before || records.some(isKnown)));
  if (!isEnough()) ({ records, cutShort } = await readHistory(reader, { className }, floor, MAX_NEW_RECORDS));
  if (cutShort && !descends(records)) {
    throw new ApicError('rejected', `the APIC does not sort its ${name} (${className}) by time`);
  }

  const newest = records.toSorted((a, b) => createdAt(b) - createdAt(a)).slice(0, NEWEST_RECORDS);
  const position = {
    floor: newest.length < NEWEST_RECORDS ? floor : Math.max(floor, createdAt(newest.at(-1)!)),
    known: newest.map(({ dn }) => dn),
  };
  if (!before) return { position, records: [] };
  const fresh = records.filter((record) => !isKnown(record) && createdAt(record) > floor);
  // Where one transaction wrote all the newest records, any of its records can stand for them.
  const hasOverlap = records.some((record) => isKnown(record) || createdAt(record) === floor);
  if (hasOverlap || (known.length === 0 && !cutShort)) return { position, records: fresh };
  const gap = cutShort
    ? `the ${name} gained more than ${formatNumber(MAX_NEW_RECORDS)} records at once`
    : `the ${name} no longer holds the records that were read last`;
  return { position, records: fresh, gap };
}

function changesOf(record: ManagedObject): Activity['changes'] {
  const { user, affected = bracketed(record.dn) ?? '' } = record.attributes;
  if (!POLICY_TREE.test(affected)) return [];
  const [change] = readChanges(new Inventory([record]));
  const object = change && { kind: change.kind, id: change.id, name: change.name ?? change.id };
  return [{ object, tenant: tenantOf(affected), user: user || undefined }];
}

function descends(records: readonly ManagedObject[]): boolean {
  return records.every((record, at) => at === 0 || createdAt(record) <= createdAt(records[at - 1]!));
}

function createdAt(record: ManagedObject): Instant {
  return timeOf(record, 'created') ?? 0;
}

/** A fabric's source can have been of another kind when the position was taken. */
function parseOrNothing(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
