// The mutation sweep: each pair of a real policy loses all its rules, and Scout must never call that healthy.
import { parseArgs } from 'node:util';
import { groupBy } from '../src/model/lists.js';
import { Random } from '../src/simulation/random.js';
import { LOSSES, type Mutation, mutationsOf, type Outcome, outcomeOf } from './sweep/mutations.js';
import { readRealFabric } from './sweep/real-fabric.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seeds: { type: 'string', default: '3' } },
});
if (positionals.length === 0) throw new Error('Name the folders of real policies: exports, or tenants as APIC JSON.');

const runs: (Mutation & { withEndpoints: boolean; outcome: Outcome })[] = [];
const failures: string[] = [];
console.log(
  '| Untouched | Seed | Endpoints | Verdict | Verified | Idle | Not checked |\n|---|---|---|---|---|---|---|',
);
for (const folder of positionals) {
  for (let seed = 1; seed <= Number(values.seeds); seed++) {
    const fabric = await readRealFabric(folder, seed);
    for (const withEndpoints of [true, false]) {
      const check = fabric.checker(withEndpoints);
      const { verdict, pairs } = (await check()).report;
      console.log(
        `| ${[folder, seed, withEndpoints, verdict, pairs?.verified, pairs?.idle, pairs?.notChecked].join(' | ')} |`,
      );
      if (withEndpoints ? verdict !== 'consistent' : verdict === 'inconsistent')
        failures.push(`${folder} is ${verdict} untouched`);
      for (const mutation of mutationsOf(fabric, new Random(seed))) {
        const outcome = outcomeOf(await check(mutation.lost), mutation.pair);
        runs.push({ ...mutation, withEndpoints, outcome });
        if (outcome === 'passed')
          failures.push(
            `${mutation.pair.ends.join(' and ')} passed after its loss on ${mutation.loss}, seed ${seed}, endpoints ${withEndpoints}`,
          );
      }
    }
  }
}

for (const withEndpoints of [true, false]) {
  console.log(
    `\n| Alarms ${withEndpoints ? 'with' : 'without'} endpoints | ${LOSSES.join(' | ')} |\n|---|---|---|---|`,
  );
  const own = runs.filter((run) => run.withEndpoints === withEndpoints);
  for (const [kind, ofKind] of [...[...groupBy(own, ({ pair }) => pair.kind)].sort(), ['All', own] as const]) {
    const cells = LOSSES.map((loss) => {
      const tried = ofKind.filter((run) => run.loss === loss);
      return tried.length > 0 ? `${tried.filter(({ outcome }) => outcome === 'alarm').length} of ${tried.length}` : '';
    });
    console.log(`| ${kind} | ${cells.join(' | ')} |`);
  }
}
console.log(
  `\nPassed as healthy: ${runs.filter(({ outcome }) => outcome === 'passed').length} of ${runs.length}. The rest were not checked.`,
);
for (const failure of failures) console.error(failure);
process.exitCode = failures.length > 0 ? 1 : 0;
