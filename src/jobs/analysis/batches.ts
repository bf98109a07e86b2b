import * as z from 'zod';
import type { MatchPool } from '../../model/match-pool.js';
import type { Rule } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import type { CheckedSwitch, SwitchResult, UncheckedSwitch } from '../../model/switch-result.js';
import type { RecordKind } from '../../store/records.js';

const ID_LISTS = ['missing', 'shadowed', 'bypassed', 'covered', 'unjudged', 'idle', 'pairs'] as const;
type IdList = (typeof ID_LISTS)[number];
type Lists<List> = Partial<Record<IdList, List>>;
type PlainResult = Lists<string> &
  (Omit<UncheckedSwitch, IdList> | (Omit<CheckedSwitch, IdList | 'extra'> & { extra: Rule[] }));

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
  const pack = (ids: Int32Array): string => Buffer.from(ids.buffer, ids.byteOffset, ids.byteLength).toString('base64');
  const extra = result.status === 'checked' && { extra: [...result.extra] };
  return { ...result, ...mapLists(result, pack), ...extra } as PlainResult;
}

export function unpackResult(result: PlainResult, matches: MatchPool): SwitchResult {
  const unpack = (base64: string): Int32Array => new Int32Array(Uint8Array.from(Buffer.from(base64, 'base64')).buffer);
  const extra = result.status === 'checked' && { extra: RuleTable.of(matches, result.extra) };
  return { ...result, ...mapLists(result, unpack), ...extra } as SwitchResult;
}

function mapLists<From, To>(lists: Lists<From>, map: (list: From) => To): Lists<To> {
  return Object.fromEntries(ID_LISTS.flatMap((name) => (lists[name] === undefined ? [] : [[name, map(lists[name])]])));
}
