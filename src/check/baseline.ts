// What one check leaves for the next: where it saw rules that nothing else requires, which rules were lost, and
// which changes had been installed.

import type { Instant } from '../model/events.js';
import type { FabricState } from '../model/fabric-state.js';
import { distinct } from '../model/lists.js';
import type { CompiledPolicy, RuleId } from '../model/policy.js';
import { hashOfRule } from '../model/rule-hash.js';
import type { RuleTable } from '../model/rule-table.js';
import type { CheckedSwitch, SwitchResult } from '../model/switch-result.js';
import { TupleIndex } from '../model/tuple-index.js';

/** Of one switch. Past this, a sample stands for the rest. */
const MAX_LOST = 1000;
/** A later change may have been logged after the policy was read. */
const SETTLING_MS = 5 * 60_000;

/** A rule by its scope, its tags and a hash of all of it. */
type RuleMark = [scope: number, src: number, dst: number, hash: number];

export interface SwitchBaseline {
  /** The `basis` of each optional pair that the switch held. */
  held: string[];
  /** The rules that were missing when it last differed. */
  lost: RuleMark[];
  /** It then had extra rules. */
  hadExtra: boolean;
  /** It was seen to be sound after every change up to this time. */
  soundUpTo?: Instant;
}

/** By switch. */
export type Baseline = ReadonlyMap<string, SwitchBaseline>;

/** What has become of the differences that a switch last had. */
export interface Recovery {
  /** Lost rules that are in force again. */
  seen: number;
  /** Those that the policy no longer asks for. */
  withdrawn: number;
  idle: number;
  /** Those of which this check can say nothing. */
  undecided: number;
  /** Whether its extra rules were looked for, if it had any. */
  extra?: 'gone' | 'undecided';
  /** `lost` was only a sample. */
  sampled: boolean;
}

type Fate = 'seen' | 'withdrawn' | 'idle' | 'undecided' | 'missing';

/** The baseline after a check, and the recovery of each switch that differed before and does not now. */
export function advanceBaseline(
  before: Baseline | undefined,
  state: Pick<FabricState, 'policy' | 'tenants' | 'changes' | 'takenAt'>,
  results: readonly SwitchResult[],
): { baseline: Map<string, SwitchBaseline>; recoveries: Map<string, Recovery> } {
  const { policy, tenants } = state;
  const unlisted: Fate = tenants ? 'undecided' : 'withdrawn';
  const lastChange = lastSettledChange(state);
  const find = ruleFinder(
    policy.rules,
    [...(before?.values() ?? [])].flatMap(({ lost }) => lost),
  );
  const baseline = new Map(before);
  const recoveries = new Map<string, Recovery>();
  for (const result of results.filter((entry) => entry.status === 'checked')) {
    const { held = [], lost = [], hadExtra = false, soundUpTo: earlier } = before?.get(result.id) ?? {};
    const fates = fatesOf(policy, result, lost.map(find), unlisted);
    const soundUpTo = isSound(result) ? lastChange : earlier;
    const next = { held: stillHeld(result, new Set(held), tenants !== undefined), lost, hadExtra, soundUpTo };
    if (result.missing.length + result.extra.length > 0) {
      const now = Array.from(result.missing.subarray(0, MAX_LOST), (rule) => markOf(policy.rules, rule));
      next.lost = [...lost.filter((_, at) => fates[at] === 'undecided'), ...now].slice(0, MAX_LOST);
      next.hadExtra = result.extra.length > 0 || (hadExtra && result.isExcerpt === true);
    } else if (lost.length > 0 || hadExtra) {
      const total = (fate: Fate): number => fates.filter((other) => other === fate).length;
      recoveries.set(result.id, {
        seen: total('seen'),
        withdrawn: total('withdrawn'),
        idle: total('idle'),
        undecided: total('undecided'),
        ...(hadExtra && { extra: result.isExcerpt ? 'undecided' : 'gone' }),
        sampled: lost.length === MAX_LOST,
      });
    }
    if (isWorthKeeping(next)) baseline.set(result.id, next);
    else baseline.delete(result.id);
  }
  return { baseline, recoveries };
}

function isWorthKeeping({ held, lost, hadExtra, soundUpTo }: SwitchBaseline): boolean {
  return held.length + lost.length > 0 || hadExtra || soundUpTo !== undefined;
}

function lastSettledChange({ changes, takenAt }: Pick<FabricState, 'changes' | 'takenAt'>): Instant | undefined {
  const times = changes.map(({ at }) => at).filter((at) => at <= takenAt - SETTLING_MS);
  return times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined;
}

/** Every rule that is due was seen, and no other. */
function isSound({ missing, extra, unjudged, idle, isExcerpt }: CheckedSwitch): boolean {
  return missing.length + extra.length === 0 && unjudged.length === (idle?.length ?? 0) && !isExcerpt;
}

/** A pair stays remembered while it is lost, or the second check after the loss would forget it. */
function stillHeld({ optional = [] }: CheckedSwitch, before: ReadonlySet<string>, isOfTenants: boolean): string[] {
  const seen = optional.flatMap(({ state, basis }) =>
    basis !== undefined && (state === 'held' || before.has(basis)) ? [basis] : [],
  );
  return isOfTenants ? distinct([...before, ...seen]) : seen;
}

/** `unlisted` is the fate of a rule that the policy does not have. */
function fatesOf(
  policy: CompiledPolicy,
  result: CheckedSwitch,
  rules: readonly (RuleId | undefined)[],
  unlisted: Fate,
): Fate[] {
  if (rules.length === 0) return [];
  const here = new Set(policy.rulesOn(result.id));
  const [missing, idle, unjudged] = [new Set(result.missing), new Set(result.idle), new Set(result.unjudged)];
  return rules.map((rule) => {
    if (rule === undefined) return unlisted;
    if (!here.has(rule) || idle.has(rule)) return 'idle';
    if (missing.has(rule)) return 'missing';
    return unjudged.has(rule) ? 'undecided' : 'seen';
  });
}

function markOf(rules: RuleTable, rule: RuleId): RuleMark {
  return [rules.scope[rule]!, rules.src[rule]!, rules.dst[rule]!, hashOfRule(rules, rule)];
}

/** Finds marked rules in a later policy, in one pass over it. */
function ruleFinder(rules: RuleTable, marks: readonly RuleMark[]): (mark: RuleMark) => RuleId | undefined {
  const keys = new TupleIndex();
  for (const [scope, src, dst] of marks) keys.intern(scope, src, dst);
  const found = new Map<string, RuleId>();
  for (let rule = 0; keys.size > 0 && rule < rules.length; rule++) {
    if (keys.find(rules.scope[rule]!, rules.src[rule]!, rules.dst[rule]!) >= 0)
      found.set(String(markOf(rules, rule)), rule);
  }
  return (mark) => found.get(String(mark));
}
