import * as z from 'zod';
import { isPolicyAtFault } from '../check/requirements/standing.js';
import { objectKey } from '../model/policy.js';
import type { Report, Suspect } from '../model/report.js';
import { destination } from '../store/destination.js';
import type { RecordKind } from '../store/records.js';

/** Checks in a row with the same outcome are one entry. */
const historyEntry = z.object({
  checkId: z.string(),
  outlineId: z.string(),
  fingerprint: z.string(),
  firstAt: z.number(),
  lastAt: z.number(),
  times: z.int(),
  trigger: z.enum(['person', 'alert', 'schedule', 'watch']),
  /** Set when the check covered only some switches. */
  isScoped: z.boolean().optional(),
  verdict: z.enum(['consistent', 'inconsistent', 'incomplete']),
  headline: z.string(),
  missing: z.int(),
  extra: z.int(),
  notChecked: z.int(),
  pairs: z.object({ verified: z.int(), missing: z.int(), idle: z.int(), notChecked: z.int() }).optional(),
});

const mute = z.object({
  /** The suspect's kind and id. */
  key: z.string(),
  label: z.string(),
  user: z.string(),
  reason: z.string(),
  until: z.number(),
});

/** An automatic message that is not an incident. */
const notice = z.object({
  to: destination,
  at: z.number(),
  content: z.discriminatedUnion('type', [
    z.object({
      type: z.literal('no-difference'),
      checkId: z.string(),
      alerts: z.array(z.string()),
      alertCount: z.int(),
    }),
    z.object({ type: z.literal('unreadable'), message: z.string() }),
    z.object({ type: z.literal('readable-again') }),
  ]),
});

const fabricRecord = z.object({
  /** Newest first. */
  history: z.array(historyEntry).default([]),
  /** Newest first; only the first can be open. */
  incidentIds: z.array(z.string()).default([]),
  mutes: z.array(mute).default([]),
  notices: z.array(notice).default([]),
  /** Set while the fabric cannot be read, with the channels that have been told. */
  failure: z.object({ since: z.number(), message: z.string(), toldIn: z.array(z.string()) }).optional(),
  /** Switches that the channel knows could not be read. */
  unreadSwitches: z.array(z.string()).default([]),
  /** When the newest recorded check began: one that began earlier says nothing new. */
  newestStart: z.number().default(0),
  /** So that a job that runs twice is recorded once. */
  recordedRuns: z.array(z.string()).default([]),
});

/** What Scout remembers of a fabric between checks. */
export type FabricRecord = z.output<typeof fabricRecord>;
export type HistoryEntry = z.output<typeof historyEntry>;
export type Mute = z.output<typeof mute>;
export type Notice = z.output<typeof notice>;

export const FABRIC_RECORD: RecordKind<FabricRecord> = { name: 'fabric', format: 1, schema: fabricRecord };

export function emptyFabricRecord(): FabricRecord {
  return fabricRecord.parse({});
}

export function activeMutes({ mutes }: FabricRecord, now: number): Mute[] {
  return mutes.filter(({ until }) => until > now);
}

export function muteOf(mutes: readonly Mute[], suspect: Suspect, report: Report): Mute | undefined {
  return (
    mutes.find(({ key }) => key === objectKey(suspect)) ?? mutes.find(({ key }) => isSmallLossOf(key, suspect, report))
  );
}

/** A loss within one pair, with no known cause, is blamed on its switch. A mute of the rules' own object still holds. */
function isSmallLossOf(key: string, suspect: Suspect, { hypothesis, findings }: Report): boolean {
  const { kind, pairs, missing, extra, causes } = suspect;
  if (kind !== 'switch' || pairs !== 1 || extra > 0 || causes.some((cause) => cause !== 'unknown')) return false;
  const place = hypothesis.indexOf(suspect);
  const ofObject = findings.filter(
    ({ suspects, objects, bypasses }) =>
      suspects.includes(place) && !bypasses && objects.some((object) => objectKey(object) === key),
  );
  return ofObject.length === missing;
}

/** Whether every difference in the report belongs to a muted suspect. */
export function isAllMuted(report: Report, mutes: readonly Mute[]): boolean {
  const { hypothesis, summary } = report;
  if (isPolicyAtFault(report)) return false;
  return (
    hypothesis.length > 0 && summary.unexplained === 0 && hypothesis.every((suspect) => muteOf(mutes, suspect, report))
  );
}
