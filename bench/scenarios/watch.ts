import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { queryClass } from '../../dist/demo/apic/api.js';
import { ApicServer, bytesOf } from '../../dist/demo/apic/server.js';
import { relate } from '../../dist/demo/apic/tenant.js';
import { textOf } from '../../dist/demo/slack/reading.js';
import { Queues } from '../../dist/jobs/queues.js';
import { count } from '../../dist/model/words.js';
import { deploy } from '../../test/support/deployment.js';
import { FULL_SIZE, generateAciFabric } from '../aci-fabric.js';
import { type Row, seconds, type Workbench } from '../scenario.js';

const LATENCY_MS = 500;
const MOST_MS = 30_000;
const PATIENCE_MS = 900_000;
/** The second of the two requests of a look at the logs. */
const LOOK = /faultRecord.*page-size=20$/;
const PAGES_OF_LEAF = [
  ['actrlRule', 0],
  ['actrlRule', 1],
  ['actrlEntry', 0],
] as const;

type Site = Awaited<ReturnType<typeof deploy>>;

/** A bot, a worker and a real Redis, with the default settings. This process is both stand-ins. */
export async function watch({ runs }: Workbench): Promise<Row[]> {
  const apic = await new ApicServer(generateAciFabric(FULL_SIZE).fabric).start();
  apic.fabric.logChange('uni/tn-t0', 'creation', Date.now() - 3_600_000);
  const source = { type: 'aci', urls: [apic.url], username: apic.account.username, passwordEnv: 'APIC_PASSWORD' };
  const fabrics = { dc1: { channel: 'C0NETOPS', watch: true, source } };
  const site = await deploy({ fabrics, workers: { lock: '10s' } }, { APIC_PASSWORD: apic.account.password });
  const redis = new Redis(site.redis.url);
  const queues = new Queues(redis);
  try {
    // A watch begins with a whole check, which is held back for the last row.
    await queues.work.pause();
    await Promise.all([site.startBot(), site.startWorker()]);
    while ((await queues.work.getJobs()).length === 0) await sleep(100);
    apic.latencyMs = LATENCY_MS;

    const idle: number[] = [];
    for (let run = 0; run < runs; run++) idle.push(await failToDeploy(apic, site, run));
    const shared = await failToDeploy(apic, site, runs, 'global');
    const leavesRead = apic.seen(/actrlRule/).length;
    await queues.work.resume();
    while (apic.seen(/actrlRule/).length === leavesRead) await sleep(100);
    const busy = await failToDeploy(apic, site, runs + 1);
    return [
      row(
        '',
        `the slowest of ${count(runs, 'change')}; the quickest took ${seconds(Math.min(...idle))}`,
        Math.max(...idle),
      ),
      row(', in a tenant that shares a contract', 'one change', shared),
      row(', while a whole check runs', 'one change', busy),
    ];
  } finally {
    redis.disconnect();
    await Promise.all([site.close(), apic.stop()]);
  }
}

function row(circumstance: string, measured: string, ms: number): Row {
  return {
    work: `From a change that fails to deploy to its message, ${FULL_SIZE.leaves} leaves at ${LATENCY_MS} ms${circumstance}`,
    measured,
    result: seconds(ms),
    target: { text: `within ${MOST_MS / 1000} s`, met: ms <= MOST_MS },
  };
}

/** Adds a filter to one contract, which the last of its leaves misses. Returns the time to the message, and then mends it. */
async function failToDeploy(apic: ApicServer, { slack }: Site, number: number, scope = 'context'): Promise<number> {
  const { fabric } = apic;
  const tenant = `uni/tn-t${number}`;
  const contract = `${tenant}/brc-c0`;
  const hostsOf = (epg: number): string[] =>
    fabric.childrenOf(`uni/epp/fv-[${tenant}/ap-app/epg-g${epg}]`).map(({ attributes }) => attributes.id!);
  const leaves = [0, 1, 2, 3, 4, 5].flatMap(hostsOf);
  const leaf = leaves.at(-1)!;
  fabric.put('vzBrCP', contract, { scope });
  const arrive = fabric.holdBack(leaf);
  const relation = `${contract}/subj-main/rssubjFiltAtt-tcp-1001`;
  relate(fabric, 'vzRsSubjFiltAtt', relation, { tnVzFilterName: 'tcp-1001' });
  await prepareReplies(apic, leaves);

  // The change is logged at the worst moment: the audit log has just been read.
  const looks = apic.seen(LOOK).length;
  while (apic.seen(LOOK).length === looks) await sleep(10);
  fabric.logChange(relation, 'creation');
  const changedAt = performance.now();

  const message = await slack.waitForMessage(/🔴.*2 rules missing on 1 of/, PATIENCE_MS);
  const ms = performance.now() - changedAt;
  if (![`leaf${leaf}`, `t${number}/`].every((part) => textOf(message).includes(part)))
    throw new Error(`The change to ${contract} was told as: ${textOf(message)}`);

  arrive();
  await prepareReplies(apic, [leaf]);
  fabric.logChange(relation, 'modification');
  await slack.waitFor(
    () => slack.messages.some((it) => it.ts === message.ts && it.text.includes('resolved')),
    PATIENCE_MS,
  );
  apic.behave();
  return ms;
}

/** The stand-in takes longer to make a leaf's replies than the latency that it is meant to have. */
async function prepareReplies(apic: ApicServer, leaves: readonly string[]): Promise<void> {
  for (const leaf of leaves) {
    for (const [className, page] of PAGES_OF_LEAF) {
      const query = `order-by=${className}.dn&page=${page}&page-size=10000`;
      const { status, body } = queryClass(apic.fabric, className, leaf, new URLSearchParams(query));
      apic.misbehave(new RegExp(`node-${leaf}/${className}.json\\?${query}$`), { status, body: bytesOf(body) });
      await sleep(0);
    }
  }
}
