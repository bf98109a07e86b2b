import { allBits, type Masked } from '../../../bdd/bit-fields.js';
import { CT_STATES, joinMasked, NO_BITS, placeOf, readBits } from './registers.js';

/** What a flow's actions do. With none of `next`, `leaves` and `unknown`, they drop the packet. */
export interface OvnFlowEffect {
  writes: Masked;
  /** The bits that get a value which Scout cannot know. */
  spoils: bigint;
  /** The table that the packet goes on to. */
  next?: number;
  /** On the way there, its connection is looked up. */
  tracks?: boolean;
  /** Its connection is recorded. */
  commits?: boolean;
  /** It is sent out of the bridge. */
  leaves?: boolean;
  /** The action that Scout cannot follow. */
  unknown?: string;
}

/** These log, count or reject. */
const WITHOUT_BEARING = /^(drop$|controller\b|sample\(|note:|meter:|push:|ct\(|$)/i;
const OUTPUT = /^(output\b|normal$|flood$|all$|local$|in_port$|\d+$)/i;

export function readEffect(actions: string): OvnFlowEffect {
  const effect: OvnFlowEffect = { writes: NO_BITS, spoils: 0n };
  for (const action of splitActions(actions)) {
    const [, table] = /^(?:resubmit\(,|goto_table:|ct\((?:[^(]*,)?table=)(\d+)/.exec(action) ?? [];
    const write = action === 'ct_clear' ? CT_STATES.untracked : readWrite(action);
    const spoilt = bitsOf(/^(?:move:.*->|pop:)(.+)$/.exec(action)?.[1] ?? '');
    if (action.startsWith('ct(commit')) effect.commits = true;
    // OVN goes on once, as a flow's last action. What precedes that would be a call, whose results are not known.
    if (effect.next !== undefined) effect.unknown ??= `a call of table ${effect.next}`;
    if (table !== undefined) Object.assign(effect, { next: Number(table), tracks: action.startsWith('ct(') });
    else if (write) effect.writes = joinMasked(effect.writes, write);
    else if (spoilt) effect.spoils |= spoilt.mask;
    else if (OUTPUT.test(action)) effect.leaves = true;
    else if (!WITHOUT_BEARING.test(action)) effect.unknown ??= `the action ${/^[^(]{0,60}/.exec(action)![0]}`;
  }
  return effect;
}

/** `set_field` from OpenFlow 1.2 on, and `load` before. */
function readWrite(action: string): Masked | undefined {
  const [, verb, value = '', target = ''] = /^(set_field|load):([\w/]+)->(.+)$/.exec(action) ?? [];
  if (verb !== 'load') return verb ? readBits(target, value) : undefined;
  const bits = bitsOf(target);
  return bits && /^(0x[\da-f]+|\d+)$/.test(value)
    ? { value: BigInt(value) << bits.offset, mask: bits.mask }
    : undefined;
}

/** Such as `NXM_NX_XXREG0[97]` or `reg3[]`. */
function bitsOf(target: string): { offset: bigint; mask: bigint } | undefined {
  const [, name = '', low, high = low] = /^(\w+)(?:\[(?:(\d+)(?:\.\.(\d+))?)?\])?$/.exec(target) ?? [];
  const place = placeOf(name);
  if (!place) return undefined;
  const offset = BigInt(place.offset + Number(low ?? 0));
  return { offset, mask: allBits(low === undefined ? place.bits : Number(high) - Number(low) + 1) << offset };
}

function splitActions(actions: string): string[] {
  const parts: string[] = [];
  let [start, depth] = [0, 0];
  for (const { 0: sign, index } of actions.matchAll(/[(),]/g)) {
    if (sign !== ',') depth += sign === '(' ? 1 : -1;
    else if (depth === 0) {
      parts.push(actions.slice(start, index));
      start = index + 1;
    }
  }
  // A line that was cut short must not pass for a drop.
  return depth === 0 ? [...parts, actions.slice(start)] : ['that was cut short'];
}
