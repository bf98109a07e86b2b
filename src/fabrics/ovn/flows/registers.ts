// What a packet carries from table to table: its registers and its connection's state, together as one number.
import { allBits, type Masked } from '../../../bdd/bit-fields.js';
import { readConstant } from '../constants.js';

export type Registers = bigint;

const CT_STATE = 512;
const CT_FLAGS = ['new', 'est', 'rel', 'rpl', 'inv', 'trk', 'snat', 'dnat'];
const CT_FIELDS = new Map([
  ['ct_mark', { offset: 544, bits: 32 }],
  ['ct_label', { offset: 576, bits: 128 }],
]);

export const NO_BITS: Masked = { value: 0n, mask: 0n };

/** The bits of `reg3`, `xreg1`, `xxreg0`, `ct_mark` or `ct_label`, also under OpenFlow's names for them. */
export function placeOf(name: string): { offset: number; bits: number } | undefined {
  const plain = name
    .toLowerCase()
    .replace(/^nxm_nx_/, '')
    .replace(/^oxm_of_pkt_/, 'x');
  const [, wider, number] = /^(x{0,2})reg(\d+)$/.exec(plain) ?? [];
  if (wider === undefined) return CT_FIELDS.get(plain);
  const bits = 32 << wider.length;
  return { offset: CT_STATE - (Number(number) + 1) * bits, bits };
}

/** Such as `reg0` and `0x80/0x80`, or `ct_state` and `-new+est`. */
export function readBits(name: string, text: string): Masked | undefined {
  if (name === 'ct_state') return readCtState(text);
  const [place, constant] = [placeOf(name), readConstant(text)];
  if (!place || !constant) return undefined;
  const offset = BigInt(place.offset);
  return { value: constant.value << offset, mask: (constant.mask ?? allBits(place.bits)) << offset };
}

function readCtState(text: string): Masked | undefined {
  const isExact = !/^[+-]/.test(text);
  let [value, mask] = [0n, isExact ? 255n : 0n];
  for (const [, sign, flag] of text.matchAll(/([+|-]?)(\w+)/g)) {
    if (flag === '0') continue;
    if (!CT_FLAGS.includes(flag!)) return undefined;
    const bit = 1n << BigInt(CT_FLAGS.indexOf(flag!));
    mask |= bit;
    if (sign !== '-') value |= bit;
  }
  return { value: value << BigInt(CT_STATE), mask: mask << BigInt(CT_STATE) };
}

export const CT_STATES = {
  untracked: readCtState('0')!,
  new: readCtState('new|trk')!,
  established: readCtState('est|trk')!,
  reply: readCtState('est|rpl|trk')!,
};

export function written(registers: Registers, { value, mask }: Masked): Registers {
  return (registers & ~mask) | value;
}

export function joinMasked(first: Masked, second: Masked): Masked {
  return { value: written(first.value, second), mask: first.mask | second.mask };
}
