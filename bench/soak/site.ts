import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { shopFabric } from '../../src/demo/apic/fabric.js';
import { ApicServer } from '../../src/demo/apic/server.js';
import { packageFile } from '../../src/io/package-file.js';
import { Queues } from '../../src/jobs/queues.js';
import { connectRedis } from '../../src/store/redis.js';
import { makeServerCertificate } from '../../test/support/apic-certificates.js';
import { deploy } from '../../test/support/deployment.js';
import { unfinishedJobs } from '../../test/support/queues.js';
import { launchSentinels } from '../../test/support/sentinel.js';

export const ALERT_CHANNEL = 'C0ALERTS';

export type Site = Awaited<ReturnType<typeof startSite>>;

/** Two bots and two workers on real Redis under Sentinel, with a broken fabric, a healthy one, and one behind an APIC. */
export async function startSite() {
  const folder = mkdtempSync(join(tmpdir(), 'scout-soak-'));
  const certificate = await makeServerCertificate();
  const apic = await new ApicServer(shopFabric(), certificate).start();
  writeFileSync(join(folder, 'ca.pem'), certificate.ca);
  const snapshot = (example: string) => {
    cpSync(packageFile(`examples/${example}`), join(folder, example), { recursive: true });
    return { type: 'snapshot', path: join(folder, example) };
  };
  const login = { username: 'scout', passwordEnv: 'APIC_PASSWORD', caFile: join(folder, 'ca.pem') };
  const fabrics = {
    dc1: { source: snapshot('three-tier'), channel: ALERT_CHANNEL },
    broken: { source: snapshot('tcam-overflow') },
    live: { source: { type: 'aci', urls: [apic.url], ...login, timeout: '1s' } },
  };
  const sentinels = await launchSentinels(folder, { count: 3, redisArgs: ['--appendfsync', 'always'] });
  const deployment = await deploy(
    // A short retention, so that what Redis holds levels off within the run.
    { fabrics, alerts: { rest: '1s' }, retention: '3m' },
    { APIC_PASSWORD: apic.account.password, REDIS_URL: sentinels.url },
  );
  await deployment.redis.kill();
  const client = connectRedis(sentinels.url, 'wait');
  const queues = new Queues(client);
  const [bot, victim, ...others] = await Promise.all([
    deployment.startBot(),
    deployment.startWorker(),
    deployment.startBot({ SCOUT_PORT: '0' }),
    deployment.startWorker(),
  ]);
  return {
    ...deployment,
    apic,
    client,
    bot,
    sentinels,
    survivors: { bot: others[0], worker: others[1] },
    /** While set, Scout is removed from each asker's channel as soon as it has acknowledged. */
    removesBot: false,
    victim,
    unfinishedJobs: () => unfinishedJobs(queues),
    close: async () => {
      client.disconnect();
      await Promise.all([deployment.close(), apic.stop(), sentinels.kill()]);
      rmSync(folder, { recursive: true });
    },
  };
}
