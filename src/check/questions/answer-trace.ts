import { isIP } from 'node:net';
import type { Collection } from '../../fabrics/fabric.js';
import { ETHER_TYPE, HEADER_FIELDS, type HeaderMatch, oneOf, USUAL_HEADER } from '../../model/header.js';
import { describeMatch } from '../../model/traffic.js';
import type { Baseline } from '../baseline.js';
import { findPairs } from './find-pairs.js';
import { readTraffic } from './read-traffic.js';
import { firstPacketOf, Path, type Trace, type TraceQuestion, traceDiffers } from './trace.js';
import { type TracePart, traceTraffic } from './trace-traffic.js';

/** Traffic that is not all treated alike, or all that may pass between two EPGs. */
export interface TraceList extends TraceQuestion {
  fabric: string;
  /** Without traffic in the question: both directions, less what is denied everywhere. */
  parts: Trace[];
  /** The rest, where `parts` leaves it out: one packet for each direction. */
  rest?: Trace[];
}

export type TraceAnswer = (Trace | TraceList) & {
  /** How the words of the question were read, where that is not plain. */
  readAs?: string[];
};

const ANY_IP: HeaderMatch = { etherType: oneOf(ETHER_TYPE.ipv4, ETHER_TYPE.ipv6) };
const [ICMP, ICMP_V6, ECHO_V6] = [1, 58, 128];
/** What a question leaves open in a packet, beside its protocol and port, is as usual. */
const USUAL: HeaderMatch = Object.fromEntries(
  HEADER_FIELDS.filter((field) => field !== 'protocol' && field !== 'dstPort').map((field) => [
    field,
    oneOf(USUAL_HEADER[field]),
  ]),
);

/** A trace as a person asks for it. Empty traffic asks for all that may pass. */
export async function answerTrace(
  collection: Collection,
  question: TraceQuestion,
  baseline?: Baseline,
): Promise<TraceAnswer> {
  const typed = question.traffic.trim();
  const isIpv6 = [question.from, question.to].some((end) => isIP(end.split('/')[0]!) === 6);
  const traffic = typed === '' ? [{}] : readTraffic(typed);
  const found = await findPairs(collection, question.from, question.to);
  const answers: (Trace | TraceList)[] = [];
  for (const pair of found.pairs) {
    const asked = isIpv6 || pair.isIpv6 ? traffic.map(overIpv6) : traffic;
    const path = new Path(found.collection, pair.from, pair.to, baseline);
    const isOpen = asked.some(({ protocol }) => !protocol);
    answers.push(await (isOpen ? traceEverything(found.collection, path) : traceAsked(found.collection, path, asked)));
  }

  const [answer, standing] = mostTelling(answers);
  const isPlain = typed === '' || typed.toLowerCase() === answer.traffic;
  const readAs = [...found.readings, standing, !isPlain && `"${typed}" as ${answer.traffic}`].filter(
    (line) => typeof line === 'string',
  );
  return { ...answer, ...(readAs.length > 0 && { readAs }) };
}

export function tracesOf(answer: Trace | TraceList): Trace[] {
  return 'parts' in answer ? [...answer.parts, ...(answer.rest ?? [])] : [answer];
}

/** One that differs from the policy, or else one that is in doubt, with how the others compare. */
function mostTelling(answers: readonly (Trace | TraceList)[]): [Trace | TraceList, string | undefined] {
  const isUnsure = ({ intended, switches }: Trace): boolean =>
    [intended, ...switches.map(({ actual }) => actual)].includes('not-checked');
  const outcomeOf = (answer: Trace | TraceList): string =>
    String(tracesOf(answer).map((trace) => [trace.traffic, trace.intended, traceDiffers(trace), isUnsure(trace)]));
  const first = (test: (trace: Trace) => boolean): Trace | TraceList | undefined =>
    answers.find((answer) => tracesOf(answer).some(test));
  const chosen = first(traceDiffers) ?? first(isUnsure) ?? answers[0]!;
  const alike = answers.filter((answer) => outcomeOf(answer) === outcomeOf(chosen)).length;
  const share = alike === answers.length ? 'all of them fare' : `${alike} of them ${alike === 1 ? 'fares' : 'fare'}`;
  return [chosen, answers.length > 1 ? `${share} like the one below` : undefined];
}

async function traceAsked(collection: Collection, path: Path, asked: HeaderMatch[]): Promise<Trace | TraceList> {
  const parts: Trace[] = [];
  for (const match of asked) {
    const packet = firstPacketOf(match);
    if (packet) parts.push({ ...(await path.trace(packet)), traffic: describeMatch(match) });
    else parts.push(...(await traceTraffic(collection, path, match, USUAL)).map(({ trace }) => trace));
  }
  const { fabric, from, to } = parts[0]!;
  return parts.length === 1 ? parts[0]! : { fabric, from, to, traffic: asked.map(describeMatch).join(', '), parts };
}

async function traceEverything(collection: Collection, path: Path): Promise<TraceList> {
  const there = await traceTraffic(collection, path, {}, ANY_IP);
  const back = path.from === path.to ? [] : await traceTraffic(collection, path.reversed(), {}, ANY_IP);
  const listed = (parts: TracePart[], opposite: TracePart[]): Trace[] =>
    parts.filter((part) => !part.isRest && !isToldWith(part, opposite)).map(({ trace }) => trace);
  const rest = [...there, ...back].filter(({ isRest }) => isRest).map(({ trace }) => ({ ...trace, traffic: 'other' }));
  const parts = [...listed(there, back), ...listed(back, there)];
  return { fabric: collection.name, from: path.from.name, to: path.to.name, traffic: 'any', parts, rest };
}

/** A connection's trace covers its replies, so they get no line of their own unless they have more to say. */
function isToldWith({ match: { protocol, srcPort, dstPort }, trace }: TracePart, opposite: TracePart[]): boolean {
  if (!srcPort || dstPort) return false;
  return opposite.some(
    (opening) =>
      String([opening.match.protocol, opening.match.dstPort]) === String([protocol, srcPort]) &&
      opening.trace.intended === trace.intended &&
      traceDiffers(opening.trace) === traceDiffers(trace) &&
      (trace.intended === 'permit' || !traceDiffers(trace)),
  );
}

function overIpv6(match: HeaderMatch): HeaderMatch {
  if (!match.protocol) return match;
  const isPing = [ICMP, ICMP_V6].includes(match.protocol[0]![0]);
  const ping = isPing && { protocol: oneOf(ICMP_V6), icmpType: match.icmpType ?? oneOf(ECHO_V6) };
  return { ...match, etherType: oneOf(ETHER_TYPE.ipv6), ...ping };
}
