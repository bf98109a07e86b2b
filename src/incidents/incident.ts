import * as z from 'zod';
import { destination } from '../store/destination.js';
import type { RecordKind } from '../store/records.js';

/** Past this, the oldest events but the first make room. */
const MAX_EVENTS = 200;

const event = z.object({
  number: z.int(),
  at: z.number(),
  kind: z.enum([
    'opened',
    'worse',
    'changed',
    'unconfirmed',
    'resolved',
    'closed',
    'acknowledged',
    'muted',
    'alert',
    'note',
  ]),
  /** Plain text. */
  lines: z.array(z.string()),
  /** Whether the thread is told; the rest is for the timeline. */
  announce: z.boolean(),
  user: z.string().optional(),
  /** Tenants that it newly concerns. */
  tenants: z.array(z.string()).optional(),
});

const faultySwitch = z.object({
  id: z.string(),
  name: z.string(),
  digest: z.string(),
  /** What was not checked, there or in the whole fabric, when the difference was seen. */
  gaps: z.array(z.string()),
  /** Why the latest check could not tell whether it still differs. */
  unconfirmed: z.string().optional(),
  /** When the scoped check began that saw the difference. A longer check may have read the switch before that. */
  seenAt: z.number().optional(),
});

const incident = z.object({
  id: z.string(),
  fabric: z.string(),
  openedAt: z.number(),
  /** Set once the incident is resolved, or closed by a person. */
  ended: z.object({ at: z.number(), user: z.string().optional() }).optional(),
  /** The latest check that showed something different. */
  checkId: z.string(),
  fingerprint: z.string(),
  switches: z.array(faultySwitch),
  /** The latest check overlapped another, and said nothing of some of these switches. The watch checks them again. */
  needsCheck: z.boolean().optional(),
  /** The suspects that people have been told of. */
  suspects: z.array(
    z.object({ key: z.string(), label: z.string(), missing: z.int(), extra: z.int(), switches: z.array(z.string()) }),
  ),
  causes: z.array(z.string()),
  unexplained: z.int(),
  /** The broken ones, by name, each with its count of violations. */
  requirements: z
    .array(z.object({ name: z.string(), violations: z.int(), unconfirmed: z.string().optional() }))
    .optional(),
  /** How each switch that no longer differs, and each requirement, came right. */
  recovered: z.array(z.object({ id: z.string(), text: z.string() })).optional(),
  acknowledged: z.object({ user: z.string(), at: z.number() }).optional(),
  /** The incident's message in each channel, and the last event before it was posted. */
  messages: z.array(z.object({ to: destination, after: z.int() })),
  /** Further answers to /scout check that show it. They are edited once, when it ends. */
  answers: z.array(destination).default([]),
  events: z.array(event),
});

/** One stretch of time in which a fabric differs from its policy, or breaks a requirement. */
export type Incident = z.output<typeof incident>;
export type IncidentEvent = z.output<typeof event>;
export type FaultySwitch = z.output<typeof faultySwitch>;

export const INCIDENT: RecordKind<Incident> = { name: 'incident', format: 1, schema: incident };

/** The switches and requirements that the latest check could not judge, and that keep the incident open. */
export function unconfirmedIn({ switches, requirements = [] }: Incident): { name: string; unconfirmed: string }[] {
  const all = [...switches, ...requirements.map((it) => ({ ...it, name: `Requirement "${it.name}"` }))];
  return all.flatMap(({ name, unconfirmed }) => (unconfirmed ? { name, unconfirmed } : []));
}

export function lastEventNumber({ events }: Incident): number {
  return events.at(-1)?.number ?? 0;
}

export function addEvent(incident: Incident, event: Omit<IncidentEvent, 'number'>): void {
  incident.events.push({ ...event, number: lastEventNumber(incident) + 1 });
  if (incident.events.length > MAX_EVENTS) incident.events.splice(1, 1);
}
