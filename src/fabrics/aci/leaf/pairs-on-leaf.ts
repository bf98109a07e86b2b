// The status of each pair on one leaf, and which of its expected rules the leaf may lack.
import { digestOf } from '../../../io/digest.js';
import type { Gap } from '../../../model/fabric-state.js';
import { type Excuse, type OptionalPair, PAIR_STATUSES, type PairOnSwitch } from '../../../model/pair-status.js';
import { type ObjectIndex, originsOf, type PairId, type RuleId } from '../../../model/policy.js';
import { hashOfRule } from '../../../model/rule-hash.js';
import { DENY, PERMIT, UNJUDGED } from '../../../model/rule-table.js';
import type { AciPolicy } from '../compile/compile-policy.js';
import type { HostLeaves, RuleDemand } from '../compile/expectations.js';
import { nameOfDn } from '../dn.js';
import type { Need } from '../placement/evidence.js';
import { type Coverage, selects } from './capture.js';
import type { LeafTable } from './leaf-table.js';
import type { Needs } from './needs.js';

const UNSEEN = 'the saved output does not hold all its rules';

export class PairsOnLeaf {
  readonly excused = new Map<RuleId, Excuse>();
  private readonly byPair = new Map<PairId, PairOnSwitch>();
  private readonly optionalByPair = new Map<PairId, OptionalPair>();

  /** Completes `table` with the rules that are in force or may be, although they are not listed. */
  constructor(
    private readonly table: LeafTable,
    private readonly needs: Needs,
    private readonly coverage: Coverage | undefined,
  ) {
    const judged = new Set<RuleId>();
    for (const [demand, sites] of table.demands) {
      const absent = demand.rules.filter((rule) => !table.lists(rule));
      const unsure = needs.mayLack(demand, absent);
      const ofAll = this.judge(demand, sites, absent, unsure.length > 0);
      for (const rule of absent) {
        const excuse = ofAll ?? (unsure.includes(rule) ? 'undecided' : undefined);
        if (table.listsInstead(rule)) this.excused.set(rule, 'replaced');
        else if (excuse === undefined) judged.add(rule);
        else if (this.excused.get(rule) !== 'undecided') this.excused.set(rule, excuse);
      }
    }
    // Several pairs can share a rule, and one that needs it is enough.
    for (const rule of judged) this.excused.delete(rule);
  }

  get pairs(): PairOnSwitch[] {
    return [...this.byPair.values()];
  }

  get optional(): OptionalPair[] {
    return [...this.optionalByPair.values()];
  }

  /** Returns the excuse of its `absent` rules, if they have one. */
  private judge(
    demand: RuleDemand,
    sites: readonly HostLeaves[],
    absent: readonly RuleId[],
    isUnsure: boolean,
  ): Excuse | undefined {
    const { table, needs } = this;
    if (demand.kind === 'optional') return 'idle';
    if (demand.kind === 'built-in') {
      for (const rule of absent) this.addUnlisted(rule, PERMIT, 'built-in rule');
      return undefined;
    }
    const { need, reason } = needs.of(demand, sites);
    if (need === 'idle') {
      record(this.byPair, table.aci, demand, 'idle', reason);
      return 'idle';
    }

    const doubt =
      this.doubtAbout(demand, absent) ??
      demand.doubt ??
      (isUnsure && need === 'due' ? demand.unconfirmed?.gap : undefined);
    this.noteOptional(demand, sites, doubt ? 'unjudged' : this.stateOf(demand, need));
    const gap = demand.doubt ?? doubt ?? (need === 'unknown' ? { subject: subjectOf(demand), reason } : undefined);
    if (gap) table.addGap(gap);
    const entry = gap ? record(this.byPair, table.aci, demand, 'not-checked', gap.reason) : this.verify(demand, reason);
    if (need === 'due') for (const rule of demand.rules) entry.due.push(rule);
    return need === 'due' ? undefined : 'undecided';
  }

  /** The rules that ACI adds by itself can make a pair fail, but only a contract's verify it. */
  private verify(demand: RuleDemand, reason: string): PairOnSwitch {
    const { aci } = this.table;
    if (demand.kind === 'contract' && demand.rules.length > 0)
      return record(this.byPair, aci, demand, 'verified', reason);
    return record(this.byPair, aci, demand, 'idle', `${reason}, but no rule of their contracts belongs there`);
  }

  private stateOf(demand: RuleDemand, need: Need): OptionalPair['state'] {
    if (this.needs.isHeld(demand)) return 'held';
    return need === 'due' ? 'due' : 'absent';
  }

