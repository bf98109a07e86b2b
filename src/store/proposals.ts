import * as z from 'zod';
import { aciChange } from '../fabrics/aci/changes/change.js';
import type { Proposal } from '../fabrics/preview.js';
import { policyShape } from '../fabrics/snapshot/policy-schema.js';
import { OBJECT_KINDS } from '../model/policy.js';
import type { RecordKind, Records } from './records.js';
import { IN_TRANSIT_MS, type Store } from './store.js';

export const PROPOSALS: RecordKind<Proposal[]> = {
  name: 'proposals',
  format: 1,
  schema: z.array(
    z.discriminatedUnion('type', [
      aciChange,
      z.object({ type: z.literal('snapshot'), name: z.string(), policy: policyShape }),
      z.object({
        type: z.literal('deletion'),
        name: z.string(),
        object: z.object({ kind: z.enum(OBJECT_KINDS), id: z.string(), name: z.string() }),
      }),
    ]),
  ),
};

/** Changes on their way from the bot that read them to a worker. The files that they came from are never stored. */
export function proposalsIn(store: Store): Records<Proposal[]> {
  return store.records(PROPOSALS, IN_TRANSIT_MS);
}
