import * as z from 'zod';
import { fields, formatField, identifier, instant, integer } from '../../io/forgiving.js';
import { isAddress } from '../../io/prefix.js';
import { SCOPE_BITS, TAG_BITS } from '../../model/rule.js';
import { matchFields } from './match-fields.js';

export const SNAPSHOT_FORMAT = 1;

export const scope = integer(0, 2 ** SCOPE_BITS - 1);
export const tag = integer(0, 2 ** TAG_BITS - 1);

/** A switch's id names its rules file. */
export function isFileName(id: string): boolean {
  return !/[/\\\p{Cc}]/u.test(id);
}

const labels = { name: identifier.optional(), description: z.string().optional() };
const object = { id: identifier, ...labels, tenant: identifier.optional() };
const references = list(identifier).default([]);
const address = z.string().trim().refine(isAddress, 'expected an address or a prefix, such as 10.1.0.0/16');

export const policyShape = fields({
  format: formatField(SNAPSHOT_FORMAT),
  fabric: identifier.optional(),
  description: labels.description,
  takenAt: instant.optional(),
  switches: list(
    fields({
      id: identifier.refine(isFileName, 'a switch id names a file, so it cannot hold a slash or a control character'),
      ...labels,
      /** How many rules its TCAM holds. */
      capacity: integer(1, 2 ** 31).optional(),
    }),
  ),
  vrfs: list(fields({ ...object, scope })).default([]),
  epgs: z
    .array(
      fields({
        ...object,
        vrf: identifier,
        tag,
        /** Left out when it is not known; an empty list means nowhere. */
        switches: list(identifier).optional(),
        provides: references,
        consumes: references,
        endpoints: list(address).optional(),
      }),
    )
    .default([]),
  contracts: list(fields({ ...object, filters: references })).default([]),
  filters: list(fields({ ...object, entries: list(fields({ ...labels, ...matchFields })) })).default([]),
});

/** The content of `policy.json`. `takenAt` is in milliseconds; filter entries are as the file writes them. */
export type SnapshotPolicy = z.output<typeof policyShape>;

/** A list that stops at its first bad item. `z.array` would describe every one, and they can be a million. */
function list<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.custom<unknown[]>(Array.isArray, 'expected a list').transform((items, context) => {
    const parsed: Item[] = [];
    for (const written of items) {
      const { data, error } = item.safeParse(written);
      for (const issue of error?.issues ?? []) context.addIssue({ ...issue, path: [parsed.length, ...issue.path] });
      if (error) return z.NEVER;
      parsed.push(data);
    }
    return parsed;
  });
}
