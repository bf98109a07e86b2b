import { swapPorts } from '../../model/header.js';
import {
  type CompiledPolicy,
  NONE,
  type ObjectIndex,
  type ObjectRef,
  type PolicyObject,
  refOf,
} from '../../model/policy.js';
import { UNJUDGED } from '../../model/rule-table.js';
import { describeMatch } from '../../model/traffic.js';
import { TupleIndex } from '../../model/tuple-index.js';
import { wordsOf } from '../../model/words.js';

/** A policy object with what defines it, in words, such as "filter tcp-700" for a contract. */
export interface OutlinedObject extends ObjectRef {
  facts: string[];
}

/** A vendor-neutral sketch of a policy, small enough to keep: what `diff` compares and pickers offer. */
export function outlinePolicy(policy: CompiledPolicy): OutlinedObject[] {
  const { objects, rules, originSets, originSetOfRule, pairOfRule } = policy;
  const facts = objects.map((object) => new Set<string>(object.facts));
  const note = (object: ObjectIndex, fact: string): void => void facts[object]?.add(fact);

  objects.forEach(({ kind, scope, tag }, index) => {
    if (kind === 'vrf' && scope !== undefined) note(index, `scope ${scope}`);
    if (tag !== undefined) note(index, `tag ${tag}`);
    if (kind === 'epg')
      for (const host of policy.hostsOf(index)) note(index, `on ${wordsOf(policy).switch[0]} ${host}`);
  });

  const seenEffects = new TupleIndex();
  const seenEpgs = new TupleIndex();
  const isNew = (seen: TupleIndex, a: number, b: number, c: number): boolean => seen.size === seen.intern(a, b, c);
  for (let rule = 0; rule < rules.length; rule++) {
    const set = originSetOfRule[rule]!;
    const action = rules.action[rule]!;
    if (action === UNJUDGED || pairOfRule[rule] === NONE) continue;
    const origins = originSets[set]!;
    if (origins.every(({ contract }) => objects[contract]?.facts)) continue;
    if (isNew(seenEffects, set, rules.match[rule]!, action)) noteTraffic(policy, rule, facts);
    const { a, b } = policy.pair(pairOfRule[rule]!);
    for (const epg of [a, b]) {
      if (epg === NONE || !isNew(seenEpgs, set, epg, 0)) continue;
      for (const { contract } of origins) note(contract, `EPG ${objects[epg]!.name}`);
    }
  }
  // A fabric may name a tag that only ever is a destination, such as a default route; nobody configured that.
  const isConfigured = ({ tag, dstTag }: PolicyObject): boolean => tag !== undefined || dstTag === undefined;
  return objects.flatMap((object, index) =>
    isConfigured(object) ? { ...refOf(object), facts: [...facts[index]!].sort() } : [],
  );
}

function noteTraffic(policy: CompiledPolicy, rule: number, facts: readonly Set<string>[]): void {
  const { header, action, target } = policy.rules.at(rule);
  // A filter and its reverse are one fact, told by the destination port.
  const traffic = describeMatch(header.srcPort && !header.dstPort ? swapPorts(header) : header);
  const effect = action === 'permit' ? '' : ` (${action}${target === undefined ? '' : ` to ${target}`})`;
  for (const { contract, filter } of policy.originSets[policy.originSetOfRule[rule]!]!) {
    if (filter === NONE) continue;
    facts[filter]!.add(traffic);
    facts[contract]?.add(`filter ${policy.objects[filter]!.name}${effect}`);
  }
}
