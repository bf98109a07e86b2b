import { randomUUID } from 'node:crypto';
import type { Instant } from '../../../model/events.js';
import type { Gap } from '../../../model/fabric-state.js';
import { formatNumber } from '../../../model/words.js';
import { CAPACITY_CLASS, ENDPOINT_CLASSES, HEALTH_CLASSES, PENDING_CLASS } from '../classes.js';
import { bearsOnRules } from '../logs/changes.js';
import type { ManagedObject } from '../managed-object.js';
import { reasonOf } from './apic-error.js';
import type { ClassReader } from './class-query.js';
import { followAuditLog, type LogPosition } from './follow-logs.js';
import { type LogRecords, MAX_RECORDS, readHistory } from './history.js';
import { readClasses } from './read-classes.js';
import { readPolicy, unseenTargets } from './read-policy.js';

/** On a fabric that is never quiet, more would not help. */
const MAX_POLICY_READS = 3;
/** How many of the audit log's newest records are looked at for changes made during a read. */
const LATEST_RECORDS = 100;

/** What one part of a reading has found, and what it could not. */
export interface ReadPart {
  objects: ManagedObject[];
  gaps?: Gap[];
  notes?: string[];
  unreadClasses?: string[];
}

/** All that one reading took from the APIC but the leaves' rules, as plain JSON. */
export interface ApicRead {
  /** With the nodes, and with where EPGs and endpoints are. */
  policy: ManagedObject[];
  /** The same in two readings only if they compile to the same. */
  revision: string;
  /** The audit log within the window. */
  audit: ReadPart;
  /** Faults and health; left out until they are wanted. Those that stand are always read where there are graphs. */
  faults?: ReadPart;
  /** CAM usage, and perhaps the faults that stand. */
  usage: ReadPart;
  gaps: Gap[];
  unreadClasses: string[];
  /** Set where `policy` is only these tenants. */
  tenants?: readonly string[];
  /** Of the audit log, before the policy was read. Left out where the policy must not be reused. */
  position?: LogPosition;
  /** When all of the policy was last read. */
  readAt: Instant;
  /** When it was last brought up to date. */
  checkedAt: Instant;
}

export interface Clock {
  now: Instant;
  /** The start of the window in which changes and faults matter. */
  since: Instant;
}

/** Only the policy must succeed. */
export async function readFabric(reader: ClassReader, { now, since }: Clock): Promise<ApicRead> {
  // Alone and first, so that an APIC that cannot be used fails once, and not for each of the queries below.
  await reader.probe();
  const [{ policy, audit, position }, endpoints, faults, usage] = await Promise.all([
    readSteadyPolicy(reader, since),
    readEndpoints(reader),
    fetchFaults(reader, since),
    readHealth(reader, CAPACITY_CLASS),
  ]);
  const { objects, gaps, unreadClasses } = joinParts([policy, endpoints]);
  const reuse = gaps.length === 0 ? position : undefined;
  return {
    policy: objects,
    revision: randomUUID(),
    audit,
    faults,
    usage,
    gaps,
    unreadClasses,
    position: reuse,
    readAt: now,
    checkedAt: now,
  };
}

export async function fetchFaults(reader: ClassReader, since: Instant): Promise<ReadPart> {
  const { objects, notes } = joinParts(
    await Promise.all([
      readLog(reader, 'faultRecord', 'fault history', since),
      ...HEALTH_CLASSES.map((className) => readHealth(reader, className)),
    ]),
  );
  // A healthy APIC can have a contract pending for a moment.
  const isPending = ({ className }: ManagedObject): boolean => className === PENDING_CLASS;
  const areStuck = objects.some(isPending) && (await readHealth(reader, PENDING_CLASS)).objects.length > 0;
  return { objects: areStuck ? objects : objects.filter((object) => !isPending(object)), notes };
}

export function joinParts(parts: readonly ReadPart[]): Required<ReadPart> {
  return {
    objects: ([] as ManagedObject[]).concat(...parts.map(({ objects }) => objects)),
    gaps: parts.flatMap(({ gaps = [] }) => gaps),
    notes: parts.flatMap(({ notes = [] }) => notes),
    unreadClasses: parts.flatMap(({ unreadClasses = [] }) => unreadClasses),
  };
}

export function readAuditLog(
  reader: ClassReader,
  since: Instant,
  limit?: number,
): Promise<ReadPart & { failed?: true }> {
  return readLog(reader, 'aaaModLR', 'audit log', since, limit);
}

/**
 * The policy takes dozens of queries, and a change between two of them gives a policy that never existed. So it is
 * read again when the audit log has gained a change meanwhile, or when its relations do not add up.
 */
async function readSteadyPolicy(
  reader: ClassReader,
  since: Instant,
): Promise<{ policy: ReadPart; audit: ReadPart; position?: LogPosition }> {
  const position = (await followAuditLog(reader))?.position;
  const log = await readAuditLog(reader, since);
  const records = new Map(log.objects.map((record) => [record.dn, record]));
  const notes = log.notes ?? [];
  for (let reads = 1; ; reads++) {
    const { objects: policy, unread } = await readPolicy(reader);
    const latest = log.failed ? [] : (await readAuditLog(reader, since, LATEST_RECORDS)).objects;
    const changed = latest.some((record) => !records.has(record.dn) && bearsOnRules(record));
    for (const record of latest) records.set(record.dn, record);
    const torn = changed || (reads === 1 && unseenTargets(policy).length > 0);
    if (torn && reads < MAX_POLICY_READS) continue;
    if (torn) notes.push('The policy kept changing while it was read, so the latest changes may not be checked.');
    const gaps = [...unread].map(([className, reason]) => ({ subject: `The policy's ${className}`, reason }));
    return {
      policy: { objects: policy, gaps, unreadClasses: [...unread.keys()] },
      audit: { objects: [...records.values()], notes },
      position: torn || log.failed ? undefined : position,
    };
  }
}

async function readLog(
  reader: ClassReader,
  className: string,
  name: string,
  since: Instant,
  limit?: number,
): Promise<ReadPart & { failed?: true }> {
  let history: LogRecords;
  try {
    history = await readHistory(reader, { className }, since, limit);
  } catch (error) {
    return { objects: [], failed: true, notes: [`The ${name} (${className}) could not be read: ${reasonOf(error)}`] };
  }
  const notes = history.cutShort ? [`Only ${formatNumber(MAX_RECORDS)} records of the ${name} were read.`] : [];
  return { objects: history.records, notes };
}

export async function readHealth(reader: ClassReader, className: string): Promise<ReadPart> {
  try {
    return { objects: await readClasses(reader, [className]) };
  } catch (error) {
    return { objects: [], notes: [`A cause may be overlooked, because ${reasonOf(error)}`] };
  }
}

/** Without them, nothing shows whether a leaf that lacks the rules of an on-demand EPG should have them. */
async function readEndpoints(reader: ClassReader): Promise<ReadPart> {
  try {
    return { objects: await readClasses(reader, ENDPOINT_CLASSES) };
  } catch (error) {
    const gaps = [{ subject: 'The rules that are deployed on demand', reason: reasonOf(error) }];
    return { objects: [], gaps, unreadClasses: [...ENDPOINT_CLASSES] };
  }
}
