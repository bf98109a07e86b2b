// Where suspects tie: the one check that would separate them.
import type { Culprit } from '../../analysis/localization/localizer.js';
import { type CompiledPolicy, NONE, type ObjectRef, type RuleId, reliesOn } from '../../model/policy.js';
import type { SwitchResult } from '../../model/switch-result.js';
import { objectLabel } from './wording.js';

/** Each costs a pass over its rules. */
const UNREAD_SWITCHES_TRIED = 5;

/** Undefined for a suspect that has no close rival. */
export function decidingCheck(
  culprit: Culprit,
  policy: CompiledPolicy,
  results: readonly SwitchResult[],
): string | undefined {
  const { object, alternatives, explained, orController } = culprit;
  const [rival] = alternatives;
  // A reinstall mends a switch's loss as it does the controller's.
  if (orController && object.kind !== 'switch') return byReinstalling('the controller had dropped them', object);
  if (!rival) return undefined;
  if (explained.every(({ missing }) => missing.length === 0)) return forExtraRules(object, rival);
  const [first, second] = probeOrder(object) <= probeOrder(rival) ? [object, rival] : [rival, object];
  return byReading(culprit, first, second, policy, results) ?? byTrying(first, second, policy);
}

/** A filter is the easiest to try in another place, and a switch cannot be tried. */
function probeOrder({ kind }: ObjectRef): number {
  return ['filter', 'contract', 'epg', 'vrf', 'switch'].indexOf(kind);
}

/** Reading a switch changes nothing, so it comes first, if one that was left out has rules that tell the two apart. */
function byReading(
  { explained }: Culprit,
  first: ObjectRef,
  second: ObjectRef,
  policy: CompiledPolicy,
  results: readonly SwitchResult[],
): string | undefined {
  const checked = new Set(results.filter(({ status }) => status === 'checked').map(({ id }) => id));
  const unread = policy.switches.filter(({ id }) => !checked.has(id)).slice(0, UNREAD_SWITCHES_TRIED);
  if (unread.length === 0) return undefined;
  const lost = new Set(explained.flatMap(({ missing }) => [...missing]));
  const testOf = ({ kind, id }: ObjectRef): ((rule: RuleId) => boolean) =>
    kind === 'switch' || policy.indexOf(kind, id) === NONE ? () => false : reliesOn(policy, policy.indexOf(kind, id));

  for (const other of unread) {
    const rules = policy.rulesOn(other.id);
    const check = `Check ${objectLabel(other)}`;
    if (second.kind === 'switch') {
      if (!rules.some((rule) => lost.has(rule))) continue;
      return `${check}, which should hold the same rules. If it lacks them too, it is ${objectLabel(first)}.`;
    }
    for (const [one, another] of [
      [first, second],
      [second, first],
    ] as const) {
      const [isOfOne, isOfAnother] = [testOf(one), testOf(another)];
      if (!rules.some((rule) => isOfOne(rule) && !isOfAnother(rule))) continue;
      return `${check}, which uses ${objectLabel(one)} without ${objectLabel(another)}. If those rules are missing too, it is the former.`;
    }
  }
  return undefined;
}

function byTrying(first: ObjectRef, second: ObjectRef, { words }: CompiledPolicy): string {
  const [one, other] = [objectLabel(first), objectLabel(second)];
  if (second.kind === 'switch') {
    return first.kind === 'switch'
      ? `Reinstall the missing rules on ${one} alone and check again.`
      : byReinstalling(`${other} had lost them`, first);
  }
  const uses = {
    filter: `Add ${one} to a test contract`,
    contract: `Apply ${one} between two test EPGs`,
    epg: `Give ${one} a test contract with another EPG`,
    vrf: `Add a test contract in ${one}`,
  };
  const isGraph = first.type !== undefined || second.type !== undefined;
  if (isGraph || words)
    return `Use ${one} once without ${other}, and check again. If the new rules are missing too, it is the former.`;
  return `${uses[first.kind as keyof typeof uses]} and check again. If the new rules are missing too, it is at fault; if not, it is ${other}.`;
}

function byReinstalling(loss: string, object: ObjectRef): string {
  return `Reinstall the missing rules and check again. If they are then in place, ${loss}. If they are still missing, ${objectLabel(object)} is at fault.`;
}

function forExtraRules(object: ObjectRef, rival: ObjectRef): string {
  const [candidate, holder] = object.kind === 'switch' ? [rival, object] : [object, rival];
  const otherwise =
    holder.kind === 'switch' ? `they were added on ${objectLabel(holder)}` : `try ${objectLabel(holder)}`;
  return `Look in an earlier backup of the policy for whether ${objectLabel(candidate)} allowed this traffic. If it did not, ${otherwise}.`;
}
