import { parseInstant } from '../../../io/forgiving.js';
import type { Instant } from '../../../model/events.js';
import type { ManagedObject } from '../managed-object.js';
import { ApicError, failedWith } from './apic-error.js';
import type { ClassQuery, ClassReader } from './class-query.js';

/** A log can hold 500,000 records, and one flapping port fills a day of fault history. */
export const MAX_RECORDS = 20_000;
const MAX_PAGE_SIZE = 2000;
/** The APIC reads the filter's time in its own zone, which can be this far behind UTC. */
const ZONE_MARGIN_MS = 12 * 3_600_000;

export interface LogRecords {
  records: ManagedObject[];
  /** The window holds more than was read. */
  cutShort: boolean;
}

/**
 * Reads the records of a log that were created since `since`, newest first and at most about `limit` of them.
 * The APIC's filter and order only save work: where one is refused or ignored, the result is the same.
 */
export async function readHistory(
  reader: ClassReader,
  query: ClassQuery,
  since: Instant,
  limit = MAX_RECORDS,
): Promise<LogRecords> {
  const from = new Date(since - ZONE_MARGIN_MS).toISOString().slice(0, 19);
  const read = (parameters: readonly string[]): Promise<LogRecords> =>
    reader.readWhole(query, (pageSize) =>
      readPages(reader, query, parameters, { since, limit, pageSize: Math.min(pageSize, MAX_PAGE_SIZE, limit) }),
    );
  const newestFirst = `order-by=${query.className}.created|desc`;
  for (const parameters of [
    [`query-target-filter=gt(${query.className}.created,"${from}")`, newestFirst],
    [newestFirst],
  ]) {
    try {
      return await read(parameters);
    } catch (error) {
      if (!failedWith(error, 'rejected', 'unknown-class', 'signature')) throw error;
    }
  }
  return read([`order-by=${query.className}.dn`]);
}

async function readPages(
  reader: ClassReader,
  query: ClassQuery,
  parameters: readonly string[],
  { since, limit, pageSize }: { since: Instant; limit: number; pageSize: number },
): Promise<LogRecords> {
  // A log grows while it is read, which repeats records on later pages.
  const byDn = new Map<string, ManagedObject>();
  const history = (cutShort: boolean): LogRecords => ({
    records: [...byDn.values()].filter((record) => !(createdAt(record) < since)),
    cutShort,
  });
  for (let page = 0, seen = 0, size = pageSize; seen < limit; page++) {
    const { objects, totalCount } = await reader.readPage(query, [...parameters, `page=${page}`, `page-size=${size}`]);
    if (objects.length === 0 && seen < totalCount) {
      throw new ApicError('incomplete', 'the APIC counts more records than it sent');
    }
    for (const record of objects) byDn.set(record.dn, record);
    seen += objects.length;
    if (page === 0) size = objects.length;
    if (seen >= totalCount || descendsPast(objects, since)) return history(false);
  }
  return history(true);
}

/** Whether the page is plainly newest first and has left the window, so that later pages cannot matter. */
function descendsPast(page: readonly ManagedObject[], since: Instant): boolean {
  const times = page.map(createdAt);
  const descends = times.every((time, index) => index === 0 || time <= times[index - 1]!);
  return descends && times[0]! > times.at(-1)! && times.at(-1)! < since;
}

function createdAt({ attributes }: ManagedObject): Instant {
  return parseInstant(attributes.created ?? '') ?? Number.NaN;
}
