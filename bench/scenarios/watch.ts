import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { type ApicAnswer, queryClass, querySubtree } from '../../dist/demo/apic/api.js';
import { ApicServer, bytesOf } from '../../dist/demo/apic/server.js';
import { relate } from '../../dist/demo/apic/tenant.js';
import { textOf } from '../../dist/demo/slack/reading.js';
import { BLACK_HOLE_SCOPE } from '../../dist/fabrics/aci/tags.js';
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
  apic.fabric.put('vzBrCP', `uni/tn-t${runs}/brc-c0`, { scope: 'global' });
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
    const shared = await failToDeploy(apic, site, runs);
    // The whole check begins with the leaves of the latest changes.
    for (let number = 0; number <= runs; number++) await prepareReplies(apic, number, leavesOfContract(apic, number));
    const busy = await failToDeploy(apic, site, runs + 1, async () => {
      const leavesRead = apic.seen(/actrlRule/).length;
      await queues.work.resume();
      while (apic.seen(/actrlRule/).length === leavesRead) await sleep(100);
    });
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
async function failToDeploy(
  apic: ApicServer,
  { slack }: Site,
  number: number,
  before?: () => Promise<void>,
): Promise<number> {
  const { fabric } = apic;
  const tenant = `uni/tn-t${number}`;
  const contract = `${tenant}/brc-c0`;
  const leaves = leavesOfContract(apic, number);
  const leaf = leaves.at(-1)!;
  const arrive = fabric.holdBack(leaf);
  const relation = `${contract}/subj-main/rssubjFiltAtt-tcp-1001`;
  relate(fabric, 'vzRsSubjFiltAtt', relation, { tnVzFilterName: 'tcp-1001' });
  await prepareReplies(apic, number, leaves);
  await before?.();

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
  await prepareReplies(apic, number, [leaf]);
  fabric.logChange(relation, 'modification');
  await slack.waitFor(
    () => slack.messages.some((it) => it.ts === message.ts && it.text.includes('resolved')),
    PATIENCE_MS,
  );
  apic.behave();
  return ms;
}

function leavesOfContract({ fabric }: ApicServer, number: number): string[] {
  const localesOf = (epg: number) => fabric.childrenOf(`uni/epp/fv-[uni/tn-t${number}/ap-app/epg-g${epg}]`);
  return [0, 1, 2, 3, 4, 5].flatMap(localesOf).map(({ attributes }) => attributes.id!);
}

/** The stand-in takes longer to make a leaf's replies than the latency that it is meant to have. */
async function prepareReplies(apic: ApicServer, number: number, leaves: readonly string[]): Promise<void> {
  const { fabric } = apic;
  const prepare = async (url: string, { status, body }: ApicAnswer): Promise<void> => {
    apic.misbehave(new RegExp(`${url.replace(/[?()]/g, '\\$&')}$`), { status, body: bytesOf(body) });
    await sleep(0);
  };
  const scopes = [fabric.get(`uni/tn-t${number}/ctx-prod`)!.attributes.scope, BLACK_HOLE_SCOPE];
  const filter = `or(${scopes.map((scope) => `eq(actrlRule.scopeId,"${scope}")`)},wcard(actrlEntry.dn,"filt-"))`;
  const ofTenant = `query-target=subtree&target-subtree-class=actrlRule,actrlEntry&query-target-filter=${filter}`;
  for (const leaf of leaves) {
    const dn = `topology/pod-1/node-${leaf}/sys/actrl`;
    await prepare(`${dn}.json?${ofTenant}`, querySubtree(fabric, dn, new URLSearchParams(ofTenant)));
    for (const [className, page] of PAGES_OF_LEAF) {
      const query = `order-by=${className}.dn&page=${page}&page-size=10000`;
      const answer = queryClass(fabric, className, leaf, new URLSearchParams(query));
      await prepare(`node-${leaf}/${className}.json?${query}`, answer);
    }
  }
}
