import { BOX_LENGTH } from './box.js';
import type { MatchId, MatchPool } from './match-pool.js';
import { isService, type RuleTable } from './rule-table.js';

const SEED = 0x2545f491;

/** By content, so it is the same in every table and every check. */
export function hashOfRule({ matches, match, scope, src, dst, priority, action }: RuleTable, row: number): number {
  const key = mix(mix(mix(hashOfMatch(matches, match[row]!), scope[row]!), src[row]!), dst[row]!);
  const code = action[row]!;
  return mix(mix(key, priority[row]!), isService(code) ? matches.actions.strengthOf(code) * 2 ** 31 : code);
}

function hashOfMatch(matches: MatchPool, id: MatchId): number {
  const set = matches.setOf(id);
  if (set !== undefined) return matches.declared!.hashOf(set);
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
