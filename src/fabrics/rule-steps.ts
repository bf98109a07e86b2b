// Plans in the snapshot format's terms, for a fabric with no language of its own.
import * as z from 'zod';
import { validate } from '../io/validate.js';
import type { CheckedSwitch } from '../model/switch-result.js';
import { count, formatNumber } from '../model/words.js';
import {
  type Blocker,
  joinProposals,
  type MissingRules,
  type RepairProposal,
  type RepairRequest,
  type RepairStep,
} from './repairer.js';
import { formatRuleLine } from './snapshot/rule-line.js';

const ruleChange = z.object({ switch: z.string(), verb: z.enum(['add', 'remove']), lines: z.array(z.string()) });

/** Lines of a rules file, to be added to one switch or removed from it. */
export type RuleChange = z.output<typeof ruleChange>;

export function ruleStep(change: RuleChange, effect: Pick<RepairStep, 'mends' | 'interrupts'>): RepairStep {
  const rules = count(change.lines.length, 'rule');
  return {
    title: change.verb === 'add' ? `Add ${rules} to ${change.switch}` : `Remove ${rules} from ${change.switch}`,
    switches: [change.switch],
    // With spaces, so that a long line wraps between its fields.
    writes: change.lines.map((line) => `${change.verb} ${line.replaceAll(',"', ', "')}`),
    ...effect,
    data: change,
  };
}

export function ruleChangeOf(step: RepairStep): RuleChange {
  return validate(ruleChange, step.data, `The step "${step.title}"`);
}

/** Adds each missing rule as the policy has it, on the switches that have room. */
export function planRuleAdditions({ collection, results, targets }: RepairRequest<MissingRules>): RepairProposal {
  const checked = new Map(results.flatMap((result) => (result.status === 'checked' ? [[result.id, result]] : [])));
  const planOne = ({ switch: id, rules }: MissingRules): RepairProposal => {
    const result = checked.get(id)!;
    const shadowed = new Set(result.shadowed);
    const lines = rules
      .filter((rule) => !shadowed.has(rule))
      .map((rule) => formatRuleLine(collection.policy.rules.at(rule)));
    const tooFull = lackOfRoom(result, lines.length);
    const blockers = [tooFull, shadowedBlocker(id, rules.length - lines.length)].filter((found) => found !== undefined);
    const step = ruleStep({ switch: id, verb: 'add', lines }, { mends: lines.length, interrupts: [] });
    return { steps: tooFull || lines.length === 0 ? [] : [step], blockers, warnings: [] };
  };
  return joinProposals(targets.map(planOne));
}

function lackOfRoom({ id, capacity }: CheckedSwitch, needed: number): Blocker | undefined {
  const room = capacity ? Math.max(0, capacity.limit - capacity.used) : Number.POSITIVE_INFINITY;
  if (needed <= room) return undefined;
  return {
    switch: id,
    reason: `The TCAM of ${id} has room for ${count(room, 'more rule')}, and needs ${formatNumber(needed)}.`,
    mend: 'Free TCAM space on the switch.',
  };
}

function shadowedBlocker(id: string, rules: number): Blocker | undefined {
  if (rules === 0) return undefined;
  return {
    switch: id,
    reason: `Another rule on ${id} shadows ${count(rules, 'missing rule')}, so adding again is no fix.`,
    mend: 'Find out where the overriding rule comes from, and remove it if it is wrong.',
  };
}
