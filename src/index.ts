// The analysis as a library. Nothing here loads Slack, BullMQ or Redis.
import { resolve } from 'node:path';
import type { Checker, CheckOptions } from './check/checker.js';
import { openChecker, recallFrom } from './check/open-fabric.js';
import type { Report } from './model/report.js';
import { DEFAULT_RECENT_MS } from './settings/schema.js';

export { type Check, Checker, type CheckOptions, type Knowledge } from './check/checker.js';
export { predict } from './check/predict/predict.js';
export type * from './check/predict/prediction.js';
export { type CapacityReport, capacity } from './check/questions/capacity.js';
export { type Explanation, explain } from './check/questions/explain.js';
export { type Trace, trace } from './check/questions/trace.js';
export { type Requirement, readRequirements } from './check/requirements/requirements.js';
export type { Collection, Fabric } from './fabrics/fabric.js';
export { readProposal, readProposalAt } from './fabrics/read-proposal.js';
export { loadSignatures } from './io/signatures.js';
export { ScoutError } from './model/errors.js';
export { PolicyBuilder } from './model/policy-builder.js';
export type * from './model/report.js';
export { ANY, type Packet, type Rule } from './model/rule.js';
export { RuleTable } from './model/rule-table.js';

/**
 * Opens a snapshot folder or saved ACI output, with the shipped signatures and any in `signatures`. `baseline` is an
 * earlier folder of the same fabric.
 */
export function openFolder(
  path: string,
  { signatures, baseline }: { signatures?: string; baseline?: string } = {},
): Promise<Checker> {
  const surroundings = { settings: { baseFolder: process.cwd(), recent: DEFAULT_RECENT_MS, signatures }, env: {} };
  const recall = baseline === undefined ? undefined : recallFrom(resolve(baseline), surroundings);
  return openChecker({ type: 'snapshot', path: resolve(path) }, undefined, { ...surroundings, recall });
}

/** What `scout check FOLDER --json` prints. */
export async function checkFolder(path: string, options?: CheckOptions): Promise<Report> {
  return (await (await openFolder(path)).check(options)).report;
}
