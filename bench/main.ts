// Prints the speed figures as a Markdown table. docs/performance.md has the method.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { count } from '../dist/model/words.js';
import type { Row, Scenario, Workbench } from './scenario.js';
import { aciLive } from './scenarios/aci-live.js';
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

/** Each group is a table of the page. */
const GROUPS: Record<string, Record<string, Scenario>> = {
  aci: { 'aci-saved': aciSaved, 'aci-live': aciLive },
  snapshots: {
    cold,
    localization,
    growth,
    overlapping,
    'million-missing': millionMissing,
    'diff-flows': diffFlows,
    repeat,
    'plain-bdd': plainBdd,
  },
  bot: { predict: prediction, acknowledgement },
  changes: { watch },
};
const SCENARIOS: Record<string, Scenario> = Object.assign({}, ...Object.values(GROUPS));
const PAGE = new URL('../docs/performance.md', import.meta.url);

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, inputs: { type: 'string' }, docs: { type: 'boolean' } },
});
const runs = Number(flags.runs);
const choices = [...Object.keys(GROUPS), ...(flags.docs ? [] : Object.keys(SCENARIOS))];
if (!positionals.every((name) => choices.includes(name)) || !Number.isInteger(runs) || runs < 1) {
  console.error(`Usage: npm run bench -- [--runs N] [--inputs FOLDER] [--docs] [${choices.join(' ')}]`);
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

function lineOf({ work, measured, result }: Row): string {
  return `| ${work} | ${measured} | ${result} |`;
}

/** Prints each row with its target as it comes. Returns the table for the page, which has no targets. */
async function measure(scenarios: readonly Scenario[]): Promise<string> {
  const machine = `Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0]?.model}`;
  const heading = `${machine}, at a load average of ${loadavg()[0]!.toFixed(1)}; the best of ${count(runs, 'run')}.\n`;
  console.log(`${heading}\n| Work | Measured | Result | Target |\n|---|---|---|---|`);
  const lines = [heading, '| Work | Measured | Result |', '|---|---|---|'];
  for (const scenario of scenarios) {
    for (const row of await scenario(workbench)) {
      const { target } = row;
      console.log(`${lineOf(row)} ${target ? `${target.text}: ${target.met ? 'met' : '**missed**'}` : ''} |`);
      lines.push(lineOf(row));
      if (target?.met === false) process.exitCode = 1;
    }
  }
  return `${lines.join('\n')}\n`;
}

try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(GROUPS)) {
    const table = await measure(Object.values(GROUPS[name] ?? [SCENARIOS[name]!]));
    const place = new RegExp(`(?<=<!-- figures of ${name} -->\n)[^]*?(?=<!-- end of figures -->)`);
    if (flags.docs)
      writeFileSync(
        PAGE,
        readFileSync(PAGE, 'utf8').replace(place, () => table),
      );
  }
} finally {
  if (!flags.inputs) rmSync(inputs, { recursive: true, force: true });
}
