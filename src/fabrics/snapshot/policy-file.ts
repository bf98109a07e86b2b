import { isIP } from 'node:net';
import { z } from 'zod';
import { fields, identifier, instant, integer } from '../../io/forgiving.js';
import { readText } from '../../io/text.js';
import type { FieldPath } from '../../io/validate.js';
import { SCOPE_BITS, TAG_BITS } from '../../model/rule.js';
import { shorten } from '../../model/words.js';
import { parseJson } from './json.js';
import { LIMITS } from './limits.js';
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
const references = z.array(identifier).default([]);
const address = z.string().trim().refine(isAddress, 'expected an address or a prefix, such as 10.1.0.0/16');

const shape = fields({
  format: integer(0, 2 ** 31).refine(
    (format) => format === SNAPSHOT_FORMAT,
    `this version of Scout reads format ${SNAPSHOT_FORMAT} only`,
  ),
  fabric: identifier.optional(),
  description: labels.description,
  takenAt: instant.optional(),
  switches: z.array(
    fields({
      id: identifier.refine(isFileName, 'a switch id names a file, so it cannot hold a slash or a control character'),
      ...labels,
      /** How many rules its TCAM holds. */
      capacity: integer(1, 2 ** 31).optional(),
    }),
  ),
  vrfs: z.array(fields({ ...object, scope })).default([]),
  epgs: z
    .array(
      fields({
        ...object,
        vrf: identifier,
        tag,
        switches: references,
        provides: references,
        consumes: references,
        endpoints: z.array(address).optional(),
      }),
    )
    .default([]),
  contracts: z.array(fields({ ...object, filters: references })).default([]),
  filters: z.array(fields({ ...object, entries: z.array(fields({ ...labels, ...matchFields })) })).default([]),
});

/** The content of `policy.json`. `takenAt` is in milliseconds; filter entries are as the file writes them. */
export type SnapshotPolicy = z.output<typeof shape>;

const policyFile = shape.superRefine((policy, context) => {
  const [first] = inconsistencies(policy);
  if (first) context.addIssue({ code: 'custom', path: [...first.path], message: first.message });
});

export async function readPolicyFile(path: string): Promise<SnapshotPolicy> {
  return parsePolicyFile(await readText(path, LIMITS.policyBytes), path);
}

export function parsePolicyFile(text: string, path: string): SnapshotPolicy {
  return parseJson(text, path, policyFile);
}

interface Inconsistency {
  path: FieldPath;
  message: string;
}

const LISTS = { switches: 'switch', vrfs: 'VRF', epgs: 'EPG', contracts: 'contract', filters: 'filter' } as const;
type List = keyof typeof LISTS;

function* inconsistencies(policy: SnapshotPolicy): Generator<Inconsistency> {
  const known = new Map<List, Set<string>>();
  for (const list of Object.keys(LISTS) as List[]) {
    const ids = policy[list].map(({ id }) => id);
    known.set(list, new Set(ids));
    yield* repeats(policy, list, 'id', ids);
  }
  yield* repeats(
    policy,
    'vrfs',
    'scope',
    policy.vrfs.map((vrf) => vrf.scope),
  );
  yield* repeats(
    policy,
    'epgs',
    'tag',
    policy.epgs.map((epg) => `${epg.tag} ${epg.vrf}`),
  );

  const dangling = (path: FieldPath, ids: string[], list: List): Inconsistency[] =>
    ids
      .filter((id) => !known.get(list)!.has(id))
      .map((id) => ({ path, message: `the policy has no ${LISTS[list]} "${shorten(id, 60)}"` }));
  for (const [index, epg] of policy.epgs.entries()) {
    yield* dangling(['epgs', index, 'vrf'], [epg.vrf], 'vrfs');
    yield* dangling(['epgs', index, 'switches'], epg.switches, 'switches');
    yield* dangling(['epgs', index, 'provides'], epg.provides, 'contracts');
    yield* dangling(['epgs', index, 'consumes'], epg.consumes, 'contracts');
  }
  for (const [index, contract] of policy.contracts.entries()) {
    yield* dangling(['contracts', index, 'filters'], contract.filters, 'filters');
  }
}

function* repeats(policy: SnapshotPolicy, list: List, field: string, values: unknown[]): Generator<Inconsistency> {
  const firstWith = new Map<unknown, number>();
  for (const [index, value] of values.entries()) {
    const first = firstWith.get(value);
    if (first === undefined) {
      firstWith.set(value, index);
    } else {
      const other = `${LISTS[list]} "${shorten(policy[list][first]!.id, 60)}"`;
      yield { path: [list, index, field], message: `duplicate: ${other} already has this ${field}` };
    }
  }
}

function isAddress(text: string): boolean {
  const [, host = '', length = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const version = isIP(host);
  return version !== 0 && Number(length) <= (version === 4 ? 32 : 128);
}
