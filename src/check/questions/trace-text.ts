import { groupBy } from '../../model/lists.js';
import { count, listOf } from '../../model/words.js';
import { type AnswerText, part, type Tone } from './answer-text.js';
import type { TraceAnswer, TraceList } from './answer-trace.js';
import { type SwitchTrace, type Trace, traceDiffers } from './trace.js';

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
  const against = (['permit', 'deny'] as const).flatMap((intended) => {
    const differing = parts.filter((trace) => trace.intended === intended && traceDiffers(trace));
    return differing.length > 0 ? `${trafficOf(differing)} ${intended === 'permit' ? 'blocked' : 'allowed'}` : [];
  });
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
  const { intended, contracts, switches } = trace;
  const [tone, outcome] = traceOutcome(trace);
  const faults = switches.map((entry) => switchLine(entry, intended)).filter((line) => line.tone === tone);
  const where = tone === 'good' || faults.length === 0 ? '' : `. ${faults[0]!.text}`;
  const more = where && faults.length > 1 ? `; also ${count(faults.length - 1, 'other switch', 'other switches')}` : '';
  return `${contracts.length > 0 ? ` (contract ${listOf(contracts)})` : ''}: ${outcome}${where}${more}`;
}

function packetText(trace: Trace): AnswerText {
  const { from, to, traffic, intended, switches, contracts, rule, note } = trace;
  const [tone, outcome] = traceOutcome(trace);
  const intent =
    intended === 'not-checked'
      ? 'Not checked: its rules come from a feature that Scout does not model.'
      : `${intended === 'permit' ? 'Permits' : 'Denies'} it${contracts.length > 0 ? `, by contract ${listOf(contracts)}` : ''}` +
        (rule ? ` (rule: ${rule})` : ': no contract allows it');
  const lines = switches.map((entry) => withEvidence(switchLine(entry, intended), entry));
  const idle = [...groupBy(trace.idle ?? [], ({ evidence }) => evidence)];
  return {
    tone,
    title: `${from} to ${to}, ${traffic}: ${outcome}`,
    parts: [
      part('Policy', [intent, note]),
      { heading: 'Switches', lines: lines.sort((x, y) => Number(x.tone === 'good') - Number(y.tone === 'good')) },
      part(
        'Idle',
        idle.map(([evidence, alike]) => `${listOf(alike.map(({ name }) => name))}: ${evidence}`),
      ),
    ],
  };
}

function withEvidence(line: { text: string; tone: Tone }, { evidence }: SwitchTrace): { text: string; tone: Tone } {
  return evidence === undefined ? line : { ...line, text: `${line.text}. The rules are due because ${evidence}` };
}

function traceOutcome(trace: Trace): [Tone, string] {
  const { intended, switches } = trace;
  if (traceDiffers(trace)) return ['bad', `${intended === 'permit' ? 'blocked' : 'allowed'}, against the policy`];
  if (intended === 'not-checked' || switches.some(({ actual }) => actual === 'not-checked'))
    return ['unsure', 'not fully checked'];
  if (switches.length === 0)
    return ['plain', `the policy ${VERBS[intended]} it${trace.idle ? ', and no switch needs its rules now' : ''}`];
  return ['good', `${intended === 'permit' ? 'allowed' : 'denied'}, as the policy intends`];
}

function switchLine(
  { name, actual, rule, reason, replyBlocked }: SwitchTrace,
  intended: Trace['intended'],
): { text: string; tone: Tone } {
  if (actual === 'not-checked') return { text: `${name} was not checked: ${reason}`, tone: 'unsure' };
  if (replyBlocked) return { text: `${name} permits it, but drops the reply`, tone: 'bad' };
  const judged = actual === intended ? 'good' : 'bad';
  const lacking = intended === 'permit' && actual === 'deny' ? ', so the permit is missing or overridden there' : '';
  return {
    text: `${name} ${VERBS[actual]} it: ${rule ?? 'no rule matches'}${lacking}`,
    tone: intended === 'not-checked' ? 'unsure' : judged,
  };
}
