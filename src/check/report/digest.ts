import type { CompiledPolicy } from '../../model/policy.js';
import { hashOfRule } from '../../model/rule-hash.js';
import type { CheckedSwitch } from '../../model/switch-result.js';

/** Hashes a switch's differences by content and sums them, so that neither rule ids nor their order matter. */
export function digestOfDifferences(policy: CompiledPolicy, { missing, extra }: CheckedSwitch): string {
  let [ofMissing, ofExtra] = [0, 0];
  for (let at = 0; at < missing.length; at++) ofMissing = (ofMissing + hashOfRule(policy.rules, missing[at]!)) >>> 0;
  for (let row = 0; row < extra.length; row++) ofExtra = (ofExtra + hashOfRule(extra, row)) >>> 0;
  return `${ofMissing.toString(16)}-${ofExtra.toString(16)}`;
}
