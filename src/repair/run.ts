import * as z from 'zod';
import { destination } from '../store/destination.js';
import type { RecordKind } from '../store/records.js';

const mark = z.object({
  state: z.enum([
    'waiting',
    /** Stored before the write is sent. Found after a crash, it means that the write may or may not have landed. */
    'begun',
    'done',
    /** The fabric was as the step would leave it, so nothing was written. */
    'needless',
    /** The write is known to have changed nothing. */
    'failed',
    /** Some or all of the write may have landed. */
    'uncertain',
  ]),
  detail: z.string().optional(),
});

const outcome = z.object({
  result: z.enum(['fixed', 'partly-fixed', 'not-fixed', 'unverified', 'undone', 'not-undone', 'refused', 'cancelled']),
  /** Why the plan was refused, or why its steps stopped early. */
  reason: z.string().optional(),
  /** What the check afterwards showed. Left out when there was none. */
  check: z
    .object({
      headline: z.string(),
      mended: z.int(),
      /** What still differs or could not be checked, a line for each switch. */
      remaining: z.array(z.string()),
      /** How many more rules differ outside the plan's scope than before. */
      newDifferences: z.int(),
    })
    .optional(),
});

const run = z.object({
  status: z.enum(['proposed', 'awaiting-approval', 'approved', 'running', 'ended']),
  /** Rises with each change. */
  revision: z.int(),
  /** The Slack message that shows the run. */
  reply: destination.optional(),
  approvedBy: z.string().optional(),
  cancelledBy: z.string().optional(),
  /** Names the one process that may write to the journal. Whoever takes the run over replaces it. */
  writer: z.string().optional(),
  /** Parallel to the plan's steps. */
  journal: z.array(mark),
  /** Why something that was taken away is not back yet. */
  debt: z.string().optional(),
  outcome: outcome.optional(),
  /** Whether any step that was made can be taken back. */
  undoable: z.boolean().optional(),
});

export type JournalMark = z.output<typeof mark>;
export type RepairOutcome = z.output<typeof outcome>;

/** The life of one plan. */
export type Run = z.output<typeof run>;
export const RUN: RecordKind<Run> = { name: 'run', format: 1, schema: run };

export function mayHaveWritten({ state }: JournalMark): boolean {
  return state === 'begun' || state === 'done' || state === 'uncertain';
}
