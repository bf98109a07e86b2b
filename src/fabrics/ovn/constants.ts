// Numbers and addresses, as both OVN's matches and Open vSwitch's flows write them.
import { isIPv4, isIPv6 } from 'node:net';
import { allBits, type Masked } from '../../bdd/bit-fields.js';

/** Without a mask, it is exact. */
export interface Constant {
  value: bigint;
  mask?: bigint;
}

const MAC = /^[\da-f]{1,2}(:[\da-f]{1,2}){5}$/i;

/** Reads `80`, `0x50/0xf0`, `10.0.0.0/8`, `10.0.0.0/255.0.0.0`, `fd00::/64` or a MAC address. */
export function readConstant(text: string): Constant | undefined {
  const [written = '', writtenMask, ...more] = text.split('/');
  const value = readNumber(written);
  if (value === undefined || more.length > 0) return undefined;
  if (writtenMask === undefined) return { value };
  const bits = addressBits(written);
  const isPrefix = bits !== undefined && /^\d+$/.test(writtenMask);
  if (isPrefix && Number(writtenMask) > bits) return undefined;
  const mask = isPrefix ? allBits(bits) ^ allBits(bits - Number(writtenMask)) : readNumber(writtenMask);
  return mask === undefined ? undefined : { value: value & mask, mask };
}

export function addressBits(text: string): 32 | 128 | undefined {
  if (isIPv4(text)) return 32;
  return isIPv6(text) && !text.includes('%') ? 128 : undefined;
}

export function isMac(text: string): boolean {
  return MAC.test(text);
}

function readNumber(text: string): bigint | undefined {
  if (/^(0x[\da-f]+|0|[1-9]\d*)$/i.test(text)) return BigInt(text);
  if (isIPv4(text)) return BigInt(text.split('.').reduce((sum, part) => sum * 256 + Number(part), 0));
  if (isMac(text)) return hexadecimal(text.split(':'), 2);
  if (addressBits(text) !== 128) return undefined;
  const [before = [], after = []] = canonicalIpv6(text)
    .split('::')
    .map((half) => (half === '' ? [] : half.split(':')));
  return hexadecimal([...before, ...Array<string>(8 - before.length - after.length).fill('0'), ...after], 4);
}

function hexadecimal(groups: readonly string[], digits: number): bigint {
  return BigInt(`0x${groups.map((group) => group.padStart(digits, '0')).join('')}`);
}

function canonicalIpv6(text: string): string {
  return new URL(`http://[${text}]`).hostname.slice(1, -1);
}

/** An IPv4, MAC or IPv6 address, by its width, with its prefix length or mask. */
export function formatAddress({ value, mask }: Masked, bits: number): string {
  const format = (number: bigint): string => {
    const groups = number
      .toString(16)
      .padStart(bits / 4, '0')
      .match(bits === 128 ? /..../g : /../g)!;
    if (bits === 32) return groups.map((group) => Number.parseInt(group, 16)).join('.');
    return bits === 128 ? canonicalIpv6(groups.join(':')) : groups.join(':');
  };
  const open = allBits(bits) ^ mask;
  if (open === 0n) return format(value);
  const isPrefix = bits !== 48 && (open & (open + 1n)) === 0n;
  return `${format(value)}/${isPrefix ? bits - open.toString(2).length : format(mask)}`;
}
