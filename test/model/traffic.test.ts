import { describe, expect, it } from 'vitest';
import { between, ETHER_TYPE, oneOf, TCP_FLAG, valuesWhere } from '../../src/model/header.js';
import { describeMatch, describePacket } from '../../src/model/traffic.js';

const tcp = { protocol: oneOf(6) };
const ip = oneOf(ETHER_TYPE.ipv4, ETHER_TYPE.ipv6);

describe('describeMatch', () => {
  it.each([
    [{}, 'any'],
    [{ etherType: ip }, 'ip'],
    [{ etherType: oneOf(ETHER_TYPE.arp), arpOp: oneOf(1) }, 'arp request'],
    [{ ...tcp, etherType: ip, dstPort: oneOf(443) }, 'tcp/443'],
    [{ ...tcp, etherType: oneOf(ETHER_TYPE.ipv6), dstPort: between(20, 21) }, 'ipv6 tcp/20-21'],
    [
      { ...tcp, tcpFlags: valuesWhere('tcpFlags', (flags) => (flags & (TCP_FLAG.ack | TCP_FLAG.rst)) !== 0) },
      'tcp rst or ack',
    ],
    [{ ...tcp, tcpFlags: valuesWhere('tcpFlags', (flags) => (flags & 18) === 18) }, 'tcp syn+ack'],
    [{ protocol: oneOf(1), icmpType: oneOf(8) }, 'icmp type 8'],
  ])('puts %j as "%s"', (match, text) => expect(describeMatch(match)).toBe(text));
});

describe('describePacket', () => {
  it.each([
    [{ protocol: 6, srcPort: 40000, dstPort: 80 }, 'tcp/80'],
    [{ protocol: 17, srcPort: 40000, dstPort: 53 }, 'udp/53'],
    [{ protocol: 1, srcPort: 0, dstPort: 0 }, 'icmp'],
  ])('puts %j as "%s"', (header, text) => expect(describePacket({ scope: 1, src: 1, dst: 2, ...header })).toBe(text));
});
