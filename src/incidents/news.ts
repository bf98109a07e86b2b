// What is worth interrupting people for.
import { describeShare, groupCauses, objectLabel } from '../check/report/wording.js';
import { objectKey } from '../model/policy.js';
import type { Report, Suspect } from '../model/report.js';
import { count, formatNumber, listOf } from '../model/words.js';
import type { FaultySwitch, Incident } from './incident.js';

const MAX_LINES_OF_A_KIND = 3;

/** What is new or worse in `report`, given what people have been told. `suspects` are those that are not muted. */
export function newsOf(
  incident: Incident,
  before: readonly FaultySwitch[],
  report: Report,
  suspects: readonly Suspect[],
): string[] {
  const told = new Map(incident.suspects.map((suspect) => [suspect.key, suspect]));
  const reblamed = reblamedSwitches(incident, before, report);
  const fresh = suspects.filter(
    (suspect) =>
      !told.has(objectKey(suspect)) &&
      !(suspect.switches.length > 0 && suspect.switches.every((id) => reblamed.has(id))),
  );
  const known = suspects.filter((suspect) => told.has(objectKey(suspect)));
  const reached = new Set(known.flatMap(({ switches }) => switches));
  const spread = incident.switches.filter(({ id }) => reached.has(id) && !before.some((was) => was.id === id));
  const { unexplained } = report.summary;
  return [
    ...fewOf(fresh.map((suspect) => `New: ${describeSuspect(suspect)}`)),
    ...fewOf(known.flatMap((suspect) => worsening(told.get(objectKey(suspect))!, suspect))),
    ...(spread.length > 0 ? [`Spread to ${listOf(spread.map(({ name }) => name))}`] : []),
    ...(unexplained > incident.unexplained ? [`Worse: no suspect explains ${count(unexplained, 'rule')}`] : []),
    ...groupCauses(report).flatMap(({ text }) => (incident.causes.includes(text) ? [] : `Root cause: ${text}`)),
  ];
}

/** The switches that differ in the very same rules as before, and whose suspect has given way to another. */
function reblamedSwitches(incident: Incident, before: readonly FaultySwitch[], report: Report): Set<string> {
  const present = new Set(report.hypothesis.map(objectKey));
  const vacated = new Set(incident.suspects.flatMap(({ key, switches }) => (present.has(key) ? [] : switches)));
  const digests = new Map(before.map(({ id, digest }) => [id, digest]));
  const same = incident.switches.filter(({ id, digest }) => vacated.has(id) && digests.get(id) === digest);
  return new Set(same.map(({ id }) => id));
}

/** Missing and extra rules are counted apart: a new exposure is news, however many rules have come back. */
function worsening(was: Incident['suspects'][number], suspect: Suspect): string[] {
  const nouns = [
    ['missing', 'rule'],
    ['extra', 'extra rule'],
  ] as const;
  return nouns
    .filter(([type]) => suspect[type] > was[type])
    .map(
      ([type, noun]) =>
        `Worse: ${objectLabel(suspect)} explains ${count(suspect[type], noun)}, up from ${formatNumber(was[type])}`,
    );
}

export function describeSuspect(suspect: Suspect): string {
  return `${objectLabel(suspect)} ${describeShare(suspect)}`;
}

export function fewOf(lines: readonly string[]): string[] {
  const rest = lines.length - MAX_LINES_OF_A_KIND;
  return rest > 1 ? [...lines.slice(0, MAX_LINES_OF_A_KIND), `and ${formatNumber(rest)} more like these`] : [...lines];
}
