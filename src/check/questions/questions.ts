import * as z from 'zod';
import { describeMatch } from '../../model/traffic.js';
import { wordsOf } from '../../model/words.js';
import { findObject, focusOn } from '../find-object.js';
import { capacityText, explanationText } from './answer-text.js';
import { answerTrace, type TraceAnswer, tracesOf } from './answer-trace.js';
import { type CapacityReport, capacityOn } from './capacity.js';
import { type Explanation, explainDeployed } from './explain.js';
import type { Question } from './question.js';
import { readTraffic } from './read-traffic.js';
import { differingOn, type TraceQuestion, traceDiffers } from './trace.js';
import { traceText } from './trace-text.js';

export const TRACE_QUESTION: Question<{ type: 'trace' } & TraceQuestion, TraceAnswer> = {
  name: 'trace',
  summary: 'Whether one EPG or address can reach another, as in: trace Web App 443. Without traffic, all that may pass',
  parameters: [
    { name: 'from', label: 'From', offers: 'epg' },
    { name: 'to', label: 'To', offers: 'epg' },
    { name: 'traffic', label: 'Traffic', optional: true, example: '443, ssh, udp/53 or ping' },
  ],
  schema: z.object({ type: z.literal('trace'), from: z.string(), to: z.string(), traffic: z.string() }),
  read([from = '', to = '', traffic = '']) {
    // Before the fabric is read, which takes time.
    if (traffic.trim() !== '') readTraffic(traffic);
    return { type: 'trace', from, to, traffic };
  },
  progress({ from, to, traffic }) {
    const readAs = traffic.trim() === '' ? 'any traffic' : readTraffic(traffic).map(describeMatch).join(', ');
    return `Tracing ${from} to ${to}, ${readAs}…`;
  },
  answer: async ({ fabric, recall }, asked) =>
    answerTrace(await fabric.collect(focusOn(asked.from, asked.to)), asked, await recall()),
  text: traceText,
  differing: (answer) =>
    tracesOf(answer)
      .filter(traceDiffers)
      .map((trace) => ({ from: trace.from, to: trace.to, traffic: trace.traffic, switches: differingOn(trace) })),
};

const EXPLAIN_QUESTION: Question<{ type: 'explain'; object: string }, Explanation> = {
  name: 'explain',
  summary: 'What depends on a policy object or a switch, and what would break with it',
  parameters: [{ name: 'object', label: 'Object', offers: 'object' }],
  schema: z.object({ type: z.literal('explain'), object: z.string() }),
  read: ([object = '']) => ({ type: 'explain', object }),
  progress: ({ object }) => `Looking into ${object}…`,
  answer: async ({ fabric, recall }, { object }) =>
    explainDeployed(await fabric.collect(focusOn(object)), object, await recall()),
  text: explanationText,
};

export const CAPACITY_QUESTION: Question<{ type: 'capacity'; switchIds?: string[] }, CapacityReport> = {
  name: 'capacity',
  summary: "How full each switch's table is, and the policy objects that cost the most",
  schema: z.object({ type: z.literal('capacity'), switchIds: z.array(z.string()).optional() }),
  read: () => ({ type: 'capacity' }),
  progress: (_, fabric) => `Counting the rules of ${fabric}…`,
  async answer({ fabric }, { switchIds }) {
    const collection = await fabric.collect();
    return capacityOn(
      collection,
      switchIds?.map((text) => findObject(collection.policy.switches, text, wordsOf(collection.policy).switch[0]).id),
    );
  },
  text: capacityText,
};

export const QUESTIONS = [TRACE_QUESTION, EXPLAIN_QUESTION, CAPACITY_QUESTION] as const;
