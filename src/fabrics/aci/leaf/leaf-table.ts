import type { Gap } from '../../../model/fabric-state.js';
import type { RuleId } from '../../../model/policy.js';
import { RuleTable } from '../../../model/rule-table.js';
import { count } from '../../../model/words.js';
import type { AciPolicy } from '../compile/compile-policy.js';
import type { EffectId, Need, RuleKey } from '../compile/expectations.js';

const MAX_GAPS = 200;

/** One leaf's rules in the form that the check compares, while they are being put together. */
export class LeafTable {
  readonly rules: RuleTable;
  /** The rules expected here. */
  readonly needs: ReadonlyMap<RuleId, Need>;
  /** What the leaf lists of the policy's rules, whether its hardware took them or not. */
  readonly listed = new Set<EffectId>();
  private readonly labels: string[] = [];
  private readonly gapsByText = new Map<string, Gap>();

  constructor(
    readonly aci: AciPolicy,
    leaf: string,
  ) {
    this.rules = new RuleTable(aci.policy.rules.matches);
    this.needs = aci.expectations.needsOn(leaf);
  }

  add(priority: number, { scope, src, dst }: RuleKey, match: number, action: number, label: string): void {
    this.rules.push(priority, scope, src, dst, match, action);
    this.labels.push(label);
  }

  labelOf(row: number): string {
    return this.labels[row] ?? '';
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
