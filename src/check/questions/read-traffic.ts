// The grammar of traffic as people type it.
import { ScoutError } from '../../model/errors.js';
import {
  type HeaderField,
  type HeaderMatch,
  joinRanges,
  maxValue,
  oneOf,
  type Range,
  type ValueSet,
} from '../../model/header.js';
import { groupBy } from '../../model/lists.js';
import { hasPorts, PROTOCOLS } from '../../model/traffic.js';
import { shorten } from '../../model/words.js';
import { didYouMean } from '../find-object.js';
import { SERVICES, usualProtocol } from './services.js';

const MAX_LENGTH = 500;
const HOW_TO_WRITE = 'Write it like 443, https, udp/53, tcp/8000-8100, ping or proto 47.';
const PROTOCOL_WORDS: ReadonlyMap<string, number> = new Map([...PROTOCOLS, ['ping', 1], ['icmp6', 58]]);

const NUMBERS = String.raw`\d+(?:-\d+)?(?:,\d+(?:-\d+)?)*`;
const NAME = '[a-z][a-z0-9-]*';
const PORTS = `(?:ports? )?(?<ports>${NUMBERS}|${NAME})`;
const TRANSPORT = '(?<protocol>tcp|udp|sctp)';

/** The first form that fits is the reading. By now, a space stands for every separator but the comma. */
const FORMS = [
  `(?:ip )?proto(?:col)? ?(?<protocol>\\d+|${NAME})(?: ${PORTS})?`,
  '(?<protocol>icmp(?:v?6)?) type (?<icmpType>\\d+)',
  `(?<protocol>${[...PROTOCOL_WORDS.keys()].join('|')})(?: ${PORTS})?`,
  `${TRANSPORT}-?(?<ports>${NUMBERS})`,
  `${PORTS} ?${TRANSPORT}`,
  `(?<protocol>6|17|132) (?<ports>${NUMBERS})`,
  `port(?<ports>${NUMBERS})`,
  PORTS,
].map((form) => new RegExp(`^${form}(?: from port (?<srcPorts>${NUMBERS}))?$`));

/**
 * Reads `443`, `https`, `TCP/http`, `80/tcp`, `udp 5000-5010`, `ping`, `proto 47`, `any`, or a list of such.
 * A bare number is a port. Throws, with a suggestion where there is one, rather than guess.
 */
export function readTraffic(text: string): HeaderMatch[] {
  if (text.length > MAX_LENGTH) throw notTraffic(text);
  const items = text
    .toLowerCase()
    .replace(/[\s/:=]+/g, ' ')
    .replace(/(?<=\d) ?(?:[-‐‑–]|\.\.|to|through) ?(?=\d)/g, '-')
    .replace(/ ?,(?: and)? ?| (?:and|or) /g, ',')
    .trim()
    .split(/(?<![ ,-]\d+|^\d+),|,(?!\d)/);
  return items.flatMap((item) => readItem(item, text));
}

export function isTraffic(text: string): boolean {
  try {
    readTraffic(text);
    return true;
  } catch {
    return false;
  }
}

function readItem(item: string, typed: string): HeaderMatch[] {
  if (/^(any|all|ip|\*)$/.test(item)) return [{}];
  const groups = FORMS.find((form) => form.test(item))?.exec(item)?.groups;
  if (!groups) throw notTraffic(typed, item);
  const { protocol: protocolWord, ports, srcPorts, icmpType } = groups;
  const rest: HeaderMatch = {
    ...(srcPorts && { srcPort: valuesOf(srcPorts, 'srcPort') }),
    ...(icmpType && { icmpType: valuesOf(icmpType, 'icmpType') }),
  };
  const protocol = protocolWord === undefined ? undefined : protocolOf(protocolWord, typed);
  if (protocol !== undefined && !hasPorts(protocol) && (ports ?? srcPorts))
    throw new ScoutError('bad-input', `"${typed}" names a port, but only tcp, udp and sctp have ports.`);
  if (ports === undefined) return [{ protocol: oneOf(protocol!), ...rest }];

  if (/^\d/.test(ports)) {
    const ranges = rangesOf(ports, 'dstPort');
    return [...groupBy(ranges, (range) => protocol ?? usualProtocol(range))].map(([carrier, own]) => ({
      protocol: oneOf(carrier),
      dstPort: joinRanges(own),
      ...rest,
    }));
  }
  const service = SERVICES.get(ports);
  if (!service) throw notTraffic(typed, ports);
  return [{ protocol: oneOf(protocol ?? service.protocol), dstPort: oneOf(service.port), ...rest }];
}

function protocolOf(word: string, typed: string): number {
  const protocol = /^\d/.test(word) ? valuesOf(word, 'protocol')[0]![0] : PROTOCOL_WORDS.get(word);
  if (protocol === undefined) throw notTraffic(typed, word);
  return protocol;
}

function valuesOf(numbers: string, field: HeaderField): ValueSet {
  return joinRanges(rangesOf(numbers, field));
}

function rangesOf(numbers: string, field: HeaderField): Range[] {
  const noun = field.endsWith('Port') ? 'port' : field === 'protocol' ? 'protocol' : 'ICMP type';
  return numbers.split(',').map((range) => {
    const [low = 0, high = low] = range.split('-').map(Number);
    const most = maxValue(field);
    if (Math.max(low, high) > most)
      throw new ScoutError('bad-input', `There is no ${noun} ${Math.max(low, high)}: the last is ${most}.`);
    if (low > high)
      throw new ScoutError('bad-input', `The range ${range} runs backwards. Did you mean ${high}-${low}?`);
    return [low, high];
  });
}

function notTraffic(typed: string, part = ''): ScoutError {
  const known = [...PROTOCOL_WORDS.keys(), ...SERVICES.keys(), 'proto', 'port'];
  // Two letters are near to too many of these short words.
  const stranger = part.match(/[a-z][a-z0-9]{2,}/g)?.find((word) => !known.includes(word));
  const hint = stranger === undefined ? '' : didYouMean(stranger, known);
  return new ScoutError('bad-input', `I cannot read "${shorten(typed, 80)}" as traffic.${hint} ${HOW_TO_WRITE}`);
}
