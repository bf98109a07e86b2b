import * as z from 'zod';
import { validate } from '../../../io/validate.js';
import type { RepairStep } from '../../repairer.js';
import { postingAgain, removing, restoring, savedRelation, type Write } from './saved-relation.js';
import { takingSnapshot } from './snapshot.js';

const FORMAT = 1;

const work = z.discriminatedUnion('action', [
  z.object({ action: z.literal('snapshot'), targetDn: z.string() }),
  z.object({ action: z.enum(['post', 'remove', 'restore']), relations: z.array(savedRelation).min(1) }),
]);

const stored = z.object({ format: z.literal(FORMAT), work });

/** What a step does. It holds the relations whole, so that any process can restore them from the journal alone. */
export type StepAction = z.infer<typeof work>;

export const WRITE_OF = { post: postingAgain, remove: removing, restore: restoring };

export function stepFor(title: string, work: StepAction, details: Partial<RepairStep> = {}): RepairStep {
  const writes: Write[] =
    work.action === 'snapshot' ? [takingSnapshot(work.targetDn)] : work.relations.map(WRITE_OF[work.action]);
  return {
    title,
    switches: [],
    mends: 0,
    interrupts: [],
    ...details,
    writes: writes.map(({ path, body }) => `POST ${path} ${JSON.stringify(body)}`),
    data: { format: FORMAT, work },
  };
}

export function workOf({ title, data }: RepairStep): StepAction {
  return validate(stored, data, `The stored step "${title}"`).work;
}
