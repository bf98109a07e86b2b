import * as z from 'zod';
import type { RepairStep } from '../fabrics/repairer.js';
import { OBJECT_KINDS } from '../model/policy.js';
import type { RecordKind } from '../store/records.js';

/** With neither field, everything. */
const scope = z.object({
  switch: z.string().optional(),
  suspect: z.object({ kind: z.enum(OBJECT_KINDS), id: z.string() }).optional(),
});

export const intent = z.discriminatedUnion('action', [
  z.object({ action: z.literal('reinstall'), scope, method: z.string().optional() }),
  z.object({ action: z.literal('remove-extra'), scope }),
  z.object({ action: z.literal('undo'), planId: z.string() }),
]);

const step: z.ZodType<RepairStep> = z.object({
  title: z.string(),
  switches: z.array(z.string()),
  mends: z.int(),
  writes: z.array(z.string()),
  interrupts: z.array(z.string()),
  restores: z.literal(true).optional(),
  data: z.unknown(),
});

const method = z.object({ id: z.string(), title: z.string() });

const plan = z.object({
  id: z.string(),
  fabric: z.string(),
  /** A Slack user's id, or the name of an account on the command line. */
  askedBy: z.string(),
  madeAt: z.number(),
  expiresAt: z.number(),
  intent,
  /** The scope in words, such as "Filter port700". Left out for everything. */
  subject: z.string().optional(),
  /** Set where the fabric has several. */
  method: method.optional(),
  nextMethod: method.optional(),
  steps: z.array(step),
  blockers: z.array(z.object({ switch: z.string().optional(), reason: z.string(), mend: z.string() })),
  warnings: z.array(z.string()),
  /** Why Scout will not carry out the steps, whoever confirms them. */
  readOnly: z.string().optional(),
  /** The known causes of the differences, each with its next step. */
  causes: z.array(z.object({ text: z.string(), nextStep: z.string() })),
  /** A few of the rules that the steps mend, in words. */
  examples: z.array(z.string()),
  /** How many rules in scope differ, blocked ones included. */
  wanted: z.int(),
  /** Those rules by their fingerprints, up to the limit of one plan. */
  targets: z.array(z.object({ switch: z.string(), name: z.string(), rules: z.array(z.string()) })),
  /** How many rules differ outside the scope. */
  others: z.int(),
  policyVersion: z.string(),
  /** A digest of all that the plan rests on. */
  basis: z.string(),
});

/** What someone wants done. */
export type Intent = z.output<typeof intent>;
export type RepairScope = z.output<typeof scope>;

/** What Scout would write, and why. A plan never changes; what becomes of it is its Run. */
export type Plan = z.output<typeof plan>;
export const PLAN: RecordKind<Plan> = { name: 'plan', format: 1, schema: plan };

export function canBeApplied({ steps, readOnly }: Plan): boolean {
  return steps.length > 0 && readOnly === undefined;
}

/** The working traffic that the plan stops, each once. */
export function interruptedBy({ steps }: Plan): string[] {
  return [...new Set(steps.flatMap(({ interrupts }) => interrupts))];
}
