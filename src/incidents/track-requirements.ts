// When a requirement leaves an incident: only when a check shows it kept, or it is no longer asked for.
import { brokenRequirements, describeBroken } from '../check/requirements/standing.js';
import type { Report } from '../model/report.js';
import { count } from '../model/words.js';
import type { Incident } from './incident.js';
import { fewOf } from './news.js';

type Broken = NonNullable<Incident['requirements']>[number];

interface Tracked {
  broken: Broken[];
  /** What is new or worse. */
  news: string[];
  recovered: NonNullable<Incident['recovered']>;
}

/** Without `sawAll`, the check has not seen every switch that may break one. */
export function trackRequirements(before: readonly Broken[], report: Report, sawAll = true): Tracked {
  const tracked: Tracked = { broken: [], news: [], recovered: [] };
  for (const requirement of brokenRequirements(report)) {
    const { name, violations } = requirement;
    const was = before.find((known) => known.name === name);
    tracked.broken.push({ name, violations });
    if (!was) tracked.news.push(`Requirement broken: ${describeBroken(report, requirement)}`);
    else if (violations > was.violations)
      tracked.news.push(`Worse: "${name}" is broken in ${count(violations, 'place')}`);
  }
  for (const was of before) {
    const { status, reason } = report.requirements?.find(({ name }) => name === was.name) ?? {};
    if (status === 'not-checked') tracked.broken.push({ ...was, unconfirmed: reason });
    else if (status === 'kept' && !sawAll) tracked.broken.push(was);
    else if (status === 'kept' || status === undefined) {
      const text = `The requirement "${was.name}" ${status ? 'holds again' : 'is no longer asked for'}.`;
      tracked.recovered.push({ id: recoveryId(was), text });
    }
  }
  return { ...tracked, news: fewOf(tracked.news) };
}

/** Keeps it apart from a switch's. */
export function recoveryId({ name }: Broken): string {
  return `requirement:${name}`;
}
