import { BlockList, isIP } from 'node:net';

/** An address or a prefix, such as `10.0.0.5` or `2001:db8::/32`. */
export interface Prefix {
  network: string;
  length: number;
  family: 'ipv4' | 'ipv6';
  isHost: boolean;
}

export function readPrefix(text: string): Prefix | undefined {
  const [, network = '', written] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  const version = isIP(network);
  const bits = version === 4 ? 32 : 128;
  const length = Number(written ?? bits);
  if (version === 0 || length > bits) return undefined;
  return { network, length, family: version === 4 ? 'ipv4' : 'ipv6', isHost: length === bits };
}

export function isAddress(text: string): boolean {
  return readPrefix(text) !== undefined;
}

/** A test of whether an address lies in the prefix. An IPv4 address counts also when it is mapped into IPv6. */
export function addressTest({ network, length, family }: Prefix): (address: string) => boolean {
  const list = new BlockList();
  list.addSubnet(network, length, family);
  return (address) => list.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
}
