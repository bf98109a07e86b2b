// What people do to a plan. Each is safe to repeat: a double click changes nothing the second time.
// The caller has made sure that `user` is an operator.
import { utcTime } from '../check/report/wording.js';
import { ScoutError } from '../model/errors.js';
import type { FabricSettings } from '../settings/schema.js';
import type { AuditEvent } from './audit.js';
import { canBeApplied, type Plan } from './plan.js';
import type { RepairOutcome, Run } from './run.js';
import { NOT_ALLOWED, outcomeTitle } from './wording.js';

export interface Decision {
  user: string;
  /** As they are now, which may differ from when the plan was made. */
  fabric: Pick<FabricSettings, 'allowReinstall' | 'secondApprover'>;
  now: number;
}

export function confirm(plan: Plan, run: Run, decision: Decision): AuditEvent | undefined {
  const { user, fabric } = decision;
  if (user !== plan.askedBy) throw new ScoutError('denied', 'Only the person who asked for a plan can confirm it.');
  if (run.status !== 'proposed') return undefined;
  requireApplicable(plan, decision);
  run.status = fabric.secondApprover ? 'awaiting-approval' : 'approved';
  return { event: 'confirmed', user, text: 'Confirmed' };
}

export function approve(plan: Plan, run: Run, decision: Decision): AuditEvent | undefined {
  if (run.approvedBy !== undefined) return undefined;
  requireApprovable(plan, run, decision);
  run.status = 'approved';
  run.approvedBy = decision.user;
  return { event: 'approved', user: decision.user, text: 'Approved' };
}

export function requireApprovable(plan: Plan, run: Run, decision: Decision): void {
  if (decision.user === plan.askedBy) {
    throw new ScoutError('denied', 'You asked for this plan, so another operator must approve it.');
  }
  if (run.status !== 'awaiting-approval') throw new ScoutError('refused', 'This plan is not waiting for approval.');
  requireApplicable(plan, decision);
}

export function cancel(plan: Plan, run: Run, { user }: Decision): AuditEvent | undefined {
  if (run.cancelledBy !== undefined) return undefined;
  if (run.status === 'running' || run.status === 'ended') {
    throw new ScoutError('refused', 'It is too late to cancel this plan.');
  }
  run.cancelledBy = user;
  return { ...end(plan, run, { result: 'cancelled' }), user };
}

export function end(plan: Plan, run: Run, outcome: RepairOutcome): AuditEvent {
  run.status = 'ended';
  run.outcome = outcome;
  run.debt = undefined;
  return { event: 'ended', text: [`${outcomeTitle(plan, outcome)}.`, outcome.reason].filter(Boolean).join(' ') };
}

/** Asked at each decision, and once more just before the first write. */
export function requireApplicable(plan: Plan, { fabric, now }: Omit<Decision, 'user'>): void {
  if (!canBeApplied(plan)) throw new ScoutError('refused', plan.readOnly ?? 'This plan has nothing to write.');
  if (!fabric.allowReinstall) throw new ScoutError('denied', NOT_ALLOWED);
  if (now >= plan.expiresAt) {
    throw new ScoutError('refused', `This plan expired at ${utcTime(plan.expiresAt)}. Make a new one.`);
  }
}
