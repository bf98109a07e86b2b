import * as z from 'zod';
import type { Recovery, SwitchBaseline } from '../check/baseline.js';
import type { OutlinedObject } from '../check/questions/outline.js';
import { OBJECT_KINDS } from '../model/policy.js';
import { REPORT_FORMAT, type Report } from '../model/report.js';
import type { RecordKind } from './records.js';

const recovery: z.ZodType<Recovery> = z.object({
  seen: z.int(),
  withdrawn: z.int(),
  idle: z.int(),
  undecided: z.int(),
  extra: z.enum(['gone', 'undecided']).optional(),
  sampled: z.boolean(),
});

const storedCheck = z.object({
  id: z.string(),
  /** The worker's clock; the report's own time is the snapshot's. */
  startedAt: z.number(),
  elapsedMs: z.number(),
  outlineId: z.string(),
  /** The switches that it was asked to cover, where that was not all. */
  scope: z.array(z.string()).optional(),
  /** Says so when rules that were reinstalled have vanished again. */
  relapse: z.string().optional(),
  /** By switch, what has become of the differences that it last had. */
  recoveries: z.array(z.tuple([z.string(), recovery])).optional(),
  /** A report has its own format number, which vouches for its shape. */
  report: z.custom<Report>((value) => (value as Report | undefined)?.format === REPORT_FORMAT),
});

export type StoredCheck = z.output<typeof storedCheck>;
export const CHECK: RecordKind<StoredCheck> = { name: 'check', format: 1, schema: storedCheck };

/** Stored under a digest of its content, so that checks of an unchanged policy share one. */
export const OUTLINE: RecordKind<OutlinedObject[]> = {
  name: 'outline',
  format: 1,
  schema: z.array(
    z.object({
      kind: z.enum(OBJECT_KINDS),
      id: z.string(),
      name: z.string(),
      noun: z.string().optional(),
      facts: z.array(z.string()),
    }),
  ),
};

/** By fabric, what its checks remember of each switch. */
export const BASELINE: RecordKind<[string, SwitchBaseline][]> = {
  name: 'baseline',
  format: 1,
  schema: z.array(
    z.tuple([
      z.string(),
      z.object({
        held: z.array(z.string()),
        lost: z.array(z.tuple([z.int(), z.int(), z.int(), z.int()])),
        hadExtra: z.boolean(),
        soundUpTo: z.number().optional(),
      }),
    ]),
  ),
};

export const LATEST_OUTLINE: RecordKind<string> = { name: 'latest-outline', format: 1, schema: z.string() };

const files = z.object({
  comment: z.string(),
  files: z.array(z.object({ name: z.string(), base64: z.string() })),
});

/** Files on their way from a worker to Slack. */
export type Files = z.output<typeof files>;
export const FILES_RECORD: RecordKind<Files> = { name: 'files', format: 1, schema: files };
