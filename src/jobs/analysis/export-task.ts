import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGzip } from 'node:zlib';
import { findingsAsCsv, findingsAsJson } from '../../check/report/export.js';
import { Findings } from '../../check/report/findings.js';
import { Incidents } from '../../incidents/incidents.js';
import { timelineMarkdown } from '../../incidents/timeline.js';
import type { Finding, Report } from '../../model/report.js';
import { count } from '../../model/words.js';
import type { Files } from '../../store/checks.js';
import type { ThreadState } from './thread-state.js';

/** More findings than this are sent gzipped. */
const MAX_PLAIN_FINDINGS = 20_000;

interface Export {
  report: Report;
  findings: () => Iterable<Finding>;
  remark: string;
}

/** Stores all findings as CSV and JSON, and the timeline as Markdown, for the bot to upload. */
export async function exportFindings(
  thread: ThreadState,
  input: { id: string; fabric: string; checkId: string; incidentId?: string },
): Promise<void> {
  const { store } = thread;
  const { report: stored } = await store.requireCheck(input.checkId);
  const incidents = new Incidents(store);
  const named = input.incidentId === undefined ? undefined : await incidents.get(input.incidentId);
  // The asker was authorized for the check's fabric only.
  const incident = named?.fabric === input.fabric ? named : undefined;
  const { report, findings, remark } = await allFindings(thread, stored, incident?.ended !== undefined);
  const compress = remark !== '' && sizeOf(report) > MAX_PLAIN_FINDINGS;
  const stem = `scout-${input.fabric}-${report.takenAt.slice(0, 16).replace(/[-:]/g, '')}`;
  await store.files.set(input.id, {
    comment: `The findings as CSV and JSON, and the timeline as Markdown.${remark}`,
    files: [
      await toFile(`${stem}.csv`, findingsAsCsv(report, findings()), compress),
      await toFile(`${stem}.json`, findingsAsJson(report, findings()), compress),
      await toFile(`${stem}-timeline.md`, [timelineMarkdown(stored, incident)], false),
    ],
  });
}

/** A stored report is bounded, so the findings of a large one must be worked out again, if they still exist. */
async function allFindings(thread: ThreadState, stored: Report, isOver: boolean): Promise<Export> {
  const sample = { report: stored, findings: () => stored.findings, remark: '' };
  if (stored.findings.length === sizeOf(stored)) return sample;
  const kept = ` Scout kept ${count(stored.findings.length, 'finding')} of that report`;
  if (isOver) return { ...sample, remark: `${kept}, and the rest went with the incident.` };
  const checker = await thread.checker(stored.fabric);
  const { report, collection, results, culprits } = await checker.check({ onlySwitch: stored.onlySwitch });
  const findings = new Findings(collection.policy, results, culprits);
  return {
    report,
    findings: () => findings.all(),
    remark: `${kept}, so these ${count(sizeOf(report), 'finding')} come from a new check.`,
  };
}

function sizeOf({ summary }: Report): number {
  return summary.missing + summary.extra;
}

async function toFile(name: string, chunks: Iterable<string>, compress: boolean): Promise<Files['files'][number]> {
  const text = Readable.from(chunks);
  const bytes = await buffer(compress ? text.compose(createGzip()) : text);
  return { name: compress ? `${name}.gz` : name, base64: bytes.toString('base64') };
}
