import type { Checker } from '../../dist/check/checker.js';
import { compareSwitches } from '../../dist/check/compare-switches.js';
import { focusOn } from '../../dist/check/find-object.js';
import { answerTrace } from '../../dist/check/questions/answer-trace.js';
import { explainDeployed } from '../../dist/check/questions/explain.js';
import type { Trace } from '../../dist/check/questions/trace.js';
import { advanceDigests, expectedDigests } from '../../dist/check/touched-switches.js';
import type { StandInFabric } from '../../dist/demo/apic/fabric.js';
import { Tenant } from '../../dist/demo/apic/tenant.js';
import type { Report } from '../../dist/model/report.js';
import { count } from '../../dist/model/words.js';
import {
  type AciSize,
  FULL_SIZE,
  generateAciFabric,
  LOST_RULES,
  loseSomeRules,
  nameOfSize,
  SMALL_SIZE,
} from '../aci-fabric.js';
import { BenchApic, type Cost } from '../apic.js';
import { expectMissing } from '../measure.js';
import { type Row, ratioAtMost, seconds, underOneGib, type Workbench } from '../scenario.js';

const QUESTION = { from: 't0/app/web', to: 't0/app/db', traffic: 'tcp/1000' };
const PAIR_LEAVES = ['111', '112', '121', '122'];

export async function aciLive({ runs }: Workbench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const size of [FULL_SIZE, SMALL_SIZE]) {
    await withApic(size, async (apic, tenant) => {
      const [whole, ofWhole] = await wholeCheck(apic, size, runs);
      rows.push(...ofWhole);
      if (size === FULL_SIZE) rows.push(await atLatency(apic, 100, 6), await atLatency(apic, 500, 16));
      rows.push(await coldTrace(apic, size, whole));
      rows.push(...(size === FULL_SIZE ? await warmWorker(apic, tenant) : [await withMoreLeaves(apic)]));
    });
  }
  return rows;
}

/** For the docs' advice on sizing. */
async function atLatency(apic: BenchApic, latencyMs: number, concurrency: number): Promise<Row> {
  apic.server.latencyMs = latencyMs;
  const check = await apic.run<Report>('check', [], { concurrency });
  apic.server.latencyMs = 0;
  expectMissing(check.result, LOST_RULES);
  const work = `The same at ${latencyMs} ms a request, with \`concurrency: ${concurrency}\``;
  return { work, measured: `${Math.round(check.peakMib)} MiB`, result: seconds(check.ms) };
}

/** The questions are about two more EPGs of the first tenant, each on a pair of leaves. */
async function withApic(size: AciSize, work: (apic: BenchApic, tenant: Tenant) => Promise<void>): Promise<void> {
  const { fabric, tenants } = generateAciFabric(size);
  const tenant = tenants[0]!;
  tenant.addEpg('web', PAIR_LEAVES.slice(0, 2));
  tenant.addEpg('db', PAIR_LEAVES.slice(2));
  fabric.logChange(tenant.addContract('web-db', ['web'], ['db'], [1000]), 'creation', Date.now() - 3_600_000);
  const apic = await BenchApic.start(loseSomeRules(fabric));
  await work(apic, tenant).finally(() => apic.stop());
}

async function wholeCheck(apic: BenchApic, size: AciSize, runs: number): Promise<[Cost<Report>, Row[]]> {
  await apic.run('check');
  const all = [];
  for (let run = 0; run < runs; run++) all.push({ ...(await apic.run<Report>('check')), parseMs: apic.parseMs() });
  for (const { result } of all) expectMissing(result, LOST_RULES);
  const best = all.toSorted((a, b) => a.ms - b.ms)[0]!;
  const parseMs = Math.min(...all.map((one) => one.parseMs));
  const time: Row = {
    work: `APIC stand-in, ${nameOfSize(size)}`,
    measured: `${traffic(best)}: check ${seconds(best.ms)}, parse ${seconds(parseMs)}`,
    ...ratioAtMost(1, best.ms / parseMs, 'parse'),
  };
  const memory = {
    work: 'The same, memory',
    measured: 'peak resident',
    ...underOneGib(Math.max(...all.map(({ peakMib }) => peakMib))),
  };
  return [best, size === FULL_SIZE ? [time, memory] : [time]];
}

async function coldTrace(apic: BenchApic, size: AciSize, whole: Cost<Report>): Promise<Row> {
  const trace = await traceCommand(apic);
  return {
    work: `\`trace\`, cold, ${nameOfSize(size)}`,
    measured: `${traffic(trace)}, ${seconds(trace.ms)}`,
    ...shareOf(trace.bytes / whole.bytes, "a whole check's bytes"),
  };
}

