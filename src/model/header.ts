/** The header fields that a rule can match on, with their widths in bits. */
export const HEADER_BITS = {
  etherType: 16,
  protocol: 8,
  dstPort: 16,
  srcPort: 16,
  tcpFlags: 6,
  icmpType: 8,
  arpOp: 2,
  fragment: 1,
  dscp: 6,
} as const;

export type HeaderField = keyof typeof HEADER_BITS;
export const HEADER_FIELDS = Object.keys(HEADER_BITS) as readonly HeaderField[];

export const ETHER_TYPE = { ipv4: 0x0800, arp: 0x0806, ipv6: 0x86dd } as const;
export const TCP_FLAG = { fin: 1, syn: 2, rst: 4, psh: 8, ack: 16, urg: 32 } as const;

export type Header = Record<HeaderField, number>;

/** An unremarkable packet, the start of a web request. Examples stay as close to it as they can. */
export const USUAL_HEADER: Readonly<Header> = {
  etherType: ETHER_TYPE.ipv4,
  protocol: 6,
  dstPort: 80,
  srcPort: 40000,
  tcpFlags: TCP_FLAG.syn,
  icmpType: 8,
  arpOp: 1,
  fragment: 0,
  dscp: 0,
};

/** Both ends are included. */
export type Range = readonly [low: number, high: number];

/** Values of one field, as sorted ranges that do not touch: equal sets are written equally. */
export type ValueSet = readonly Range[];

/** The headers that a rule applies to. A field left out matches anything. */
export type HeaderMatch = Partial<Record<HeaderField, ValueSet>>;

export function maxValue(field: HeaderField): number {
  return 2 ** HEADER_BITS[field] - 1;
}

export function between(low: number, high: number): ValueSet {
  return [[low, high]];
}

export function oneOf(...values: number[]): ValueSet {
  return joinRanges(values.map((value) => [value, value]));
}

/** The values of `field` that pass `test`, for masks and flags. */
export function valuesWhere(field: HeaderField, test: (value: number) => boolean): ValueSet {
  const ranges: Range[] = [];
  for (let value = 0; value <= maxValue(field); value++) if (test(value)) ranges.push([value, value]);
  return joinRanges(ranges);
}

export function joinRanges(ranges: readonly Range[]): ValueSet {
  const joined: [number, number][] = [];
  for (const [low, high] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else joined.push([low, high]);
  }
  return joined;
}

export function includes(values: ValueSet, value: number): boolean {
  return values.some(([low, high]) => low <= value && value <= high);
}

export function matchesHeader(match: HeaderMatch, header: Header): boolean {
  return HEADER_FIELDS.every((field) => !match[field] || includes(match[field], header[field]));
}

/** The match for the replies to `match`. */
export function swapPorts({ srcPort, dstPort, ...rest }: HeaderMatch): HeaderMatch {
  return { ...rest, ...(dstPort && { srcPort: dstPort }), ...(srcPort && { dstPort: srcPort }) };
}
