// The grammar of a trace as people ask for it: in order, as a sentence, or pasted from a log.
import { isIP } from 'node:net';
import { isTraffic } from './read-traffic.js';

/** An end that the words lack is left out. `traffic` is as typed, and empty when there is none. */
export interface TraceWords {
  from?: string;
  to?: string;
  traffic: string;
}

const MAX_WORDS = 40;
const ARROW = /\s*(?:<?[-=]+>|[→⟶➝➔➡⇒]\ufe0f?|:arrow_right:)\s*|^>$/;
const BACK_ARROW = /^(<-+|←)$/;
const TOWARDS = /^(to|->|reach(es|ing)?|access(es|ing)?|hit|pings?)$/i;
const AWAY = /^(from|between)$/i;
const OPENERS = wordSet(`why can can't cant cannot could couldn't is isn't are does doesn't do don't did didn't won't
  will would should may what what's whats which how if whether`);
/** Words that say nothing about the two ends or the traffic. */
const FILLERS = wordSet(`${[...OPENERS].join(' ')} trace check explain show tell see please pls hey hi i we me us
  you it the a an our my there that be been being not no longer still now anymore able unable allowed permitted blocked
  denied dropped open closed failing down working work works get getting go talk talking speak connect connecting
  communicate send pass flow traffic packets connection connections connectivity reachable epg on over via using with at in
  for from between to -> reach reaches reaching access accesses accessing hit have has blocking blocks stopping stops preventing
  prevents since today yesterday this morning again suddenly anything`);
/** The keys of a firewall's log line, and the word that each stands for. */
const LOG_KEYS: readonly [RegExp, string][] = [
  [/^(src|source)(_?ip)?$/i, 'from'],
  [/^(dst|dest|destination)(_?ip)?$/i, 'to'],
  [/^proto(col)?$/i, 'proto'],
  [/^(dpt|d(st|est)?_?port)$/i, 'port'],
];
/** `host:443`, `[2001:db8::1]:443`, Cisco's `10.2.2.9(443)` and tcpdump's `10.2.2.9.443`. */
const WITH_PORT = [/^\[(.+)\](?::(.+))?$/, /^(.+)\((\d+)\)$/, /^((?:\d+\.){3}\d+)\.(\w+)$/, /^([^:]+):([^:]+)$/];

/** Sorts words into the two ends and the traffic. */
export function readTraceWords(typed: readonly string[]): TraceWords {
  const words = tokens(typed);
  const [from = '', to = '', ...rest] = words;
  // In the plain order, an EPG may have the name of any word but those that point.
  const points = [from, to].some((word) => TOWARDS.test(word) || AWAY.test(word));
  if (words.length >= 2 && !points && isTrafficOrNone(rest)) return takePorts({ from, to, traffic: rest.join(' ') });
  return takePorts(readSentence(words));
}

/** Whether words that no command introduces ask for a trace. */
export function asksForTrace(typed: readonly string[]): boolean {
  const words = tokens(typed);
  const { from, to, traffic } = readTraceWords(typed);
  if (from === undefined || to === undefined) return false;
  if (words.some((word) => OPENERS.has(plain(word))) && words.some((word) => TOWARDS.test(word) || AWAY.test(word)))
    return true;
  if (words.some((word) => TOWARDS.test(word) && plain(word) !== 'to')) return true;
  return (isIP(from) > 0 && isIP(to) > 0) || (isTraffic(traffic) && words.some((word) => TOWARDS.test(word)));
}

