// What a report says of its requirements.
import type { Report, Verdict } from '../../model/report.js';
import type { RequirementStatus } from '../../model/violation.js';
import { count, formatNumber } from '../../model/words.js';
import { describeViolation } from './violation-text.js';

/** One that cannot be judged at all counts too: it guards nothing. */
export function brokenRequirements({ requirements = [] }: Report): RequirementStatus[] {
  return requirements.filter(({ status }) => status === 'broken' || status === 'error');
}

/** The verdict, made worse by the requirements. It decides the exit status, the colour and whether there is an incident. */
export function standingOf(report: Report): Verdict {
  if (brokenRequirements(report).length > 0) return 'inconsistent';
  const inDoubt = report.requirements?.some(({ status }) => status === 'not-checked');
  return inDoubt && report.verdict === 'consistent' ? 'incomplete' : report.verdict;
}

/** Whether one is broken that no switch is to blame for, so that muting a suspect does not mute it. */
export function isPolicyAtFault({ requirements = [], violations = [] }: Report): boolean {
  return requirements.some(({ status }) => status === 'error') || violations.some((it) => it.switch === undefined);
}

/** Such as "2 requirements broken". */
export function countBroken(report: Report): string | undefined {
  const { length } = brokenRequirements(report);
  return length > 0 ? `${count(length, 'requirement')} broken` : undefined;
}

/** Such as "3 requirements kept". */
export function countKept({ requirements = [] }: Report): string | undefined {
  const { length } = requirements.filter(({ status }) => status === 'kept');
  return length > 0 ? `${count(length, 'requirement')} kept` : undefined;
}

export function describeBroken(
  { violations = [] }: Report,
  { name, violations: total, reason }: RequirementStatus,
): string {
  const first = violations.find(({ requirement }) => requirement === name);
  if (!first) return reason ?? name;
  return `"${name}": ${describeViolation(first)}${total > 1 ? ` (and ${formatNumber(total - 1)} more)` : ''}`;
}

export function describeUnchecked({ requirements = [] }: Report): string[] {
  return requirements.flatMap(({ name, status, reason }) =>
    status === 'not-checked' ? `requirement "${name}" (${reason})` : [],
  );
}
