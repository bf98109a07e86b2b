import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { shopFabric } from '../../src/demo/apic/fabric.js';
import { ApicServer } from '../../src/demo/apic/server.js';
import { packageFile } from '../../src/io/package-file.js';
import { Queues } from '../../src/jobs/queues.js';
import { makeServerCertificate } from '../../test/support/apic-certificates.js';
import { deploy } from '../../test/support/deployment.js';
import { unfinishedJobs } from '../../test/support/queues.js';

export const ALERT_CHANNEL = 'C0ALERTS';

export type Site = Awaited<ReturnType<typeof startSite>>;

/** A bot and two workers on real Redis, with a broken fabric, a healthy one, and one behind an APIC. */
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
  const deployment = await deploy({ fabrics, alerts: { rest: '1s' } }, { APIC_PASSWORD: apic.account.password });
  const client = new Redis(deployment.redis.url, { maxRetriesPerRequest: null }).on('error', () => {});
  const queues = new Queues(client);
  const [bot, survivor, victim] = await Promise.all([
    deployment.startBot(),
    deployment.startWorker(),
    deployment.startWorker(),
  ]);
  return {
    ...deployment,
    apic,
    client,
    bot,
    survivor,
    victim,
    unfinishedJobs: () => unfinishedJobs(queues),
    close: async () => {
      client.disconnect();
      await Promise.all([deployment.close(), apic.stop()]);
      rmSync(folder, { recursive: true });
    },
  };
}
