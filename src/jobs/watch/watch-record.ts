// What Redis remembers of a fabric's watch, so that any worker can go on where another stopped.
import * as z from 'zod';
import type { Digest } from '../../check/touched-switches.js';
import type { Activity } from '../../fabrics/fabric.js';
import { distinct, distinctBy } from '../../model/lists.js';
import { OBJECT_KINDS, objectKey } from '../../model/policy.js';
import type { RecordKind } from '../../store/records.js';
import { rollout } from '../job-data.js';

const object = z.object({ kind: z.enum(OBJECT_KINDS), id: z.string() });
const ids = z.array(z.string());

/** What the logs have gained since the last check. */
const pending = z.object({
  since: z.number(),
  /** Whether there is any change: one can lack both an object and a user. */
  hasChanges: z.boolean(),
  /** Those that the changes were made in. Left out once the whole policy is needed. */
  tenants: ids.optional(),
  users: ids,
  changedObjects: z.array(object.extend({ name: z.string() })),
  faultyObjects: z.array(object),
  faultySwitches: ids,
});

/** A check that is left to the work queue. Without a scope it is of the whole fabric. */
const wideCheck = z.object({ scope: ids.optional(), rollout: rollout.optional() });

const watchRecord = z.object({
  position: z.string().optional(),
  pending: pending.optional(),
  /** At most one is in the queue, and one waits for it. */
  queued: wideCheck.extend({ jobId: z.string() }).optional(),
  waiting: wideCheck.optional(),
  /** When to check the open incident's switches once more, if there is one then. */
  recheckAt: z.number().optional(),
  failure: z.object({ since: z.number(), times: z.int(), isTold: z.boolean() }).optional(),
});

export type Pending = z.output<typeof pending>;
export type WideCheck = z.output<typeof wideCheck>;
export type WatchRecord = z.output<typeof watchRecord>;

export const WATCH: RecordKind<WatchRecord> = { name: 'watch', format: 1, schema: watchRecord };

/** By fabric, of the rules that its switches should have held at the watch's last check. */
export const DIGESTS: RecordKind<Digest[]> = {
  name: 'watch-digests',
  format: 1,
  schema: z.array(z.tuple([z.string(), z.string(), z.int()])),
};

export function addActivity(
  before: Pending | undefined,
  { changes, faults }: Pick<Activity, 'changes' | 'faults'>,
  now: number,
): Pending {
  const { since = now, users = [], changedObjects = [], faultyObjects = [], faultySwitches = [] } = before ?? {};
  const tenants = [...(before ? (before.tenants ?? [undefined]) : []), ...changes.map(({ tenant }) => tenant)];
  return {
    since,
    tenants: tenants.length > 0 && tenants.every((tenant) => tenant !== undefined) ? distinct(tenants) : undefined,
    hasChanges: before?.hasChanges === true || changes.length > 0,
    users: distinct([...users, ...changes.flatMap(({ user }) => user ?? [])]),
    changedObjects: distinctObjects([...changedObjects, ...changes.flatMap((change) => change.object ?? [])]),
    // A fault that names its switch shows nowhere else.
    faultyObjects: distinctObjects([
      ...faultyObjects,
      ...faults.flatMap((fault) => (fault.switch === undefined && fault.object) || []),
    ]),
    faultySwitches: distinct([...faultySwitches, ...faults.flatMap((fault) => fault.switch ?? [])]),
  };
}

/** One check that does the work of both. */
export function joinChecks(first: WideCheck | undefined, second: WideCheck): WideCheck {
  if (!first) return second;
  const rollouts = [first.rollout, second.rollout].filter((each) => each !== undefined);
  const all = (list: 'users' | 'objects' | 'switchIds'): string[] => distinct(rollouts.flatMap((each) => each[list]));
  return {
    scope: first.scope && second.scope && distinct([...first.scope, ...second.scope]),
    rollout: rollouts[0] && { users: all('users'), objects: all('objects'), switchIds: all('switchIds') },
  };
}

function distinctObjects<Ref extends z.output<typeof object>>(refs: readonly Ref[]): Ref[] {
  return distinctBy(refs, objectKey);
}
