import * as z from 'zod';
import { duration, fields, identifier, integer, word } from '../../io/forgiving.js';
import { mayPass } from './actions.js';

const MAX_WAIT_MS = 600_000;

/** The fields of a flow that can hold a scope or a tag. */
const KEY_FIELD = /^(reg(\d|1[0-5])|metadata|tun_id|pkt_mark|ct_mark)$/;

const keyField = z
  .string()
  .trim()
  .toLowerCase()
  .regex(KEY_FIELD, 'expected reg0 to reg15, metadata, tun_id, pkt_mark or ct_mark');

const keyFields = fields({
  scope: keyField.default('reg0'),
  src: keyField.default('reg1'),
  dst: keyField.default('reg2'),
}).refine(({ scope, src, dst }) => new Set([scope, src, dst]).size === 3, 'expected three different fields');

/** A leading dash would make it an option of ovs-ofctl. */
const target = identifier.refine(
  (text) => /^[^-\p{Cc}]\P{Cc}*$/u.test(text),
  'expected a bridge name, or a target such as unix:/run/openvswitch/s1.mgmt',
);

/** The `source:` block of Open vSwitch bridges. Durations come out as milliseconds. */
export const ovsSource = fields({
  type: word(['ovs']),
  /** A file like a snapshot's policy.json. */
  policy: z.string().min(1),
  /** The change log. Left out, it is changes.jsonl beside the policy, if there is one. */
  changes: z.string().min(1).optional(),
  /** By switch id, what ovs-ofctl connects to. */
  switches: z.record(z.string(), target),
  table: integer(0, 253).default(0),
  fields: keyFields.prefault({}),
  /** The actions of a reinstalled flow. Left out, they are copied from the bridge's own permits. */
  permitActions: z
    .string()
    .trim()
    .refine(
      (text) => /^[^#\p{Cc}]+$/u.test(text) && mayPass(text),
      'expected actions that let a packet pass, such as normal or goto_table:1',
    )
    .optional(),
  /** How long a bridge may stay silent. */
  timeout: duration.refine((ms) => ms > 0 && ms <= MAX_WAIT_MS, 'expected more than 0s and at most 10m').default(5000),
});

export type OvsSource = z.output<typeof ovsSource>;
export type KeyFields = OvsSource['fields'];
