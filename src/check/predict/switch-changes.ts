import type { Collection } from '../../fabrics/fabric.js';
import type { Preview } from '../../fabrics/preview.js';
import { NONE } from '../../model/policy.js';
import { differs, type SwitchResult } from '../../model/switch-result.js';
import { count } from '../../model/words.js';
import { compareSwitches } from '../compare-switches.js';
import type { SwitchChange } from './prediction.js';
import { listedOn, type RuleChanges } from './rule-changes.js';

/** The switches whose rules change, and whether the new ones fit. Only these are read. */
export async function switchChanges(
  collection: Collection,
  preview: Preview,
  rules: RuleChanges,
): Promise<SwitchChange[]> {
  const all = new Map([...preview.before.switches, ...preview.after.switches].map(({ id, name }) => [id, name]));
  const touched = [...all]
    .map(([id, name]) => ({ id, name, ...rules.on(id) }))
    .filter(({ added, removed }) => added + removed > 0);
  const existing = touched.map(({ id }) => id).filter((id) => collection.policy.indexOf('switch', id) !== NONE);
  const results = new Map((await compareSwitches(collection, existing)).map((result) => [result.id, result]));
  return touched.map((change) => {
    const result = results.get(change.id);
    const checked = result?.status === 'checked' ? result : undefined;
    const stated = preview.capacityOf(change.id);
    const limit = stated?.limit ?? checked?.capacity?.limit;
    const used =
      checked?.capacity?.used ?? stated?.used ?? checked?.ruleCount ?? listedOn(collection.policy, change.id).length;
    // Rules that the switch lacks now want their room too.
    const waiting = checked ? checked.missing.length - checked.shadowed.length : 0;
    const needed = Math.max(0, used + waiting + change.added - change.removed);
    const room = limit !== undefined && { used, needed, limit, fits: needed <= limit || change.added === 0 };
    return { ...change, ...room, ...warningOf(result) };
  });
}

function warningOf(result: SwitchResult | undefined): { warning?: string } {
  if (!result) return { warning: 'is not part of the fabric yet' };
  if (result.status === 'not-checked') return { warning: `could not be read: ${result.reason}` };
  if (!differs(result)) return {};
  const { missing, extra } = result;
  const parts = [
    missing.length > 0 && `${count(missing.length, 'rule')} missing`,
    extra.length > 0 && count(extra.length, 'extra rule'),
  ];
  return { warning: `is already inconsistent, with ${parts.filter(Boolean).join(' and ')}` };
}
