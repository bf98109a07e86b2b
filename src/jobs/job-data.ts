// What jobs carry: references and short text, never tables and never secrets.

import type { KnownBlock } from '@slack/types';
import * as z from 'zod';
import { QUESTIONS } from '../check/questions/questions.js';
import { intent } from '../repair/plan.js';
import { destination } from '../store/destination.js';

/** `id` is the same from the command to the post: in job ids, in the stored check and in every log line. */
const about = { id: z.string(), fabric: z.string() };

/** The last two need what Redis holds, and so are commands of their own. */
export const question = z.union([
  ...QUESTIONS.map(({ schema }) => schema),
  z.object({ type: z.literal('predict'), proposalsId: z.string() }),
  z.object({ type: z.literal('diff'), agoMs: z.number().optional() }),
]);

/** Set on a check's job once its switches have been dealt out to batches. */
const shared = z.object({ startedAt: z.number(), batches: z.int() });

/** Changes of the policy, with the switches that they touch. */
export const rollout = z.object({
  users: z.array(z.string()),
  objects: z.array(z.string()),
  switchIds: z.array(z.string()),
});

export const work = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('check'),
    ...about,
    reply: destination,
    /** Answer in one line that only the asker sees: the incident's message shows the rest. */
    brief: z.boolean().optional(),
    onlySwitch: z.string().optional(),
    shared: shared.optional(),
  }),
  z.object({
    type: z.literal('auto-check'),
    fabric: z.string(),
    trigger: z.enum(['alert', 'schedule', 'watch']),
    /** The only switches to check. */
    scope: z.array(z.string()).optional(),
    /** To be announced, if the check finds it on its switches. */
    rollout: rollout.optional(),
    shared: shared.optional(),
  }),
  z.object({
    type: z.literal('batch'),
    ...about,
    batch: z.int(),
    switchIds: z.array(z.string()),
    /** How many switches all batches have. */
    total: z.int().optional(),
  }),
  z.object({ type: z.literal('question'), ...about, reply: destination, question }),
  z.object({
    type: z.literal('export'),
    ...about,
    reply: destination,
    checkId: z.string(),
    incidentId: z.string().optional(),
  }),
  z.object({ type: z.literal('outline'), ...about }),
  /** Without a modal to show it in, the plan is sent as a file. */
  z.object({
    type: z.literal('plan-repair'),
    ...about,
    reply: destination,
    user: z.string(),
    intent,
    viewId: z.string().optional(),
  }),
  /** `id` is the plan's. */
  z.object({ type: z.literal('apply-repair'), ...about, recover: z.boolean().optional() }),
]);

const tone = z.enum(['good', 'bad', 'unsure', 'plain']);

/** The traffic of a trace that some switches treat against the policy. */
const differing = z.object({
  fabric: z.string(),
  traces: z.array(z.object({ from: z.string(), to: z.string(), traffic: z.string(), switches: z.array(z.string()) })),
});

/** The switches that a predicted change would overflow. */
export const overflow = z.object({ fabric: z.string(), switchIds: z.array(z.string()) });

export const content = z.discriminatedUnion('type', [
  z.object({ type: z.literal('progress'), text: z.string() }),
  z.object({ type: z.literal('report'), checkId: z.string() }),
  z.object({
    type: z.literal('answer'),
    answer: z.object({
      tone,
      title: z.string(),
      parts: z.array(
        z.object({ heading: z.string(), lines: z.array(z.object({ text: z.string(), tone: tone.optional() })) }),
      ),
      differing: differing.optional(),
      overflow: overflow.optional(),
    }),
  }),
  z.object({ type: z.literal('remark'), text: z.string() }),
  z.object({ type: z.literal('success'), text: z.string() }),
  z.object({ type: z.literal('failure'), text: z.string() }),
  z.object({ type: z.literal('repair'), planId: z.string() }),
  /** A message that the bot has already laid out. */
  z.object({ type: z.literal('blocks'), text: z.string(), blocks: z.array(z.custom<KnownBlock>()) }),
]);

/** Content of a later stage replaces that of an earlier one, and never the other way round. */
export const FINAL_STAGE = 1_000_000;

export const delivery = z.discriminatedUnion('type', [
  z.object({ type: z.literal('post'), id: z.string(), to: destination, stage: z.int(), content }),
  /** Plain text that only `to.user` sees. */
  z.object({ type: z.literal('whisper'), id: z.string(), to: destination, text: z.string() }),
  /** Brings Slack up to date with the fabric's incidents and notices. */
  z.object({ type: z.literal('sync'), ...about }),
  /** Shows the plan `id` in the modal that waits for it. */
  z.object({ type: z.literal('plan'), id: z.string(), viewId: z.string(), failure: z.string().optional() }),
  /** Shows that the plan `id` is confirmed or approved, and then queues its writes if they are due. */
  z.object({ type: z.literal('decided'), id: z.string() }),
  /** Tells whoever waits for a job of the work queue that no worker has taken it. */
  z.object({ type: z.literal('waiting'), id: z.string(), jobId: z.string(), text: z.string() }),
  /** Fetches an uploaded change, which only a bot has the token for, and asks for its prediction. */
  z.object({ type: z.literal('read-change'), ...about, to: destination, fileIds: z.array(z.string()) }),
  z.object({ type: z.literal('files'), id: z.string(), to: destination }),
  z.object({ type: z.literal('picture'), id: z.string(), to: destination, checkId: z.string() }),
]);

export type Asked = z.output<typeof question>;
export type Rollout = z.output<typeof rollout>;
export type Differing = z.output<typeof differing>;
export type Overflow = z.output<typeof overflow>;
export type Work = z.output<typeof work>;
export type WorkOf<Type extends Work['type']> = Extract<Work, { type: Type }>;
export type Content = z.output<typeof content>;
export type Delivery = z.output<typeof delivery>;
export type DeliveryOf<Type extends Delivery['type']> = Extract<Delivery, { type: Type }>;
