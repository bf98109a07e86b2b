import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { predict } from '../../dist/check/predict/predict.js';
import type { Collection } from '../../dist/fabrics/fabric.js';
import type { Proposal } from '../../dist/fabrics/preview.js';
import { parseProposal } from '../../dist/fabrics/read-proposal.js';
import { count } from '../../dist/model/words.js';
import { FULL_SIZE, savedAci } from '../aci-fabric.js';
import { checkerOf, WAYS_TO_GROW } from '../inputs.js';
import { cpuTimed } from '../measure.js';
import { type Row, ratioAtMost, seconds, type Workbench } from '../scenario.js';

/** A whole configuration export of a real fabric. It is not part of the project. */
const EXPORT = fileURLToPath(new URL('../../../shared/data/aci/export', import.meta.url));
const NEW_PORT = 61_234;

export async function prediction(workbench: Workbench): Promise<Row[]> {
  const rows = existsSync(EXPORT) ? [await onExport(workbench.runs)] : [];
  const aci = await savedAci(workbench, FULL_SIZE, 'json');
  rows.push(await besideCheck('500 ACI leaves', aci, workbench.runs, widenAciContract));
  for (const [way, clusterOf] of Object.entries(WAYS_TO_GROW)) {
    const { folder } = await clusterOf(workbench, 500);
    rows.push(
      await besideCheck(`500 switches, ${way}`, folder, workbench.runs, (collection) =>
        widenSnapshotContract(collection, folder),
      ),
    );
  }
  return rows;
}

type Change = (collection: Collection) => Proposal;

async function onExport(runs: number): Promise<Row> {
  const { loadMs, predictMs, touched } = await measure(EXPORT, runs, widenAciContract);
  return {
    work: `Predicting one contract of a real export, on ${touched}`,
    measured: `CPU: loading ${seconds(loadMs)}`,
    result: `${seconds(predictMs)} more`,
    target: { text: 'under 1 s', met: predictMs < 1000 },
  };
}

async function besideCheck(fabric: string, folder: string, runs: number, change: Change): Promise<Row> {
  const { loadMs, predictMs, touched } = await measure(folder, runs, change);
  const [, checkSeconds] = await cpuTimed(async () => (await checkerOf(folder)).check());
  return {
    work: `Predicting one contract of ${fabric}, on ${touched}`,
    measured: `CPU: reading the policies ${seconds(loadMs)}, predicting ${seconds(predictMs)}, check ${seconds(1000 * checkSeconds)}`,
    ...ratioAtMost(0.1, predictMs / (1000 * checkSeconds), 'check'),
  };
}

/** Each run has a new collection, so that none profits from switches that an earlier one has read. */
async function measure(
  folder: string,
  runs: number,
  change: Change,
): Promise<{ loadMs: number; predictMs: number; touched: string }> {
  const best = { loadMs: Number.POSITIVE_INFINITY, predictMs: Number.POSITIVE_INFINITY, touched: '' };
  for (let run = 0; run < runs; run++) {
    const [collection, loadSeconds] = await cpuTimed(async () => (await checkerOf(folder)).fabric.collect());
    const [proposal, readSeconds] = await cpuTimed(() => change(collection));
    const [{ gained, switches }, predictSeconds] = await cpuTimed(() => predict(collection, [proposal]));
    if (gained.length === 0 || gained.some(({ traffic }) => traffic.join() !== `tcp/${NEW_PORT}`)) {
      throw new Error(`The prediction on ${folder} does not show just the new port`);
    }
    best.loadMs = Math.min(best.loadMs, 1000 * (loadSeconds + readSeconds));
    best.predictMs = Math.min(best.predictMs, 1000 * predictSeconds);
    best.touched = count(switches.length, 'switch', 'switches');
  }
  return best;
}

/** Of the contracts that name ports and have rules on the switches, the one with the median number of rules. */
function usualContract({ policy }: Collection): string {
  const rules = new Map<number, number>();
  for (let rule = 0; rule < policy.rules.length; rule++) {
    const [origin] = policy.originSets[policy.originSetOfRule[rule]!]!;
    if (origin && policy.placementOfRule[rule]! >= 0 && policy.rules.at(rule).header.dstPort) {
      rules.set(origin.contract, (rules.get(origin.contract) ?? 0) + 1);
    }
  }
  const bySize = [...rules].sort((a, b) => a[1] - b[1]);
  return policy.objects[bySize[bySize.length >> 1]![0]]!.id;
}

function widenAciContract(collection: Collection): Proposal {
  const dn = usualContract(collection);
  const entry = `<vzEntry name="e" etherT="ip" prot="tcp" dFromPort="${NEW_PORT}" dToPort="${NEW_PORT}"/>`;
  const subject = '<vzSubj name="new"><vzRsSubjFiltAtt tnVzFilterName="new"/></vzSubj>';
  const filter = `<vzFilter dn="${dn.replace(/brc-.*/, 'flt-new')}">${entry}</vzFilter>`;
  return parseProposal(`${filter}<vzBrCP dn="${dn}">${subject}</vzBrCP>`, 'change');
}

function widenSnapshotContract(collection: Collection, folder: string): Proposal {
  const policy = JSON.parse(readFileSync(join(folder, 'policy.json'), 'utf8'));
  const id = usualContract(collection);
  policy.filters.push({ id: 'new', entries: [{ protocol: 'tcp', dstPort: NEW_PORT }] });
  policy.contracts.find((contract: { id: string }) => contract.id === id).filters.push('new');
  return parseProposal(JSON.stringify(policy), 'policy.json');
}
