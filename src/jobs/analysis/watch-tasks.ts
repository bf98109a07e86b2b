import { switchesToCheck } from '../../check/checker.js';
import {
  advanceDigests,
  type Digest,
  likelyFirst,
  switchesOfObjects,
  witnessesOf,
} from '../../check/touched-switches.js';
import type { Activity } from '../../fabrics/fabric.js';
import { Incidents } from '../../incidents/incidents.js';
import { openIncidentOf } from '../../incidents/record-check.js';
import { ScoutError } from '../../model/errors.js';
import { distinct } from '../../model/lists.js';
import { DIGESTS, type Pending } from '../watch/watch-record.js';
import type { TaskSubject, ThreadState } from './thread-state.js';

export interface Located {
  digests: Digest[];
  /** The reading is only of the tenants that changed. */
  isOfTenants: boolean;
  /** The switches that the changes touch. */
  changed: string[];
  /** Those, and the switches that the faults touch. The likeliest to differ come first. */
  touched: string[];
  /** What any check must cover for the open incident's message to stay whole. */
  ofIncident: string[];
}

/** What the logs have gained, without the faults that no signature knows: a port that flaps starts no check. */
export async function followFabric(
  thread: ThreadState,
  input: { fabric: string; position?: string },
): Promise<Activity> {
  const { fabric, knowledge } = await thread.checker(input.fabric);
  if (!fabric.follow) throw new ScoutError('bad-input', `${input.fabric} has no logs to follow.`);
  const activity = await fabric.follow(input.position);
  const faults = activity.faults.filter((fault) => knowledge.signatures.some((known) => known.matches(fault)));
  return { ...activity, faults };
}

/** Finds the switches on which `pending` can show. The check `id`, if it follows on this thread, gets the same reading. */
export async function locate(thread: ThreadState, input: TaskSubject & { pending: Pending }): Promise<Located> {
  const { id, fabric, pending } = input;
  const checker = await thread.checker(fabric);
  const [baseline, view, before] = await Promise.all([
    checker.recall(),
    new Incidents(thread.store).view(fabric),
    thread.store.records(DIGESTS).get(fabric),
  ]);
  const open = openIncidentOf(view);
  // An incident can be about any tenant.
  const collection = await checker.fabric.collect({ tenants: before && !open ? pending.tenants : undefined });
  thread.readings.keep(id, collection);
  const { policy } = collection;

  const { digests, rewritten } = advanceDigests(before, collection);
  const listed = new Set(switchesToCheck(collection));
  const inFabric = (ids: string[]): string[] => distinct(ids).filter((switchId) => listed.has(switchId));
  const changed = inFabric([...rewritten, ...switchesOfObjects(policy, pending.changedObjects)]);
  const touched = inFabric([
    ...pending.faultySwitches,
    ...changed,
    ...switchesOfObjects(policy, pending.faultyObjects),
  ]);
  const differing = open?.switches.map((entry) => entry.id) ?? [];
  const likely = likelyFirst({ ...collection, changes: [] }, touched, checker.knowledge.signatures, baseline);
  return {
    digests,
    isOfTenants: collection.tenants !== undefined,
    changed,
    touched: likely,
    ofIncident:
      inFabric(differing).length > 0 ? distinct([...differing, ...witnessesOf(policy, baseline, differing)]) : [],
  };
}
