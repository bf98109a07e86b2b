import * as z from 'zod';

const edit = z.object({
  /** `put` creates or updates. The APIC refuses to `create` what exists, and to `modify` what does not. */
  action: z.enum(['put', 'create', 'modify', 'delete']),
  className: z.string(),
  dn: z.string(),
  /** Only those that bear on rules, so that no secret is kept. */
  attributes: z.record(z.string(), z.string()),
});

/** A proposed change to ACI policy, the same whichever tool wrote it. */
export const aciChange = z.object({
  type: z.literal('aci'),
  name: z.string(),
  /** In the order in which they are made. */
  edits: z.array(edit),
  /** The DNs of the subtrees that the edits spell out whole: what they leave out there is deleted. */
  replaces: z.array(z.string()),
  gaps: z.array(z.object({ subject: z.string(), reason: z.string() })),
  notes: z.array(z.string()),
});

export type Edit = z.output<typeof edit>;
export type AciChange = z.output<typeof aciChange>;