async function withMoreLeaves(apic: BenchApic): Promise<Row> {
  const before = await traceCommand(apic);
  const fabric: StandInFabric = apic.server.fabric;
  const tenant = new Tenant(fabric, 'more');
  for (let id = 1001; id <= 1400; id++) {
    fabric.put('fabricNode', `topology/pod-1/node-${id}`, {
      id: `${id}`,
      name: `leaf${id}`,
      role: 'leaf',
      fabricSt: 'active',
    });
    tenant.addEpg(`on${id}`, [`${id}`]);
  }
  const after = await traceCommand(apic);
  return {
    work: 'The same, with 400 more leaves',
    measured: `${count(before.requests, 'request')} before`,
    result: count(after.requests, 'request'),
    target: { text: 'no more', met: after.requests <= before.requests },
  };
}

async function traceCommand(apic: BenchApic): Promise<Cost<Trace>> {
  const trace = await apic.run<Trace>('trace', Object.values(QUESTION));
  expectPermitted(trace.result);
  return trace;
}

async function warmWorker(apic: BenchApic, tenant: Tenant): Promise<Row[]> {
  const checker = await apic.checker();
  const { fabric } = checker;
  const whole = await apic.costOf(() => checker.check());
  const trace = await apic.costOf(async () =>
    answerTrace(await fabric.collect(focusOn(QUESTION.from, QUESTION.to)), QUESTION),
  );
  expectPermitted(trace.result as Trace);
  const explain = await apic.costOf(async () =>
    explainDeployed(await fabric.collect(focusOn('t0/web-db')), 't0/web-db'),
  );
  const verified = explain.result.deployment?.standings.filter(({ status }) => status === 'verified');
  ensure(verified?.flatMap(({ switches }) => switches).length === PAIR_LEAVES.length, 'explain missed a leaf');
  const leaf = await apic.costOf(() => checker.check({ onlySwitch: '111' }));
  ensure(leaf.result.report.verdict === 'consistent', 'the check of one leaf found a difference');
  const rows = Object.entries({ '`trace`': trace, '`explain`': explain, 'A check of one leaf': leaf }).map(
    ([work, { requests, bytes, ms }]): Row => ({
      work: `${work}, in a warm worker`,
      measured: `${megabytes(bytes)}, ${seconds(ms)}`,
      result: count(requests, 'request'),
      target: { text: 'at most 10', met: requests <= 10 },
    }),
  );
  const change = await changeToVerdict(apic, checker, tenant);
  await fabric.close?.();
  const work = 'One contract changed, to its verdict';
  return [
    ...rows,
    { work, measured: traffic(change), ...shareOf(change.bytes / whole.bytes, "a whole check's bytes") },
    {
      work: 'The same, time',
      measured: `${seconds(change.ms)} of ${seconds(whole.ms)}`,
      ...shareOf(change.ms / whole.ms, "a whole check's time"),
    },
  ];
}

/** The steps that `watch` takes. One of the contract's four leaves misses the change. */
async function changeToVerdict(apic: BenchApic, checker: Checker, tenant: Tenant): Promise<Cost<Report>> {
  const { fabric } = checker;
  const before = expectedDigests((await fabric.collect({})).policy);
  const { position } = await fabric.follow!(undefined);
  apic.server.fabric.holdBack('121');
  apic.server.fabric.logChange(tenant.addToContract('web-db', 1001), 'creation');
  const change = await apic.costOf(async () => {
    const { changes } = await fabric.follow!(position);
    const collection = await fabric.collect({ tenants: changes.map(({ tenant }) => tenant!) });
    const scope = advanceDigests(before, collection).rewritten;
    return (await checker.conclude({ collection, results: await compareSwitches(collection, scope) }, { scope }))
      .report;
  });
  expectMissing(change.result, 2);
  return change;
}

function expectPermitted({ intended, switches }: Trace): void {
  const permitting = switches.filter(({ actual }) => actual === 'permit');
  ensure(intended === 'permit' && permitting.length === PAIR_LEAVES.length, 'the trace is not permitted on its leaves');
}

function ensure(isRight: boolean, otherwise: string): void {
  if (!isRight) throw new Error(`A wrong answer: ${otherwise}`);
}

function shareOf(share: number, whole: string): Pick<Row, 'result' | 'target'> {
  return { result: `${(100 * share).toFixed(1)}% of ${whole}`, target: { text: 'at most 5%', met: share <= 0.05 } };
}

function traffic({ requests, bytes }: Cost<unknown>): string {
  return `${count(requests, 'request')}, ${megabytes(bytes)}`;
}

function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(bytes < 1e8 ? 1 : 0)} MB`;
}
