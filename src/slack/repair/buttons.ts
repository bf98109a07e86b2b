import type { Button } from '@slack/types';
import * as z from 'zod';
import type { Report } from '../../model/report.js';
import { storedId, variant } from '../action-ids.js';
import { button, type Maybe } from '../blocks.js';

/** As with the other ids, one never changes its meaning. */
export const REPAIR = {
  plan: 'reinstall',
  followUp: 'plan-follow-up',
  confirm: 'confirm-plan',
  review: 'review-plan',
  approve: 'approve-plan',
  cancel: 'cancel-plan',
  file: 'plan-file',
} as const;

const placeInReport = z.int().nonnegative().optional();

/** `suspect` and `switch` are places in the report's lists. In the drill-down, the modal's metadata names the check. */
export const planRequest = z.object({
  action: z.enum(['reinstall', 'remove-extra']),
  checkId: storedId.optional(),
  suspect: placeInReport,
  switch: placeInReport,
});
export type PlanRequest = z.output<typeof planRequest>;

/** Everything else about a plan is read from the store, never from a button. */
export const planRef = z.object({ planId: storedId });
export const followUpRequest = planRef.extend({ next: z.enum(['undo', 'next-method', 'again']) });

/** The buttons that ask for a plan to reinstall and to remove, for a whole report or for one of its suspects or switches. */
export function repairButtons(report: Report, request: Omit<PlanRequest, 'action'>): Maybe<Button>[] {
  const { suspect, switch: place } = request;
  const part = suspect === undefined ? report.switches[place ?? -1] : report.hypothesis[suspect];
  const { missing = 0, extra = 0 } = part ?? report.summary;
  const ask = (label: string, action: PlanRequest['action']): Button =>
    button(label, variant(REPAIR.plan, action), { ...request, action });
  return [
    missing > 0 && ask('Reinstall missing rules', 'reinstall'),
    extra > 0 && ask('Remove extra rules', 'remove-extra'),
  ];
}
