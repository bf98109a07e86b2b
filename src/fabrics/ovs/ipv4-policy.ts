import type { Gap } from '../../model/fabric-state.js';
import {
  ETHER_TYPE,
  type HeaderField,
  type HeaderMatch,
  includes,
  maxValue,
  oneOf,
  type ValueSet,
} from '../../model/header.js';
import { WITH_PORTS } from '../../model/traffic.js';
import { commonValues } from '../overlap.js';
import { readWrittenMatch, writeMatch } from '../snapshot/match-fields.js';
import type { SnapshotPolicy } from '../snapshot/policy-file.js';

/** The protocols whose packets have the field. OpenFlow matches on it only together with one of them. */
const CARRIERS: [Exclude<HeaderField, 'etherType' | 'arpOp'>, ValueSet][] = [
  ['srcPort', WITH_PORTS],
  ['dstPort', WITH_PORTS],
  ['tcpFlags', oneOf(6)],
  ['icmpType', oneOf(1)],
];

/** Narrows the filters to IPv4 packets that can exist, which is what bridges are judged on. */
export function narrowToIpv4(policy: SnapshotPolicy): { policy: SnapshotPolicy; gaps: Gap[] } {
  const gaps: Gap[] = [];
  const filters = policy.filters.map((filter) => {
    const entries = filter.entries.flatMap((entry) => {
      const match = asIpv4(readWrittenMatch(entry));
      return match ? [writeMatch(match)] : [];
    });
    if (entries.length < filter.entries.length) {
      const reason = 'it has an entry that matches no IPv4 packet, and only IPv4 is compared on Open vSwitch';
      gaps.push({ subject: `Filter ${filter.name ?? filter.id}`, reason });
    }
    return { ...filter, entries };
  });
  return { policy: { ...policy, filters }, gaps };
}

function asIpv4({ etherType, arpOp, ...match }: HeaderMatch): HeaderMatch | undefined {
  if (arpOp || (etherType && !includes(etherType, ETHER_TYPE.ipv4))) return undefined;
  for (const [field, carriers] of CARRIERS) {
    if (!match[field]) continue;
    if (isEveryValue(field, match[field])) delete match[field];
    else match.protocol = commonValues(match.protocol ?? carriers, carriers);
  }
  return match.protocol?.length === 0 ? undefined : match;
}

function isEveryValue(field: HeaderField, [first]: ValueSet): boolean {
  return first?.[0] === 0 && first[1] === maxValue(field);
}
