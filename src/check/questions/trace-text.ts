import { groupBy } from '../../model/lists.js';
import { count, listOf, wordsOf } from '../../model/words.js';
import { capitalize } from '../report/wording.js';
import { type AnswerText, part, type Tone } from './answer-text.js';
import type { TraceAnswer, TraceList } from './answer-trace.js';
import { stepsOf, type Trace, traceDiffers } from './trace.js';
import { type SwitchTrace, switchDiffers } from './trace-packet.js';

const VERBS = { permit: 'permits', deny: 'denies' } as const;
const PARTS_PER_LINE = 12;
const WORST_FIRST: readonly Tone[] = ['bad', 'unsure', 'good', 'plain'];

export function traceText(answer: TraceAnswer): AnswerText {
  const text = 'parts' in answer ? listText(answer) : packetText(answer);
  return answer.readAs ? { ...text, parts: [part('I read', answer.readAs), ...text.parts] } : text;
}

function listText({ from, to, traffic, parts, rest }: TraceList): AnswerText {
  const all = [...parts, ...(rest ?? [])];
  const tones = all.map((trace) => traceOutcome(trace)[0]);
  const tone = WORST_FIRST.find((candidate) => tones.includes(candidate)) ?? 'plain';
  const directions = (from === to || !rest ? [from] : [from, to]).map((source) => {
    const own = (traces: readonly Trace[]): Trace[] => traces.filter((trace) => trace.from === source);
    const lines = partLines(own(parts));
    const others = lines.length > 0 ? 'any other connection' : 'any connection';
    lines.push(...partLines(own(rest ?? []).map((trace) => ({ ...trace, traffic: others }))));
    return { heading: `${source} to ${source === from ? to : from}`, lines };
  });
  const subject = rest ? `Between ${from} and ${to}` : `${from} to ${to}, ${traffic}`;
  return {
    tone,
    title: `${subject}: ${listOutcome(parts, tone, from)}`,
    parts: [...directions, part('Note', [...new Set(all.map(({ note }) => note))])],
  };
}

function listOutcome(parts: readonly Trace[], tone: Tone, source: string): string {
  const trafficOf = (some: readonly Trace[]): string =>
    listOf(some.map(({ from, traffic }) => (from === source ? traffic : `${traffic} from ${from}`)));
  const against = [...groupBy(parts.filter(traceDiffers), wrongOutcome)].map(
    ([outcome, differing]) => `${trafficOf(differing)} ${outcome}`,
  );
  against.sort((a, b) => Number(b.endsWith('blocked')) - Number(a.endsWith('blocked')));
  if (against.length > 0) return `${against.join('; ')}, against the policy`;
  if (tone === 'unsure') return 'not fully checked';
  const permitted = parts.filter(({ intended }) => intended === 'permit');
  const only = permitted.length < parts.length ? 'only ' : '';
  const passing = permitted.length > 0 ? only + trafficOf(permitted) : 'nothing';
  return tone === 'good' ? `${passing} allowed, as the policy intends` : `the policy permits ${passing}`;
}

/** Traffic with the same outcome shares a line, and the worst comes first. */
function partLines(parts: readonly Trace[]): { text: string; tone: Tone }[] {
  const rank = (trace: Trace): number =>
    2 * WORST_FIRST.indexOf(traceOutcome(trace)[0]) + Number(trace.intended === 'deny');
  const sorted = parts.toSorted((x, y) => rank(x) - rank(y));
  return [...groupBy(sorted, partOutcome)].flatMap(([outcome, alike]) =>
    Array.from({ length: Math.ceil(alike.length / PARTS_PER_LINE) }, (_, line) => {
      const shown = alike.slice(line * PARTS_PER_LINE, (line + 1) * PARTS_PER_LINE);
      return { text: shown.map(({ traffic }) => traffic).join('; ') + outcome, tone: traceOutcome(shown[0]!)[0] };
    }),
  );
}

function partOutcome(trace: Trace): string {
  const { contracts } = trace;
  const [tone, outcome] = traceOutcome(trace);
  const faults = stepsOf(trace)
    .flatMap(({ intended, switches }) => switches.map((entry) => ({ id: entry.id, ...switchLine(entry, intended) })))
    .filter((line) => line.tone === tone);
  const where = tone === 'good' || faults.length === 0 ? '' : `. ${faults[0]!.text}`;
  const others = new Set(faults.map(({ id }) => id)).size - 1;
  const more =
    where && others > 0
      ? `; also ${count(others, ...(wordsOf(trace).switch.map((word) => `other ${word}`) as [string, string]))}`
      : '';
  return `${contracts.length > 0 ? ` (${wordsOf(trace).contract[0]} ${listOf(contracts)})` : ''}: ${outcome}${where}${more}`;
}

