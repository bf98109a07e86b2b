import { type CompiledPolicy, originsOf, type RuleId } from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import type { SwitchResult } from '../../../model/switch-result.js';
import { describeMatch } from '../../../model/traffic.js';
import type { Links, PolicyLink } from './links.js';

/** What removing a link touches. */
export interface RemovalImpact {
  /** The leaves that hold its rules. */
  switches: Set<string>;
  /** Its rules that are in force on some leaf. */
  working: Set<RuleId>;
}

export function impactsOf(
  candidates: Iterable<PolicyLink>,
  links: Links,
  policy: CompiledPolicy,
  results: readonly SwitchResult[],
): Map<PolicyLink, RemovalImpact> {
  const impacts = new Map([...candidates].map((link) => [link, noImpact()]));
  const contracts = new Set([...impacts.keys()].map(({ contractDn }) => policy.indexOf('contract', contractDn)));
  const missingOn = new Map(results.map((result) => [result.id, result.status === 'checked' ? result.missing : []]));
  for (const { id } of policy.switches) {
    const missing = new Set(missingOn.get(id));
    for (const rule of policy.rulesOn(id)) {
      if (!originsOf(policy, rule).some(({ contract }) => contracts.has(contract))) continue;
      for (const link of links.behind(rule)) {
        impacts.get(link)?.switches.add(id);
        if (!missing.has(rule)) impacts.get(link)?.working.add(rule);
      }
    }
  }
  return impacts;
}

function noImpact(): RemovalImpact {
  return { switches: new Set(), working: new Set() };
}

/** Such as "shop/app/web to shop/app/db, tcp/443". Replies come last, because a list may be cut short. */
export function describeInterrupted(
  policy: CompiledPolicy,
  rules: Iterable<RuleId>,
  broken: { has(rule: RuleId): boolean },
): string[] {
  const flows = [...rules].map((id) => {
    const { src, dst, header } = policy.rules.at(id);
    const { a, b } = policy.pair(policy.pairOfRule[id]!);
    const [first, second] = [policy.objects[a]!, policy.objects[b]!];
    // An external EPG's packets can carry a tag that is not its own, so either end may tell the direction.
    const forward = (first.tag ?? ANY) === src || (second.tag ?? ANY) === dst;
    const [from, to] = forward ? [first, second] : [second, first];
    const text = `${from.name} to ${to.name}, ${describeMatch(header)}${broken.has(id) ? ' (partly broken now)' : ''}`;
    return { text, reply: header.srcPort !== undefined && header.dstPort === undefined };
  });
  flows.sort((one, other) => Number(one.reply) - Number(other.reply) || (one.text < other.text ? -1 : 1));
  return [...new Set(flows.map(({ text }) => text))];
}
