import { BOX_LENGTH } from '../../model/box.js';
import type { MatchId, MatchPool } from '../../model/match-pool.js';
import type { CompiledPolicy } from '../../model/policy.js';
import type { RuleTable } from '../../model/rule-table.js';
import type { CheckedSwitch } from '../../model/switch-result.js';

const SEED = 0x2545f491;

/** Hashes a switch's differences by content and sums them, so that neither rule ids nor their order matter. */
export function digestOf(policy: CompiledPolicy, { missing, extra }: CheckedSwitch): string {
  let [ofMissing, ofExtra] = [0, 0];
  for (let at = 0; at < missing.length; at++) ofMissing = (ofMissing + hashOfRule(policy.rules, missing[at]!)) >>> 0;
  for (let row = 0; row < extra.length; row++) ofExtra = (ofExtra + hashOfRule(extra, row)) >>> 0;
  return `${ofMissing.toString(16)}-${ofExtra.toString(16)}`;
}

function hashOfRule({ matches, match, scope, src, dst, priority, action }: RuleTable, row: number): number {
  const key = mix(mix(mix(hashOfMatch(matches, match[row]!), scope[row]!), src[row]!), dst[row]!);
  return mix(mix(key, priority[row]!), action[row]!);
}

function hashOfMatch(matches: MatchPool, id: MatchId): number {
  let hash = SEED;
  if (matches.isBox(id)) {
    for (let end = 0; end < BOX_LENGTH; end++) hash = mix(hash, matches.boxes[id * BOX_LENGTH + end]!);
  } else {
    const text = JSON.stringify(matches.get(id));
    for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  }
  return hash;
}

function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x85ebca6b);
  return product ^ (product >>> 13);
}
