// Measures `scout check` on a live ACI fabric. This process is the APIC stand-in, and each check is a process of its own.
import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import type { Answer } from '../src/demo/apic/api.js';
import { StandInFabric } from '../src/demo/apic/fabric.js';
import { ApicServer, bytesOf, compressed } from '../src/demo/apic/server.js';
import { packageFile } from '../src/io/package-file.js';
import { formatNumber } from '../src/model/words.js';
import { makeServerCertificate } from '../test/support/apic-certificates.js';
import { PRINT_USAGE, usageIn } from './usage.js';

const LEAVES_OF_EPG = 4;
const CONSUMERS = 5;
const FILTERS = 5;
/** An EPG provides one contract and consumes as many as a contract has consumers; a filter gives a rule each way. */
const RULES_OF_EPG = 2 * CONSUMERS * FILTERS * 2;

const RUNS = [
  { latencyMs: 0, concurrency: 6 },
  { latencyMs: 100, concurrency: 6 },
  { latencyMs: 500, concurrency: 6 },
  { latencyMs: 500, concurrency: 16 },
];

function generateFabric(leafCount: number, rulesPerLeaf: number): StandInFabric {
  const leaves = Array.from({ length: leafCount }, (_, index) => String(101 + index));
  const fabric = new StandInFabric(leaves);
  const epgCount = Math.ceil((leafCount * rulesPerLeaf) / RULES_OF_EPG / LEAVES_OF_EPG);
  const series = (length: number, first: number, step: number, modulus: number): number[] =>
    Array.from({ length }, (_, index) => (first + index * step) % modulus);
  for (let epg = 0; epg < epgCount; epg++) {
    const hosts = series(LEAVES_OF_EPG, epg * LEAVES_OF_EPG, 1, leafCount).map((leaf) => leaves[leaf]);
    fabric.addEpg(`g${epg}`, hosts);
  }
  for (let epg = 0; epg < epgCount; epg++) {
    const consumers = series(CONSUMERS, epg + 1, 7, epgCount).map((consumer) => `g${consumer}`);
    const ports = series(FILTERS, epg, 31, 160).map((offset) => 1000 + offset);
    fabric.addContract(`c${epg}`, consumers, [`g${epg}`], ports);
  }
  return fabric;
}

/** Keeps each reply once it is made, so that the stand-in's own work is not measured. Times parsing it, as a baseline. */
function rememberReplies(apic: ApicServer): { jsonBytes: number; parseMs: number } {
  const totals = { jsonBytes: 0, parseMs: 0 };
  const replies = new Map<string, Answer>();
  apic.misbehave(/^GET .*order-by=\w+\.dn/, ({ request, usual }) => {
    if (!replies.has(request.url)) {
      const answer = usual();
      const body = bytesOf(answer.body);
      const before = process.cpuUsage();
      JSON.parse(body.toString());
      const { user, system } = process.cpuUsage(before);
      totals.parseMs += (user + system) / 1000;
      totals.jsonBytes += body.length;
      replies.set(request.url, compressed({ ...answer, body }));
    }
    return replies.get(request.url);
  });
  return totals;
}

async function check(apic: ApicServer, folder: string, { latencyMs, concurrency }: (typeof RUNS)[number]) {
  const login = { username: apic.account.username, passwordEnv: 'APIC_PASSWORD', caFile: 'ca.pem' };
  const source = { type: 'aci', urls: [apic.url], ...login, concurrency, connectTimeout: '5m', timeout: '5m' };
  await writeFile(join(folder, 'scout.yaml'), JSON.stringify({ fabrics: { bench: { source } } }));
  Object.assign(apic, { latencyMs, bytesSent: 0 });
  apic.requests.length = 0;

  const command = [...PRINT_USAGE, packageFile('dist/bin/scout.js'), 'check', 'bench', '--json'];
  const options = { cwd: folder, env: { APIC_PASSWORD: apic.account.password } };
  const start = performance.now();
  // Any verdict but "consistent" has another exit status, and so ends the benchmark.
  const { stdout, stderr } = await promisify(execFile)(process.execPath, command, options);
  return { rules: JSON.parse(stdout).summary.rules, wallMs: performance.now() - start, ...usageIn(stderr) };
}

const { values } = parseArgs({
  options: { leaves: { type: 'string', default: '200' }, rules: { type: 'string', default: '4000' } },
});
const certificate = await makeServerCertificate();
const apic = await new ApicServer(generateFabric(Number(values.leaves), Number(values.rules)), certificate).start();
const folder = await mkdtemp(join(tmpdir(), 'scout-bench-'));
const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;
const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
try {
  await writeFile(join(folder, 'ca.pem'), certificate.ca);
  const totals = rememberReplies(apic);
  const { rules } = await check(apic, folder, RUNS[0]);
  console.log(`${values.leaves} leaves, ${formatNumber(rules)} rules, ${apic.requests.length} requests.`);
  console.log(`${megabytes(totals.jsonBytes)} of JSON, ${megabytes(apic.bytesSent)} with gzip.`);
  console.log(`JSON.parse of all replies: ${seconds(totals.parseMs)} of CPU.\n`);
  console.log('| Latency | Concurrency | Time | Waiting alone | CPU | CPU over parse | Peak memory |');
  console.log('|---|---|---|---|---|---|---|');
  for (const run of RUNS) {
    const { wallMs, cpuMs, peakMib } = await check(apic, folder, run);
    const waitingMs = (apic.requests.length * run.latencyMs) / run.concurrency;
    const times = [wallMs, waitingMs, cpuMs].map(seconds);
    const ratio = (cpuMs / totals.parseMs).toFixed(1);
    console.log(
      `| ${[`${run.latencyMs} ms`, run.concurrency, ...times, ratio, `${Math.round(peakMib)} MiB`].join(' | ')} |`,
    );
  }
} finally {
  await apic.stop();
  await rm(folder, { recursive: true });
}
