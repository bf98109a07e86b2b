import * as z from 'zod';
import { FABRIC_KINDS, kindOf, type Source } from '../fabrics/kinds.js';
import { duration, fields, flag, identifier, integer, word } from '../io/forgiving.js';

const HOUR_MS = 3_600_000;
export const DEFAULT_RECENT_MS = 24 * HOUR_MS;

function slackId(prefixes: string, what: string): z.ZodType<string> {
  const pattern = new RegExp(`^[${prefixes}][A-Z0-9_]+$`, 'i');
  return z
    .string()
    .trim()
    .regex(pattern, `expected the id of ${what}, such as ${prefixes[0]}0123ABCD, not its name`)
    .toUpperCase();
}

/** The value that an inner schema has read, or its issues. */
function passOn<Value>(
  result: { success: true; data: Value } | z.ZodSafeParseError<unknown>,
  context: z.RefinementCtx,
): Value {
  if (result.success) return result.data;
  for (const issue of result.error.issues) context.addIssue({ ...issue });
  return z.NEVER;
}

/** An operator is a user or a user group. */
export function isUserGroup(id: string): boolean {
  return id.startsWith('S');
}

const channelId = slackId('CGD', 'a Slack channel');
const operators = z.array(slackId('UWS', 'a Slack user or user group'));
const lasting = duration.refine((ms) => ms > 0, 'expected more than 0s');
const port = integer(0, 65535);
const host = z.string().trim().min(1).default('127.0.0.1');

const sourceType = z.looseObject({ type: word(FABRIC_KINDS.map(({ type }) => type)) });

/** Picks the schema by `type` first, so that an error is about that kind of source and not about all of them. */
export const sourceField: z.ZodType<Source> = z.unknown().transform((value, context): Source => {
  if (value === undefined) context.addIssue({ code: 'custom', message: 'is required' });
  const type = Object.entries(value ?? {}).find(([key]) => key.toLowerCase() === 'type')?.[1];
  const typed = sourceType.safeParse({ type });
  return passOn(typed.success ? kindOf(typed.data).settings.safeParse(value) : typed, context);
});

/** For editors, which cannot follow the transform above. */
export const anySource: z.ZodType<Source> = z.union(FABRIC_KINDS.map(({ settings }) => settings));

const watchOptions = fields({
  interval: lasting.default(5000).describe('How often to look at the logs.'),
  quiet: duration.default(3000).describe('How long the logs must gain nothing before the check begins.'),
  longestWait: duration.default(30_000).describe('How long a check is put off while the logs keep gaining.'),
  announce: flag.default(false).describe('Whether the channel is told of each change that has reached its switches.'),
});

/** Told apart by shape first, so that an error is about the form that was written. */
export const watchField = z.unknown().transform((value, context): WatchSettings | undefined => {
  if (typeof value !== 'object') {
    const { data: isOn } = flag.safeParse(value);
    if (isOn === undefined) context.addIssue('expected true, false, or a block such as { interval: 10s }');
    return isOn ? watchOptions.parse({}) : undefined;
  }
  return passOn(watchOptions.safeParse(value), context);
});

/** For editors, as `anySource` is. */
export const anyWatch: z.ZodType = z.union([z.boolean(), watchOptions]);

const fabric = fields({
  source: sourceField,
  channel: channelId.optional().describe('Where automatic posts go.'),
  defaultIn: z.array(channelId).default([]).describe('Further channels in which commands mean this fabric.'),
  schedule: z
    .string()
    .trim()
    .min(1)
    .optional()
    .describe('How often to check: a duration such as 15m, or a cron pattern.'),
  timezone: z.string().default('UTC').describe('The time zone of a cron pattern.'),
  watch: watchField.optional().describe('Whether to follow the logs, and check what each change or fault touches.'),
  mentions: z
    .record(z.string(), slackId('S', 'a Slack user group'))
    .default({})
    .describe('The group to mention, by tenant.'),
  access: fields({
    workspaces: z.array(slackId('TE', 'a Slack workspace')).optional(),
    channels: z.array(channelId).optional(),
    users: z.array(slackId('UW', 'a Slack user')).optional(),
  })
    .default({})
    .describe('Who may see this fabric. Every list that is given must hold.'),
  requirements: identifier.optional().describe('A file that says what must and must not pass.'),
  allowReinstall: flag.default(false).describe('Whether operators may write to this fabric.'),
  secondApprover: flag.default(false).describe('Whether a second operator must approve each plan.'),
});

const route = fields({
  labels: z.record(z.string(), identifier).describe('The labels that an alert must have.'),
  fabric: identifier.optional(),
  channel: channelId.optional(),
});

const fabricName = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N}._-]{0,63}$/u, 'a name is letters, digits, ".", "_" and "-"');

export const settingsFile = fields({
  listen: fields({ host, port: port.default(3000) }).prefault({}),
  metrics: fields({ host, port }).optional().describe('Serves /metrics here, and not on `listen`.'),
  operators: operators.default([]).describe('Slack users and user groups who may reinstall.'),
  signatures: identifier.optional().describe('A folder of fault signatures that add to the shipped ones.'),
  recent: duration.default(DEFAULT_RECENT_MS).describe('How long a policy change counts as recent.'),
  retention: lasting.default(14 * 24 * HOUR_MS).describe('How long reports and closed incidents are kept.'),
  commandsPerMinute: integer(1, 100_000).default(30).describe('For each user.'),
  alerts: fields({
    routes: z.array(route).default([]),
    rest: duration.default(5000).describe('The least time between two checks of one fabric that alerts start.'),
    syslog: fields({ host, port, senders: z.record(z.string(), identifier) }).optional(),
  }).prefault({}),
  reinstall: fields({
    planLifetime: lasting.default(15 * 60_000).describe('How long a plan can be confirmed and approved.'),
    auditRetention: lasting.default(365 * 24 * HOUR_MS).describe('How long the audit trail and its plans are kept.'),
  }).prefault({}),
  workers: fields({
    concurrency: integer(1, 64).default(2).describe('Jobs at once in one worker, each on its own thread.'),
    batchSize: integer(1, 100_000).default(50).describe('Switches in one job, when several workers share a check.'),
    timeout: lasting.default(600_000).describe('How long one job may take.'),
    lock: lasting.default(10_000).describe('How long a dead process keeps its jobs.'),
    drain: duration.default(20_000).describe('How long running jobs get to finish after SIGTERM.'),
  }).prefault({}),
  fabrics: z
    .record(fabricName, fabric)
    .refine((fabrics) => Object.keys(fabrics).length > 0, 'name at least one fabric'),
});

export type SettingsFile = z.output<typeof settingsFile>;
export type WatchSettings = z.output<typeof watchOptions>;
export type FabricSettings = z.output<typeof fabric>;

export interface Settings extends SettingsFile {
  /** Paths in the settings are relative to this folder. */
  baseFolder: string;
}