  /** Why the table cannot show whether the leaf has the `absent` rules. Those that it may have are filled in. */
  private doubtAbout(demand: RuleDemand, absent: readonly RuleId[]): Gap | undefined {
    const { table } = this;
    const unseen = absent.filter((rule) => !table.listsInstead(rule) && !this.wouldShow(demand, rule));
    // A deny is taken as present: unjudged, it would hide the loss of the permits above it.
    for (const rule of unseen) this.addUnlisted(rule, this.actionOf(rule) === DENY ? DENY : UNJUDGED, 'rule not shown');
    if (unseen.length > 0) {
      const vrf = table.aci.tags.vrfOf(table.keyOf(unseen[0]!).scope)!;
      return { subject: `VRF ${nameOfDn(vrf.dn)}`, reason: UNSEEN };
    }
    const reason = absent.map((rule) => table.whyUnreadable(rule)).find(Boolean);
    return reason === undefined ? undefined : { subject: subjectOf(demand), reason };
  }

  /** Whether the output would show the rule if the leaf had it. An excerpt does for the contracts in it. */
  private wouldShow({ kind, pair }: RuleDemand, rule: RuleId): boolean {
    const { table, coverage } = this;
    const key = table.keyOf(rule);
    if (!coverage || selects(coverage.selections, key)) return true;
    // A rule of several contracts is listed under only one of them.
    const [contract, ...others] = contractsOf(table, rule);
    if (kind !== 'contract' || others.length > 0 || !coverage.excerptScopes.includes(key.scope)) return false;
    return [...table.demands.keys()].some(
      (other) =>
        other.pair === pair &&
        other.kind === kind &&
        other.rules.some((one) => table.lists(one) && contractsOf(table, one).includes(contract!)),
    );
  }

  private noteOptional(demand: RuleDemand, sites: readonly HostLeaves[], state: OptionalPair['state']): void {
    const { need, evidence } = sites[0]!;
    if (need === 'due') return;
    const known = this.optionalByPair.get(demand.pair);
    const basis = need === 'unknown' ? this.basisOf(demand, `${known?.basis} ${evidence}`) : known?.basis;
    const site = this.needs.soleSite(demand, sites)?.id;
    this.optionalByPair.set(demand.pair, { pair: demand.pair, state, site, ...known, basis });
  }

  private basisOf({ ends, rules }: RuleDemand, evidence: string): string {
    const hashes = rules.map((rule) => hashOfRule(this.table.aci.policy.rules, rule));
    return digestOf(
      evidence,
      hashes.sort(),
      ends.map(({ dn, hosts }) => [dn, hosts]),
    );
  }

  private addUnlisted(rule: RuleId, action: number, label: string): void {
    const { priority, match } = this.table.aci.policy.rules;
    this.table.add(priority[rule]!, this.table.keyOf(rule), match[rule]!, action, label);
  }

  private actionOf(rule: RuleId): number {
    return this.table.aci.policy.rules.action[rule]!;
  }
}

/** On a leaf that could not be read, every pair that is not idle there is not checked. */
export function pairsOnUnreadLeaf(aci: AciPolicy, leaf: string, reason: string): PairOnSwitch[] {
  const byPair = new Map<PairId, PairOnSwitch>();
  for (const [demand, [site]] of aci.expectations.demandsOn(leaf)) {
    if (demand.kind === 'optional' || demand.kind === 'built-in') continue;
    if (site!.need === 'idle') record(byPair, aci, demand, 'idle', site!.reason);
    else record(byPair, aci, demand, 'not-checked', reason);
  }
  return [...byPair.values()];
}

function record(
  byPair: Map<PairId, PairOnSwitch>,
  { expectations }: AciPolicy,
  demand: RuleDemand,
  status: PairOnSwitch['status'],
  evidence: string,
): PairOnSwitch {
  const pair = expectations.countedAs(demand.pair);
  const entry = byPair.get(pair) ?? { pair, status, evidence, due: [] };
  byPair.set(pair, entry);
  if (PAIR_STATUSES.indexOf(status) > PAIR_STATUSES.indexOf(entry.status)) Object.assign(entry, { status, evidence });
  return entry;
}

function contractsOf({ aci }: LeafTable, rule: RuleId): ObjectIndex[] {
  return [...new Set(originsOf(aci.policy, rule).map(({ contract }) => contract))];
}

function subjectOf({ kind, ends }: RuleDemand): string {
  if (kind === 'vrf') return `VRF ${nameOfDn(ends[0]!.vrf.dn)}`;
  return [...new Set(ends.map(({ name }) => name))].sort().join(' and ');
}
