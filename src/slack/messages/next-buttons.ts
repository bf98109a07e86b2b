// The buttons that act on a report. The first is the step that its "Next" line names.

import type { Button } from '@slack/types';
import { hasCauseEnded } from '../../check/report/wording.js';
import { kindOf } from '../../fabrics/kinds.js';
import type { Finding, Report, RootCause } from '../../model/report.js';
import type { Settings } from '../../settings/schema.js';
import { ACTION } from '../action-ids.js';
import { button, type Maybe, present } from '../blocks.js';
import { type PlanRequest, repairButtons } from '../repair/buttons.js';

export const TCAM_FULL = 'tcam-overflow';

/** What the buttons are about: the whole report, or one of its suspects or switches. */
export interface Subject {
  request: Omit<PlanRequest, 'action'>;
  cause: RootCause | undefined;
  findings: readonly Finding[];
  /** Whether the fabric has any way to remove an extra rule. */
  canRemove: boolean;
}

/** For a source that cannot be written to, the plan comes as a file. */
export function canRemoveRules({ fabrics }: Settings, fabric: string): boolean {
  const repairs = fabrics[fabric] ? kindOf(fabrics[fabric].source).repairs : [];
  return repairs.length === 0 || repairs.includes('removal');
}

/** `others` come between the step that helps and the writes that would not, or not yet. */
export function nextButtons(
  report: Report,
  { request, cause, findings, canRemove }: Subject,
  checkAgain?: Button,
  ...others: Maybe<Button>[]
): Button[] {
  const { checkId } = request;
  const [reinstall, removal] = repairButtons(report, request);
  const removeExtra = canRemove && removal;
  const missing = findings.filter(({ type }) => type === 'missing');
  const isOverridden = missing.length > 0 && missing.every(({ shadowed }) => shadowed);
  const traced = findings.find(isBetweenEpgs);
  const trace = traced && button('Trace it', ACTION.trace, { checkId, finding: report.findings.indexOf(traced) });

  let first = (!isOverridden && reinstall) || removeExtra || trace;
  const obstacle = cause && !hasCauseEnded(report, cause) ? cause : undefined;
  if (obstacle?.signature === TCAM_FULL) first = button('What can be freed', ACTION.capacity, { checkId });
  else if (obstacle && !obstacle.reinstallHelps) first = checkAgain;

  const writes = [reinstall, removeExtra];
  const rest = first === reinstall ? [...writes, checkAgain, ...others] : [checkAgain, ...others, ...writes];
  return present([first && { ...first, style: 'primary' }, ...rest.filter((other) => other !== first)]);
}

function isBetweenEpgs({ from, to }: Finding): boolean {
  return from !== 'any' && to !== 'any';
}
