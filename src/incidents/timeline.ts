import { loggedEvents, type TimedEvent } from '../check/report/logged-events.js';
import * as words from '../check/report/wording.js';
import type { Report } from '../model/report.js';
import { printable } from '../model/words.js';
import type { Incident, IncidentEvent } from './incident.js';

const MAX_SUSPECTS = 20;

/** The story of an incident in Markdown, for the post-mortem. Without an incident, that of the report alone. */
export function timelineMarkdown(report: Report, incident?: Incident): string {
  const suspects = report.hypothesis.slice(0, MAX_SUSPECTS);
  const causes = words
    .groupCauses(report)
    .map(({ text, explanation, nextStep }) => `${text}. ${explanation} ${nextStep}`);
  const entries = [...loggedEvents(report, suspects), ...(incident?.events ?? []).map(entryOf)].sort(
    (x, y) => x.at - y.at,
  );
  const table = ['| Time (UTC) | Event | What |', '|---|---|---|', ...entries.map(row)];
  return [
    `# Incident on ${literal(report.fabric)}, ${words.utcTime(incident?.openedAt ?? report.takenAt)}`,
    `${literal(words.capitalize(words.headline(report)))}.${incident ? ` ${outcomeOf(incident)}` : ''}`,
    ...section('Root cause', causes.length > 0 ? causes : ['Unknown: no logged fault explains the difference.']),
    ...section(
      'Suspects',
      suspects.map((suspect) => `${words.objectLabel(suspect)} ${words.describeShare(suspect)}. ${suspect.reason}`),
    ),
    ...section('Not checked', words.describeGaps(report)),
    '## Timeline',
    `${table.join('\n')}\n`,
  ].join('\n\n');
}

function outcomeOf({ openedAt, ended }: Incident): string {
  return ended
    ? `${ended.user ? 'Closed' : 'Resolved'} after ${words.describeDuration(ended.at - openedAt)}.`
    : 'Still open.';
}

function entryOf({ at, kind, lines, user }: IncidentEvent): TimedEvent {
  return { at, kind: words.capitalize(kind), what: lines.join('. ') + (user ? ` (Slack user ${user})` : '') };
}

function row({ at, kind, what }: TimedEvent): string {
  return `| ${new Date(at).toISOString().slice(0, 19).replace('T', ' ')} | ${kind} | ${literal(what)} |`;
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [`## ${heading}`, lines.map((line) => `- ${literal(line)}`).join('\n')] : [];
}

/** Keeps outside text from becoming a link, a tag, emphasis or another cell. */
function literal(text: string): string {
  return printable(text)
    .replace(/\s+/g, ' ')
    .replace(/[\\`*_~[\]<>|&]|:(?=\/\/)/g, '\\$&');
}
