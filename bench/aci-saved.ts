// Measures the ACI compiler, and `scout check` on saved output, for a fabric of 500 leaves and 15,000 EPGs.
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { openChecker } from '../src/check/open-fabric.js';
import { fabricState } from '../src/fabrics/aci/fabric-state.js';
import { Inventory } from '../src/fabrics/aci/inventory.js';
import { flattenTrees } from '../src/fabrics/aci/managed-object.js';
import { saveCollection } from '../src/fabrics/aci/saved/collection.js';
import { formatNumber } from '../src/model/words.js';
import { ruleObjects } from '../test/fabrics/aci/leaf-builders.js';
import * as aci from '../test/fabrics/aci/policy-builders.js';

const EPGS_OF_TENANT = 50;
const LEAVES_OF_EPG = 4;
const CONSUMERS = 5;
const PORTS = [1000, 2000, 3000, 4000];

const { values } = parseArgs({
  options: { leaves: { type: 'string', default: '500' }, epgs: { type: 'string', default: '15000' } },
});
const upTo = (length: number): number[] => Array.from({ length }, (_, index) => index);
const leaves = upTo(Number(values.leaves)).map((index) => 101 + index);
const rows = new Map(leaves.map((leaf) => [leaf, new Set<string>()]));

/** Each EPG provides a contract to the next few. Writes the rules of each pair into `rows` as well. */
function generateTenant(number: number): object[] {
  const scope = 2_000_000 + number;
  const hostsOf = (epg: number): number[] =>
    upTo(LEAVES_OF_EPG).map((nth) => leaves[((number * EPGS_OF_TENANT + epg) * LEAVES_OF_EPG + nth) % leaves.length]!);
  const providersOf = (epg: number): number[] => upTo(CONSUMERS).map((nth) => (epg + nth + 1) % EPGS_OF_TENANT);
  const epgs = upTo(EPGS_OF_TENANT);
  for (const [consumer, provider] of epgs.flatMap((epg) => providersOf(epg).map((other) => [epg, other] as const))) {
    for (const leaf of [...hostsOf(consumer), ...hostsOf(provider)]) {
      for (const port of PORTS) {
        rows.get(leaf)!.add(`${20_000 + consumer} ${20_000 + provider} ${port} permit fully_qual ${scope}`);
        rows.get(leaf)!.add(`${20_000 + provider} ${20_000 + consumer} ${port + 1} permit fully_qual ${scope}`);
      }
    }
  }
  const groups = epgs.map((epg) =>
    aci.epg(
      `g${epg}`,
      20_000 + epg,
      'v',
      aci.provides(`c${epg}`),
      ...providersOf(epg).map((other) => aci.consumes(`c${other}`)),
    ),
  );
  const contracts = epgs.map((epg) => aci.contract(`c${epg}`, PORTS.map(String)));
  return [
    aci.tenant(`t${number}`, ...aci.vrf('v', { scope }), ...contracts, aci.app('a', ...groups)),
    ...epgs.flatMap((epg) => hostsOf(epg).map((leaf) => aci.locale(`uni/tn-t${number}/ap-a/epg-g${epg}`, leaf))),
  ];
}

/** In seconds of CPU, which other work on the machine changes little. */
async function timed<Result>(work: () => Result | Promise<Result>): Promise<[Result, number]> {
  const start = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(start);
  return [result, (user + system) / 1e6];
}

const filters = PORTS.map((port) => aci.filter({ name: port, fwdId: port, revId: port + 1 }, aci.tcp(port)));
const tenants = upTo(Number(values.epgs) / EPGS_OF_TENANT).flatMap(generateTenant);
const objects = flattenTrees(
  [aci.tenant('common', ...filters), ...tenants, ...leaves.map((leaf) => aci.node(leaf))],
  'policy',
);
const reading = { name: 'generated', takenAt: 0 };
const [inventory, indexSeconds] = await timed(() => new Inventory(objects));
const [ruleCount, compileSeconds] = await timed(() => fabricState(inventory, reading).policy.rules.length);
console.log(`${formatNumber(objects.length)} objects indexed in ${indexSeconds.toFixed(1)} s`);
console.log(`${formatNumber(ruleCount)} distinct rules compiled in ${compileSeconds.toFixed(1)} s`);

const folder = await mkdtemp(join(tmpdir(), 'scout-bench-'));
try {
  await saveCollection(folder, inventory, reading, {
    ids: leaves.map(String),
    readAhead: 1,
    read: async (id) => ({ objects: flattenTrees(ruleObjects(Number(id), [...rows.get(Number(id))!]), id) }),
  });
  rows.clear();
  const files = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith('.json'));
  const [, parseSeconds] = await timed(async () => {
    for (const name of files) JSON.parse(await readFile(join(folder, name), 'utf8'));
  });
  const settings = { baseFolder: folder, recent: 0 };
  const checker = await openChecker({ type: 'snapshot', path: folder }, undefined, { settings, env: {} });
  const [{ report }, checkSeconds] = await timed(() => checker.check());
  console.log(
    `${formatNumber(report.summary.rules)} rules on the leaves: ${report.verdict} in ${checkSeconds.toFixed(1)} s`,
  );
  console.log(`That is ${(checkSeconds / parseSeconds).toFixed(1)} times what JSON.parse of the same files takes.`);
} finally {
  await rm(folder, { recursive: true });
}
