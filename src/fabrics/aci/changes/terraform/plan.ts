// The parts of `terraform show -json` that are read. Variables and provider settings hold passwords, and are not.
import * as z from 'zod';
import { word } from '../../../../io/forgiving.js';

const values = z.record(z.string(), z.unknown());

export interface Module {
  resources?: { address: string; expressions?: Record<string, unknown> }[];
  module_calls?: Record<string, { expressions?: Record<string, unknown>; module?: Module }>;
  outputs?: Record<string, { expression?: unknown }>;
}

const module: z.ZodType<Module> = z.lazy(() =>
  z.object({
    resources: z.array(z.object({ address: z.string(), expressions: values.optional() })).optional(),
    module_calls: z
      .record(z.string(), z.object({ expressions: values.optional(), module: module.optional() }))
      .optional(),
    outputs: z.record(z.string(), z.object({ expression: z.unknown().optional() })).optional(),
  }),
);

const resourceChange = z.object({
  address: z.string(),
  module_address: z.string().optional(),
  mode: word(['managed', 'data']).default('managed'),
  type: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^[\w-]+$/, 'expected the name of a type of resource'),
  change: z.object({
    actions: z.array(z.string()),
    before: values.nullish(),
    after: values.nullish(),
    after_unknown: z.unknown().optional(),
    before_sensitive: z.unknown().optional(),
    after_sensitive: z.unknown().optional(),
  }),
});

export const plan = z.object({
  format_version: z.string().regex(/^[01]\./, 'this version of Scout reads plans of format 1 only'),
  errored: z.literal(false, 'Terraform could not finish this plan, so it cannot be applied').optional(),
  complete: z.boolean().optional(),
  resource_changes: z.array(resourceChange).default([]),
  deferred_changes: z.array(z.object({ resource_change: z.object({ address: z.string() }) })).default([]),
  configuration: z.object({ root_module: module.optional() }).optional(),
});

export type TerraformPlan = z.output<typeof plan>;
export type ResourceChange = z.output<typeof resourceChange>;