function readSentence(words: readonly string[]): TraceWords {
  const content = [...words.keys()].filter((at) => isContent(words, at));
  const after = (points: RegExp): number | undefined =>
    content.findLast((at) => pointedAt(words, at, points) && !/^(ports?|\d+)$/i.test(words[at]!));
  // In "ping web db", the verb points at nothing.
  const [away, towards] = [after(AWAY), /^ping$/i.test(words[0] ?? '') ? after(/^(to|->)$/i) : after(TOWARDS)];
  const candidates = content.filter((at) => !/^(and|pings?)$/i.test(words[at]!));
  const others = candidates.filter((at) => at !== away && at !== towards);
  const readings = (away === undefined ? others : [away]).flatMap((from) =>
    (towards === undefined ? others.filter((at) => at > from || away !== undefined) : [towards]).map((to) => {
      const rest = content.filter((at) => at !== from && at !== to && !(at === to - 1 && plain(words[at]!) === 'and'));
      const traffic = rest.map((at) => words[at]!.replace(/^pings$/i, 'ping'));
      return { from: words[from], to: words[to], traffic: traffic.join(' '), fits: isTrafficOrNone(traffic) };
    }),
  );
  const { from, to, traffic } = readings.find(({ fits }) => fits) ??
    readings[0] ?? { from: words[away ?? others[0] ?? -1], to: undefined, traffic: '' };
  return { from, to, traffic };
}

/** A filler counts where it is a part of the traffic: "from port 53", "80 to 90". */
function isContent(words: readonly string[], at: number): boolean {
  const [before = '', word = '', next = ''] = [words[at - 1], words[at], words[at + 1]].map((each) =>
    plain(each ?? ''),
  );
  if (word === 'from' && next === 'port') return true;
  if (word === 'to' && /(^|\/)\d+$/.test(before) && /^\d+$/.test(next)) return true;
  // The word after an arrow is an end, whatever its name.
  return !FILLERS.has(word) || before === '->' || next === '->';
}

function pointedAt(words: readonly string[], at: number, points: RegExp): boolean {
  return points.test(words.slice(0, at).findLast((word) => !/^(the|our|my|epg)$/i.test(word)) ?? '');
}

/** A port on the target is the traffic, and one on the source is its source port. */
function takePorts(words: TraceWords): TraceWords {
  const mayBeName = !/^(tcp|udp|sctp)?$/i.test(words.traffic);
  const [from, srcPort] = splitPort(words.from, mayBeName);
  const [to, dstPort] = splitPort(words.to, mayBeName);
  const ports = dstPort && srcPort && /^\d+$/.test(srcPort) ? `${dstPort} from port ${srcPort}` : dstPort;
  return { from, to, traffic: [words.traffic, ports].filter(Boolean).join(mayBeName ? ', ' : '/') };
}

function splitPort(end: string | undefined, mayBeName: boolean): [host?: string, port?: string] {
  if (end === undefined || isIP(end)) return [end];
  const [, host = '', port] = WITH_PORT.find((form) => form.test(end))?.exec(end) ?? [];
  const isPort = isIP(host) > 0 || (!mayBeName && port !== undefined && plain(host) !== 'epg' && isTraffic(port));
  return isPort ? [host, port] : [end];
}

/** Arrows become words, and the punctuation of a sentence goes. */
function tokens(typed: readonly string[]): string[] {
  return (fromLogLine(typed) ?? typed)
    .slice(0, MAX_WORDS)
    .map((word) => (BACK_ARROW.test(word) ? 'from' : word.replace(/^\((.+)\)$/, '$1')))
    .flatMap((word) => word.split(ARROW).flatMap((piece, at) => (at > 0 ? ['->', piece] : [piece])))
    .map((word) => (isIP(word) ? word : word.replace(/(?<![?!.;:])[?!.;:]+$|(?<=\D|\.\d+(?::\d+)?),$/, '')))
    .filter(Boolean);
}

/** `SRC=10.1.1.5 DST=10.2.2.9 PROTO=TCP DPT=443` as a sentence. The rest of such a line is of no use. */
function fromLogLine(typed: readonly string[]): string[] | undefined {
  const fields = typed.map((word) => word.replaceAll('"', '').split('='));
  const found = LOG_KEYS.map(([key, word]) => [word, fields.find(([name = '']) => key.test(name))?.[1] ?? '']);
  return found[0]![1] && found[1]![1] ? found.filter(([, value]) => value).flat() : undefined;
}

function isTrafficOrNone(words: readonly string[]): boolean {
  return words.length === 0 || isTraffic(words.join(' '));
}

function plain(word: string): string {
  return word.toLowerCase().replace('’', "'");
}

function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.split(/\s+/));
}