function packetText(trace: Trace): AnswerText {
  const { from, to, traffic, intended, contracts, rule, note, hops } = trace;
  const [tone, outcome] = traceOutcome(trace);
  const words = wordsOf(trace);
  const intent =
    intended === 'not-checked'
      ? 'Not checked: its rules come from a feature that Scout does not model.'
      : `${intended === 'permit' ? 'Permits' : 'Denies'} it${contracts.length > 0 ? `, by ${words.contract[0]} ${listOf(contracts)}` : ''}` +
        (rule ? ` (rule: ${rule})` : `: no ${words.contract[0]} allows it`);
  const steps = hops?.map((hop, place) => ({
    heading: `${place + 1}. ${hop.isReply ? 'Reply from ' : ''}${hop.from} to ${hop.to}`,
    lines: hop.switches.length > 0 ? switchLines(hop, true) : [{ text: `No switch needs its rule now: ${hop.rule}` }],
  }));
  const idle = [...groupBy(trace.idle ?? [], ({ evidence }) => evidence)];
  return {
    tone,
    title: `${from} to ${to}, ${traffic}: ${outcome}`,
    parts: [
      part('Policy', [intent, note]),
      ...(steps ?? [{ heading: capitalize(words.switch[1]), lines: switchLines(trace) }]),
      part(
        'Idle',
        idle.map(([evidence, alike]) => `${listOf(alike.map(({ name }) => name))}: ${evidence}`),
      ),
    ],
  };
}

/** Those that are as intended come last. With `brief` they show just their rule, since a path has many. */
function switchLines(
  { intended, switches }: Pick<Trace, 'intended' | 'switches'>,
  brief = false,
): { text: string; tone: Tone }[] {
  return switches
    .map((entry) => {
      const { text, tone } = switchLine(entry, intended);
      if (brief && tone === 'good' && entry.rule) return { tone, text: `${entry.name}: ${entry.rule}` };
      return {
        tone,
        text: entry.evidence === undefined ? text : `${text}. The rules are due because ${entry.evidence}`,
      };
    })
    .sort((x, y) => Number(x.tone === 'good') - Number(y.tone === 'good'));
}

function traceOutcome(trace: Trace): [Tone, string] {
  const { intended, hops = [] } = trace;
  const switches = stepsOf(trace).flatMap((step) => step.switches);
  if (traceDiffers(trace)) return ['bad', `${wrongOutcome(trace)}, against the policy`];
  const isUnsure = stepsOf(trace).some((step) => step.intended === 'not-checked');
  if (intended === 'not-checked' || isUnsure || switches.some(({ actual }) => actual === 'not-checked'))
    return ['unsure', 'not fully checked'];
  const stop = hops.find((hop) => hop.intended === 'deny');
  if (stop) return ['plain', `the policy denies it from ${stop.from} to ${stop.to}`];
  const devices = hops.filter(({ isReply }) => !isReply).map(({ from }) => from);
  const through = devices.length > 1 ? ` through ${listOf(devices.slice(1))}` : '';
  if (switches.length === 0)
    return [
      'plain',
      `the policy ${VERBS[intended]} it${through}${trace.idle ? `, and no ${wordsOf(trace).switch[0]} needs its rules now` : ''}`,
    ];
  return ['good', `${intended === 'permit' ? 'allowed' : 'denied'}${through}, as the policy intends`];
}

/** Of a trace that differs. Going around a device is told first, because nobody will complain of it. */
function wrongOutcome(trace: Trace): string {
  const differing = stepsOf(trace).flatMap(({ intended, switches }) =>
    switches.filter((entry) => switchDiffers(entry, intended)),
  );
  const bypassed = differing.find(({ bypasses }) => bypasses)?.bypasses;
  if (bypassed) return `allowed without passing ${bypassed}`;
  if (differing.some(({ actual, replyBlocked }) => actual === 'deny' || replyBlocked)) return 'blocked';
  const device = differing.find(({ divertsTo }) => divertsTo)?.divertsTo;
  return device ? `sent to ${device}` : 'allowed';
}

function switchLine(entry: SwitchTrace, intended: Trace['intended']): { text: string; tone: Tone } {
  const { name, actual, rule, reason, replyBlocked, bypasses, divertsTo } = entry;
  if (actual === 'not-checked') return { text: `${name} was not checked: ${reason}`, tone: 'unsure' };
  if (divertsTo)
    return { text: `${name} sends it to ${divertsTo}${bypasses ? `, not ${bypasses}` : ''}: ${rule}`, tone: 'bad' };
  if (bypasses) return { text: `${name} lets it go around ${bypasses}: ${rule}`, tone: 'bad' };
  if (replyBlocked) return { text: `${name} permits it, but drops the reply`, tone: 'bad' };
  const judged = actual === intended ? 'good' : 'bad';
  const lacking = intended === 'permit' && actual === 'deny' ? ', so the permit is missing or overridden there' : '';
  return {
    text: `${name} ${VERBS[actual]} it: ${rule ?? 'no rule matches'}${lacking}`,
    tone: intended === 'not-checked' ? 'unsure' : judged,
  };
}
