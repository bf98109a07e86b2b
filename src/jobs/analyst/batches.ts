import * as z from 'zod';
import type { MatchPool } from '../../model/match-pool.js';
import type { Rule } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import type { CheckedSwitch, SwitchResult, UncheckedSwitch } from '../../model/switch-result.js';
import type { RecordKind } from '../../store/records.js';

type IdList = 'missing' | 'shadowed' | 'covered' | 'unjudged';
type PlainResult =
  UncheckedSwitch | (Omit<CheckedSwitch, IdList | 'extra'> & Record<IdList, string> & { extra: Rule[] });

/** What one worker found on its share of the switches. Its rule ids hold only under `policyVersion`. */
export interface Batch {
  policyVersion: string;
  results: PlainResult[];
}

export const BATCH: RecordKind<Batch> = {
  name: 'batch',
  format: 1,
  schema: z.object({ policyVersion: z.string(), results: z.array(z.custom<PlainResult>()) }),
};

export function packResult(result: SwitchResult): PlainResult {
  if (result.status === 'not-checked') return result;
  const pack = (ids: Int32Array): string => Buffer.from(ids.buffer, ids.byteOffset, ids.byteLength).toString('base64');
  return { ...result, ...mapLists(result, pack), extra: [...result.extra] };
}

export function unpackResult(result: PlainResult, matches: MatchPool): SwitchResult {
  if (result.status === 'not-checked') return result;
  const unpack = (base64: string): Int32Array => new Int32Array(Uint8Array.from(Buffer.from(base64, 'base64')).buffer);
  return { ...result, ...mapLists(result, unpack), extra: RuleTable.of(matches, result.extra) };
}

function mapLists<From, To>(lists: Record<IdList, From>, map: (list: From) => To): Record<IdList, To> {
  return {
    missing: map(lists.missing),
    shadowed: map(lists.shadowed),
    covered: map(lists.covered),
    unjudged: map(lists.unjudged),
  };
}
