import * as z from 'zod';
import { duration, fields, identifier, word } from '../../io/forgiving.js';

const MAX_WAIT_MS = 600_000;
const TARGET =
  /^(unix:\P{Cc}+|(tcp|ssl):(\[[\da-f:.]+\]|[\w.-]+):([1-9]\d{0,3}|[1-5]\d{4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5]))$/iu;

const target = identifier
  .refine((text) => TARGET.test(text), 'expected unix:PATH, tcp:HOST:PORT or ssl:HOST:PORT')
  .transform((text) => text.replace(/^\w+/, (scheme) => scheme.toLowerCase()));

/** A cluster's members, as a list or with commas between them as OVN writes it. */
const database = z.preprocess(
  (value) => (typeof value === 'string' ? value.split(',') : value),
  z.array(target).min(1).max(9),
);

const chassis = z.preprocess(
  (value) => (typeof value === 'string' ? { bridge: value } : value),
  fields({
    /** What ovs-ofctl connects to. */
    bridge: target,
    /** The control sockets of ovs-vswitchd and ovn-controller, where they are not in their usual places. */
    switchControl: identifier.optional(),
    agentControl: identifier.optional(),
    /** For a node with databases of its own. */
    northbound: database.optional(),
    southbound: database.optional(),
  }).refine(
    ({ northbound, southbound }) => !northbound === !southbound,
    'expected both northbound and southbound, or neither',
  ),
);

/** The `source:` block of a live OVN. Durations come out as milliseconds. */
export const ovnSource = fields({
  type: word(['ovn']),
  northbound: database.optional(),
  southbound: database.optional(),
  /** By name or host name. */
  chassis: z.record(z.string(), chassis),
  keyFile: identifier.optional(),
  certFile: identifier.optional(),
  caFile: identifier.optional(),
  /** How long a database or a bridge may stay silent. */
  timeout: duration
    .refine((ms) => ms > 0 && ms <= MAX_WAIT_MS, 'expected more than 0s and at most 10m')
    .default(10_000),
  /** How long a change may take to reach the chassis. */
  settleTime: duration.refine((ms) => ms <= MAX_WAIT_MS, 'expected at most 10m').default(3000),
}).superRefine((source, context) => {
  const refuse = (field: string, message: string): void => context.addIssue({ code: 'custom', path: [field], message });
  const all = Object.values(source.chassis);
  if (all.length === 0 || all.some(({ northbound }) => !northbound) || source.northbound || source.southbound) {
    for (const field of ['northbound', 'southbound'] as const)
      if (!source[field]) refuse(field, 'is required, unless every chassis has its own');
  }
  const targets = [source, ...all].flatMap(({ northbound = [], southbound = [] }) => [...northbound, ...southbound]);
  if ([...targets, ...all.map(({ bridge }) => bridge)].some((text) => text?.startsWith('ssl:'))) {
    for (const field of ['keyFile', 'certFile', 'caFile'] as const)
      if (!source[field]) refuse(field, 'is required with ssl:');
  }
});

export type OvnSource = z.output<typeof ovnSource>;
export type ChassisSettings = OvnSource['chassis'][string];
