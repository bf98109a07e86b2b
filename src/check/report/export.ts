import { stringify } from 'csv-stringify/sync';
import type { Finding, Report } from '../../model/report.js';
import { printable, printableJson } from '../../model/words.js';
import { objectLabel } from './wording.js';

const COLUMNS = [
  'switch',
  'type',
  'effect',
  'action',
  'vrf',
  'from',
  'to',
  'traffic',
  'priority',
  'overridden',
  'contracts',
  'filters',
  'suspects',
  'causes',
];
const ROWS_PER_CHUNK = 2000;

/** One row for each finding. Text that a spreadsheet would run as a formula is escaped. */
export function* findingsAsCsv(report: Report, findings: Iterable<Finding>): Generator<string> {
  yield stringify([COLUMNS]);
  for (const chunk of chunksOf(findings)) {
    yield stringify(
      chunk.map((finding) => rowOf(report, finding)),
      { escape_formulas: true, cast: { string: (text) => printable(text).trimStart() } },
    );
  }
}

/** The report with `findings` in place of its own sample, in pieces, since there may be millions. */
export function* findingsAsJson(report: Report, findings: Iterable<Finding>): Generator<string> {
  yield `${printableJson(JSON.stringify({ ...report, findings: undefined })).slice(0, -1)},"findings":[`;
  let separator = '\n';
  for (const chunk of chunksOf(findings)) {
    yield separator + printableJson(chunk.map((finding) => JSON.stringify(finding)).join(',\n'));
    separator = ',\n';
  }
  yield '\n]}\n';
}

function rowOf(report: Report, finding: Finding): (string | number)[] {
  const { type, effect, action, vrf, from, to, traffic, priority, shadowed, objects } = finding;
  const named = (wanted: string): string =>
    objects.flatMap(({ kind, name }) => (kind === wanted ? name : [])).join('; ');
  const suspects = finding.suspects.map((place) => report.hypothesis[place]!);
  const causes = new Set(suspects.flatMap(({ causes }) => causes));
  const rule = [action, vrf, from, to, traffic, priority, shadowed ? 'yes' : 'no'];
  const blame = [named('contract'), named('filter'), suspects.map(objectLabel).join('; '), [...causes].join('; ')];
  return [finding.switch, type, effect, ...rule, ...blame];
}

function* chunksOf(findings: Iterable<Finding>): Generator<Finding[]> {
  let chunk: Finding[] = [];
  for (const finding of findings) {
    if (chunk.push(finding) < ROWS_PER_CHUNK) continue;
    yield chunk;
    chunk = [];
  }
  if (chunk.length > 0) yield chunk;
}
