// The real captures in `paired/`, and what their tests share.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { findAciCaptures } from '../../support/needs.js';
import { check, type Files, findingsOf, gapsOf } from './checking.js';

export const captures = findAciCaptures();

/** The files of a case, less those whose names match `except`. */
export function filesOf(number: string, except = /^$/) {
  const paired = join(captures!, 'paired');
  const folder = join(paired, readdirSync(paired).find((name) => name.startsWith(number))!);
  const names = readdirSync(folder).filter((name) => !except.test(name));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

/** For each row of `file` that `row` matches, how many rules are missing once it is deleted. */
export async function missingAfterEachDeletion(files: Files, file: string, row: RegExp) {
  const lines = String(files[file]).split('\n');
  const counts = [];
  for (const [place, line] of lines.entries()) {
    if (!row.test(line)) continue;
    const { summary } = await check({ ...files, [file]: lines.toSpliced(place, 1).join('\n') });
    counts.push(summary.missing);
  }
  return counts;
}

export async function expectNoAlarm(files: Files, verdict = 'consistent') {
  const report = await check(files);
  expect(findingsOf(report)).toEqual([]);
  expect(report.verdict, gapsOf(report).join('\n')).toBe(verdict);
  return report;
}
