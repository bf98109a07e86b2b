import type { Gap } from '../../../model/fabric-state.js';
import { sumOf } from '../../../model/lists.js';
import type { MatchId } from '../../../model/match-pool.js';
import type { RuleId } from '../../../model/policy.js';
import { keyText, type RuleKey, TAG_BITS } from '../../../model/rule.js';
import { RuleTable } from '../../../model/rule-table.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import { count } from '../../../model/words.js';
import type { AciPolicy } from '../compile/compile-policy.js';
import type { EffectId, HostLeaves, RuleDemand } from '../compile/expectations.js';
import type { RedirectGroups } from './redirect-groups.js';

const MAX_GAPS = 200;

/** One leaf's rules in the form that the check compares, while they are being put together. */
export class LeafTable {
  readonly rules: RuleTable;
  /** What is expected here, each with the sites that ask for it, strongest first. */
  readonly demands: ReadonlyMap<RuleDemand, readonly HostLeaves[]>;
  /** What the leaf lists of the policy's rules, whether its hardware took them or not. */
  private readonly listed: Uint8Array;
  /** Numbers what the rules of `demands` do. One of the policy's size would not fit the processor's cache. */
  private readonly expected: TupleIndex;
  private readonly outcomes = new TupleIndex(1024);
  private readonly expectedEffects: EffectId[] = [];
  /** A label, or the number of a listed rule. */
  private readonly labels: (string | number)[] = [];
  /** By key, why a listed rule could not be judged. */
  private readonly unreadable = new Map<string, string>();
  private readonly keysOfExtra = new TupleIndex();
  private readonly gapsByText = new Map<string, Gap>();

  constructor(
    readonly aci: AciPolicy,
    readonly leaf: string,
    readonly groups: RedirectGroups,
  ) {
    const { expectations, policy } = aci;
    const { scope, src, dst, match, action } = policy.rules;
    this.demands = expectations.demandsOn(leaf);
    const size = sumOf(this.demands.keys(), ({ rules }) => rules.length) + 1;
    this.rules = new RuleTable(policy.rules.matches, size);
    this.listed = new Uint8Array(expectations.effectCount);
    this.expected = new TupleIndex(size);
    for (const { rules } of this.demands.keys()) {
      for (const id of rules) {
        const place = this.expected.intern(
          scope[id]!,
          packTags(src[id]!, dst[id]!),
          this.outcomes.intern(match[id]!, action[id]!, 0),
        );
        this.expectedEffects[place] = expectations.effectOf(id);
      }
    }
  }

  /** Undefined unless some rule that is expected here does this. */
  expectedEffect({ scope, src, dst }: RuleKey, match: MatchId, action: number): EffectId | undefined {
    const place = this.expected.find(scope, packTags(src, dst), this.outcomes.find(match, action, 0));
    return place < 0 ? undefined : this.expectedEffects[place];
  }

  markListed(effect: EffectId): void {
    this.listed[effect] = 1;
  }

  add(priority: number, { scope, src, dst }: RuleKey, match: number, action: number, label: string | number): void {
    this.rules.push(priority, scope, src, dst, match, action);
    this.labels.push(label);
  }

  labelOf(row: number): string {
    const label = this.labels[row] ?? '';
    return typeof label === 'number' ? `rule ${label}` : label;
  }

  keyOf(rule: RuleId): RuleKey {
    const { scope, src, dst } = this.aci.policy.rules;
    return { scope: scope[rule]!, src: src[rule]!, dst: dst[rule]! };
  }

  lists(rule: RuleId): boolean {
    return this.listed[this.aci.expectations.effectOf(rule)] === 1;
  }

  /** Whether it lists the rule in another form that the policy allows. */
  listsInstead(rule: RuleId): boolean {
    return this.aci.expectations.standInsOf(rule).some((other) => this.lists(other));
  }

  /** For a rule that lets packets pass in a way that the policy does not. */
  markExtra({ scope, src, dst }: RuleKey): void {
    this.keysOfExtra.intern(scope, src, dst);
  }

  hasExtraAt({ scope, src, dst }: RuleKey): boolean {
    return this.keysOfExtra.find(scope, src, dst) >= 0;
  }

  markUnreadable(key: RuleKey, reason: string): void {
    this.unreadable.set(keyText(key), reason);
  }

  whyUnreadable(rule: RuleId): string | undefined {
    if (this.unreadable.size === 0) return undefined;
    return this.unreadable.get(keyText(this.keyOf(rule)));
  }

  addGap(gap: Gap): void {
    this.gapsByText.set(`${gap.subject}: ${gap.reason}`, gap);
  }

  /** Leaves the traffic between the two ends of `key` unchecked, in whichever direction. */
  addPairGap({ scope, src, dst }: RuleKey, reason: string): void {
    const vrf = this.aci.tags.vrfOf(scope)!;
    const names = [src, dst].map((tag) => this.aci.tags.nameOf(vrf, tag) ?? `an unknown EPG (pcTag ${tag})`);
    this.addGap({ subject: [...new Set(names.sort())].join(' and '), reason });
  }

  gaps(): Gap[] {
    const gaps = [...this.gapsByText.keys()].sort().map((text) => this.gapsByText.get(text)!);
    if (gaps.length <= MAX_GAPS) return gaps;
    const rest: Gap = { subject: count(gaps.length - MAX_GAPS, 'more EPG pair'), reason: 'too many to list' };
    return [...gaps.slice(0, MAX_GAPS), rest];
  }
}

/** ANY becomes 0, which is no group's tag. */
function packTags(src: number, dst: number): number {
  return (Math.max(src, 0) << TAG_BITS) | Math.max(dst, 0);
}
