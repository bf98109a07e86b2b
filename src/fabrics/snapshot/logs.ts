import * as z from 'zod';
import { fields, identifier, instant, integer, word } from '../../io/forgiving.js';
import type { Change, Fault } from '../../model/events.js';
import { OBJECT_KINDS } from '../../model/policy.js';
import { readJsonLines } from './json.js';

/** Exporters write null or an empty string for what they do not have. */
function optional<Value>(schema: z.ZodType<Value>): z.ZodOptional<z.ZodType<Value | undefined>> {
  return z.preprocess((value) => (value === null || value === '' ? undefined : value), schema.optional()).optional();
}

const change: z.ZodType<Change> = fields({
  at: instant,
  kind: word(OBJECT_KINDS),
  id: identifier,
  name: optional(identifier),
  action: word(['create', 'modify', 'delete']),
  user: optional(identifier),
  detail: optional(z.string()),
});

const fault: z.ZodType<Fault> = fields({
  raisedAt: instant,
  clearedAt: optional(instant),
  switch: optional(identifier),
  object: optional(fields({ kind: word(OBJECT_KINDS), id: identifier })),
  code: optional(identifier),
  severity: z.string().trim().toLowerCase(),
  message: z.string(),
});

const entries = integer(0, 2 ** 31);

const readRecord = fields({
  switch: identifier,
  notChecked: z.string().min(1).optional(),
  gaps: z.array(fields({ subject: z.string(), reason: z.string() })).optional(),
  faults: z.array(fault).optional(),
  capacity: fields({ used: entries, limit: entries }).optional(),
});

/** What reading a switch showed besides its rules, or why it could not be read. */
export type ReadRecord = z.output<typeof readRecord>;

export function readChangesFile(path: string): Promise<Change[]> {
  return readJsonLines(path, change);
}

export function readFaultsFile(path: string): Promise<Fault[]> {
  return readJsonLines(path, fault);
}

export function readReadRecords(path: string): Promise<ReadRecord[]> {
  return readJsonLines(path, readRecord);
}
