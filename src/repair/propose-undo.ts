import type { Check } from '../check/checker.js';
import type { Blocker, Repairer, RepairStep } from '../fabrics/repairer.js';
import { digestOf } from '../io/digest.js';
import { ScoutError } from '../model/errors.js';
import { count } from '../model/words.js';
import type { Plan } from './plan.js';
import type { PlanDraft } from './propose.js';
import { mayHaveWritten, type Run } from './run.js';
import { planTitle } from './wording.js';

/** The steps that take back what a run may have written, last first. */
export function reversals(repairer: Repairer, plan: Plan, { journal }: Pick<Run, 'journal'>): RepairStep[] {
  if (plan.intent.action === 'undo') return [];
  const made = plan.steps.filter((_, index) => mayHaveWritten(journal[index]!));
  return made.reverse().flatMap((step) => repairer.reverse(step) ?? []);
}

/** An undo is a plan like any other: it is confirmed, journalled and checked. */
export async function proposeUndo(repairer: Repairer, check: Check, original: Plan, run: Run): Promise<PlanDraft> {
  if (run.status !== 'ended')
    throw new ScoutError('refused', 'That plan has not been applied, so there is nothing to undo.');
  const steps: RepairStep[] = [];
  const blockers: Blocker[] = [];
  for (const step of reversals(repairer, original, run)) {
    const state = await repairer.inspect(step);
    if (state === 'changed') {
      const reason = `"${step.title}" no longer fits: someone has changed those rules since.`;
      blockers.push({
        switch: step.switches[0],
        reason,
        mend: 'Compare the switch with the plan, and mend it by hand.',
      });
    } else if (state !== 'done') {
      steps.push(step);
    }
  }
  const rules = count(run.outcome?.check?.mended || original.wanted, 'rule');
  const warning =
    original.intent.action === 'reinstall'
      ? `Up to ${rules} will be missing again, and their traffic will stop.`
      : `Up to ${rules} will again permit traffic that the policy denies.`;
  const { policyVersion } = check.collection;
  const { missing, extra } = check.report.summary;
  return {
    subject: planTitle(original),
    steps,
    blockers,
    warnings: steps.length > 0 ? [warning] : [],
    causes: [],
    examples: original.examples,
    wanted: 0,
    targets: [],
    others: missing + extra,
    policyVersion,
    basis: digestOf(policyVersion, steps),
  };
}
