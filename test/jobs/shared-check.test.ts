import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkFolder } from '../../src/index.js';
import { syncSchedules } from '../../src/jobs/schedules.js';
import { parseSettings } from '../../src/settings/settings.js';
import { writeSimulation } from '../../src/simulation/simulation.js';
import { CHECK } from '../../src/store/checks.js';
import { Records } from '../../src/store/records.js';
import { accessTo, startApic } from '../support/apic.js';
import { CHANNEL, exampleFabric, textOf, watchQueues } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { scratchFolder } from '../support/files.js';
import { redisServer } from '../support/redis.js';

async function deployShared(source: object, env = {}) {
  const deployment = await deploy(
    { fabrics: { dc1: { source, channel: CHANNEL } }, workers: { batchSize: 1, concurrency: 1 } },
    env,
  );
  onTestFinished(deployment.close);
  const { redis, queues, settled, workers: running } = watchQueues(deployment.redis.url);
  const newestReport = async () => {
    await settled();
    const { id } = deployment.processes
      .flatMap(({ log }) => log)
      .filter(({ msg }) => msg === 'command')
      .at(-1)!;
    return (await new Records(redis, CHECK, 1).get(String(id)))!.report;
  };
  const batches = async () => (await queues.work.getJobs()).filter(({ name }) => name === 'batch');
  // A worker logs that it runs just before Redis lists it, and only listed workers share a check.
  const startWorker = async () => {
    const worker = await deployment.startWorker();
    const alive = deployment.processes.filter(({ child }) => child.spawnargs.includes('worker') && !child.killed);
    await vi.waitFor(async () => expect(await running.count()).toBeGreaterThanOrEqual(alive.length), 30_000);
    return worker;
  };
  return { ...deployment, startWorker, queues, settled, newestReport, batches };
}

describe.skipIf(!redisServer)('a check shared among workers', () => {
  it('gives the report of a check on one machine, and its jobs carry no tables', async () => {
    const folder = scratchFolder();
    await writeSimulation(folder, { shape: 'testbed', faults: 4, seed: 7 });
    const alone = await checkFolder(folder);
    writeFileSync(
      join(folder, 'rules', `${alone.switches[0]!.id}.jsonl`),
      '{"priority":500,"protocol":"udp","action":"permit"}\n',
      { flag: 'a' },
    );
    const { user, startBot, startWorker, newestReport, batches } = await deployShared({
      type: 'snapshot',
      path: folder,
    });
    await Promise.all([startBot(), startWorker(), startWorker()]);

    await user.command('/scout check');

    const shared = await newestReport();
    expect(shared.summary).toMatchObject({ missing: alone.summary.missing, extra: 1 });
    expect(shared).toEqual(JSON.parse(JSON.stringify({ ...(await checkFolder(folder)), fabric: 'dc1' })));
    expect(await batches()).toHaveLength(alone.switches.length);
    for (const { data } of await batches()) expect(JSON.stringify(data).length).toBeLessThan(200);
  });

  it('gives the same report when a worker is killed halfway, and keeps to one limit on the APIC', async () => {
    const apic = await startApic();
    apic.fabric.loseRules('102', 700);
    const { block, folder, env } = await accessTo(apic, { concurrency: 1 });
    const { user, startBot, startWorker, newestReport, batches, queues } = await deployShared(
      { ...block, caFile: `${folder}/ca.pem` },
      env,
    );
    const [, first] = await Promise.all([startBot(), startWorker()]);
    await user.command('/scout check');
    const alone = await newestReport();
    expect(await batches()).toEqual([]);

    await startWorker();
    apic.latencyMs = 5;
    await user.command('/scout check');
    await newestReport();
    expect(await batches()).toHaveLength(3);
    expect(apic.mostAtOnce).toBe(1);

    const released = new EventEmitter();
    const held = once(released, 'go');
    apic.misbehave(/node-10\d.*actrlRule/, ({ usual }) => held.then(() => usual()));
    await user.command('/scout check');
    await vi.waitFor(
      async () => expect((await queues.work.getActive()).map(({ name }) => name)).toEqual(['batch', 'batch']),
      30_000,
    );
    await first.end('SIGKILL');
    released.emit('go');

    const shared = await newestReport();
    expect(alone.verdict).toBe('inconsistent');
    expect({ ...shared, takenAt: '' }).toEqual({ ...alone, takenAt: '' });
  }, 120_000);

  it('reports the switches of a batch that keeps failing as not checked', async () => {
    const fabric = exampleFabric('missing-rule');
    writeFileSync(join(fabric.folder, 'rules/S3.jsonl'), '{"priority":');
    const { slack, user, startBot, startWorker } = await deployShared(fabric.source);
    await Promise.all([startBot(), startWorker(), startWorker()]);
    await user.command('/scout check');
    expect(textOf(await slack.waitForMessage('1 rule missing'))).toMatch(/Not checked:\* S3 \(its batch failed/);
  });

  it("takes a person's request ahead of a scheduled check that has waited longer", async () => {
    const { user, queues, settled, startBot, startWorker } = await deployShared(exampleFabric().source);
    await startBot();
    await syncSchedules(
      queues,
      parseSettings({ fabrics: { dc1: { source: { type: 'snapshot', path: '.' }, schedule: '1d' } } }, '.'),
    );
    await vi.waitFor(async () => expect(await queues.work.getPrioritizedCount()).toBe(1), 30_000);
    await user.command('/scout check');
    const worker = await startWorker();
    await settled();
    expect(worker.log.filter(({ msg }) => msg === 'checked').map(({ job }) => job)).toEqual(['check', 'auto-check']);
  });
});
