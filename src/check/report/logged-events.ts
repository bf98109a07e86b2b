import { distinctBy } from '../../model/lists.js';
import type { Report, ReportedFault, Suspect } from '../../model/report.js';
import { CHANGE_VERBS, objectLabel, switchName } from './wording.js';

export interface TimedEvent {
  at: number;
  kind: string;
  what: string;
}

/** The changes to some suspects and the faults correlated with them, each once, oldest first. */
export function loggedEvents(report: Report, suspects: readonly Suspect[]): TimedEvent[] {
  const changes = suspects.flatMap((suspect) =>
    suspect.changes.map(({ at, action, user, detail }) => {
      const what = `${objectLabel(suspect)} ${CHANGE_VERBS[action]}${user ? ` by ${user}` : ''}`;
      return { at: Date.parse(at), kind: 'Change', what: detail ? `${what}: ${detail}` : what };
    }),
  );
  const faults = suspects.flatMap((suspect) => suspect.faults).flatMap((fault) => faultEvents(report, fault));
  return distinctBy([...faults, ...changes], JSON.stringify).sort((x, y) => x.at - y.at);
}

function faultEvents(report: Report, { raisedAt, clearedAt, code, message, switch: id }: ReportedFault): TimedEvent[] {
  const what = `${code ? `${code} on ` : ''}${id === undefined ? 'the controller' : switchName(report, id)}: ${message}`;
  const raised = { at: Date.parse(raisedAt), kind: 'Fault raised', what };
  // A crash is over when it begins.
  return clearedAt && clearedAt !== raisedAt
    ? [raised, { at: Date.parse(clearedAt), kind: 'Fault cleared', what }]
    : [raised];
}
