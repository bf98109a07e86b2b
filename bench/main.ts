// Prints the speed figures as a Markdown table. docs/performance.md has the method.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { count } from '../dist/model/words.js';
import type { Row, Scenario, Workbench } from './scenario.js';
import { aciLatency, aciLive } from './scenarios/aci-live.js';
import { aciSaved } from './scenarios/aci-saved.js';
import { acknowledgement } from './scenarios/acknowledgement.js';
import { cold } from './scenarios/cold.js';
import { diffFlows } from './scenarios/diff-flows.js';
import { growth } from './scenarios/growth.js';
import { localization } from './scenarios/localization.js';
import { millionMissing } from './scenarios/million-missing.js';
import { overlapping } from './scenarios/overlapping.js';
import { plainBdd } from './scenarios/plain-bdd.js';
import { prediction } from './scenarios/prediction.js';
import { repeat } from './scenarios/repeat.js';
import { watch } from './scenarios/watch.js';

const SCENARIOS: Record<string, Scenario> = {
  'aci-saved': aciSaved,
  'aci-live': aciLive,
  'aci-latency': aciLatency,
  cold,
  localization,
  growth,
  overlapping,
  'million-missing': millionMissing,
  'diff-flows': diffFlows,
  repeat,
  predict: prediction,
  acknowledgement,
  watch,
  'plain-bdd': plainBdd,
};

const PAGE = new URL('../docs/performance.md', import.meta.url);
const FIGURES_ON_PAGE = /(?<=<!-- figures -->\n)[\s\S]*(?=<!-- end of figures -->)/;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, inputs: { type: 'string' }, docs: { type: 'boolean' } },
});
const runs = Number(flags.runs);
const usable = positionals.every((name) => Object.hasOwn(SCENARIOS, name)) && Number.isInteger(runs) && runs > 0;
if (!usable || (flags.docs && positionals.length > 0)) {
  console.error(`Usage: npm run bench -- [--runs N] [--inputs FOLDER] [--docs | ${Object.keys(SCENARIOS).join(' ')}]`);
  process.exit(2);
}

const inputs = flags.inputs ?? mkdtempSync(join(tmpdir(), 'scout-bench-'));
const workbench: Workbench = {
  runs,
  plotFile: flags.docs ? fileURLToPath(new URL('growth.svg', PAGE)) : join(tmpdir(), 'scout-growth.svg'),
  async input(name, make) {
    const folder = join(inputs, name);
    if (existsSync(folder)) return folder;
    mkdirSync(inputs, { recursive: true });
    const unfinished = mkdtempSync(`${folder}-`);
    await make(unfinished);
    renameSync(unfinished, folder);
    return folder;
  },
};

function format({ work, measured, result, target }: Row): string {
  const verdict = target ? `${target.text}: ${target.met ? 'met' : '**missed**'}` : 'baseline';
  return `| ${work} | ${measured} | ${result} | ${verdict} |`;
}

let figures = '';
function print(line: string): void {
  console.log(line);
  figures += `${line}\n`;
}

try {
  print(
    `Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0]?.model}; the best of ${count(runs, 'run')}.\n`,
  );
  print(`Load average at the start: ${loadavg()[0]!.toFixed(1)}.\n`);
  print('| Work | Measured | Result | Target |\n|---|---|---|---|');
  for (const name of positionals.length > 0 ? positionals : Object.keys(SCENARIOS)) {
    for (const row of await SCENARIOS[name]!(workbench)) {
      print(format(row));
      if (row.target?.met === false) process.exitCode = 1;
    }
  }
  if (flags.docs)
    writeFileSync(
      PAGE,
      readFileSync(PAGE, 'utf8').replace(FIGURES_ON_PAGE, () => figures),
    );
} finally {
  if (!flags.inputs) rmSync(inputs, { recursive: true, force: true });
}
