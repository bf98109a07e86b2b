import { Checker } from '../../../src/check/checker.js';
import { openSavedAci } from '../../../src/fabrics/aci/saved/saved-fabric.js';
import { loadSignatures } from '../../../src/io/signatures.js';
import type { Report } from '../../../src/model/report.js';
import { fabricContext } from '../../support/context.js';
import { scratchFolder } from '../../support/files.js';

export type Files = Parameters<typeof scratchFolder>[0] & {};

const signatures = await loadSignatures([]);

export const open = (folder: string) => openSavedAci(folder, fabricContext({ now: () => Date.UTC(2026, 2, 1) }));

export const collect = (files: Files) => open(scratchFolder(files)).collect();

export async function checkFolder(folder: string) {
  return (await new Checker(open(folder), { signatures, recentMs: 24 * 3_600_000 }).check()).report;
}

export const check = (files: Files) => checkFolder(scratchFolder(files));

/** Such as "101 missing shop/app/web > shop/app/db tcp/443 permit". */
export const findingsOf = ({ findings }: Report) =>
  findings.map((f) => `${f.switch} ${f.type} ${f.from} > ${f.to} ${f.traffic} ${f.action}`).sort();

export const gapsOf = (report: Report) =>
  [...report.notChecked, ...report.switches.flatMap((leaf) => leaf.notChecked ?? [])].map(
    ({ subject, reason }) => `${subject}: ${reason}`,
  );
