import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openChecker } from '../../src/check/open-fabric.js';
import { Queues } from '../../src/jobs/queues.js';
import type { Intent } from '../../src/repair/plan.js';
import type { RepairRecords } from '../../src/repair/repair-records.js';
import { loadSettings } from '../../src/settings/settings.js';
import { accessTo, misbehaviours, startApic } from '../support/apic.js';
import { CHANNEL, startBot } from '../support/bot.js';
import { scratchFolder } from '../support/files.js';
import { findProgram } from '../support/needs.js';
import { startOvs, vswitchd } from '../support/ovs.js';
import { redisServer, startRedis } from '../support/redis.js';
import { EVERYTHING, openRepairService } from '../support/repair-service.js';
import { APP, DB, flowsOf, SWITCH_IDS, tcp, threeTierPolicy } from '../support/three-tier.js';
import { type Death, startDoomedWorkers } from './doomed-worker.js';

const LONG_MS = 600_000;
const REMOVE_AND_RESTORE: Intent = { action: 'reinstall', scope: {}, method: 'remove-and-restore' };
const RELATION = 'uni/tn-shop/brc-app-db/subj-main/rssubjFiltAtt-tcp-700';

/** Record 1 starts the run. Each step then has one record before its write and one after. */
function everyDeath(steps: number): Death[] {
  const ofStep = (step: number): Death[] => [
    { record: 2 * step + 2, stored: true },
    { record: 2 * step + 3, stored: false },
    { record: 2 * step + 3, stored: true },
  ];
  return [{ record: 1, stored: true }, ...Array.from({ length: steps }, (_, step) => ofStep(step)).flat()];
}

async function ended(ledger: RepairRecords, planId: string) {
  await vi.waitUntil(async () => (await ledger.run(planId)).status === 'ended', { timeout: 60_000, interval: 50 });
  return ledger.run(planId);
}

async function openFabric(fabric: object, folder: string, env: Record<string, string | undefined>, redisUrl?: string) {
  const file = { workers: { lock: '1s', concurrency: 1 }, fabrics: { dc1: { allowReinstall: true, ...fabric } } };
  writeFileSync(join(folder, 'scout.yaml'), JSON.stringify(file));
  const settings = await loadSettings(join(folder, 'scout.yaml'));
  const checker = await openChecker(settings.fabrics.dc1!.source, 'dc1', { settings, env });
  onTestFinished(() => checker.fabric.close?.());
  return openRepairService(checker, { redisUrl });
}

async function withWorkers(fabric: object, folder: string, env: Record<string, string | undefined>) {
  const { url } = await startRedis();
  const { plan, confirmed, ledger, redis } = await openFabric(fabric, folder, env, url);
  const workers = await startDoomedWorkers(url, folder, env);
  const queues = new Queues(redis);

  /** Applies a plan with one death on the way, and returns what the next worker made of it. */
  return async (intent: Intent, death: Death, whileDead = async () => {}) => {
    const made = await confirmed(await plan(intent));
    await workers.killDuring(death, () => queues.request({ type: 'apply-repair', id: made.id, fabric: 'dc1' }));
    expect((await ledger.run(made.id)).status).toBe('running');
    await whileDead();
    workers.start();
    return { plan: made, ...(await ended(ledger, made.id)) };
  };
}

async function brokenAci() {
  const apic = await startApic();
  apic.fabric.loseRules('102', 700);
  const { folder, env, block } = await accessTo(apic, { allowRemoveAndRestore: true });
  return { apic, folder, env, fabric: { source: block } };
}

describe.skipIf(!redisServer)('a worker that is killed at each step of the journal, on real Redis', () => {
  it.skipIf(!vswitchd)(
    'writes each flow to Open vSwitch once, and its successor ends the repair',
    { timeout: LONG_MS },
    async () => {
      const ovs = await startOvs();
      onTestFinished(ovs.stop);
      const bridges = SWITCH_IDS.map((id) => ovs.addBridge(flowsOf(id)));
      const folder = scratchFolder({
        'policy.json': threeTierPolicy(),
        'bin/ovs-ofctl': `#!/bin/sh\necho "$@" >> "$OVS_CALLS"\nexec ${findProgram('ovs-ofctl')} "$@"\n`,
      });
      chmodSync(join(folder, 'bin/ovs-ofctl'), 0o755);
      const calls = join(folder, 'calls');
      const env = { ...ovs.env, OVS_CALLS: calls, PATH: [join(folder, 'bin'), process.env.PATH].join(delimiter) };
      const switches = Object.fromEntries(SWITCH_IDS.map((id, index) => [id, bridges[index]!.name]));
      const applyDying = await withWorkers({ source: { type: 'ovs', policy: 'policy.json', switches } }, folder, env);

      for (const death of everyDeath(2)) {
        for (const bridge of bridges) bridge.remove('tcp,tp_dst=700');
        writeFileSync(calls, '');
        const { outcome } = await applyDying(EVERYTHING, death);
        expect(outcome, JSON.stringify(death)).toMatchObject({ result: 'fixed' });
        expect(readFileSync(calls, 'utf8').match(/add-flows \w+/g)).toEqual(['add-flows br2', 'add-flows br3']);
        expect(await bridges[2]!.forwards(tcp(APP, DB, 700))).toBe(true);
      }
    },
  );

  it('sends no request to the APIC twice, and leaves no relation removed', { timeout: LONG_MS }, async () => {
    const { apic, fabric, folder, env } = await brokenAci();
    const applyDying = await withWorkers(fabric, folder, env);
    const relation = structuredClone(apic.fabric.get(RELATION)!.attributes);
    let diedWhileRemoved = 0;

    for (const death of everyDeath(4)) {
      apic.fabric.loseRules('102', 700);
      apic.writes.length = 0;
      const { plan } = await applyDying(REMOVE_AND_RESTORE, death, async () => {
        if (!apic.fabric.get(RELATION)) diedWhileRemoved++;
      });
      const sent = apic.writes.map(({ method, url, body }) => `${method} ${url} ${body}`);
      expect(sent, JSON.stringify(death)).toEqual(plan.steps.flatMap(({ writes }) => writes).slice(0, sent.length));
      expect(apic.fabric.get(RELATION)?.attributes, JSON.stringify(death)).toEqual(relation);
    }
    expect(diedWhileRemoved).toBe(3);
  });
});

describe('removing and restoring a relation', () => {
  it('is refused on the embedded Redis', async () => {
    const { apic, fabric, folder, env } = await brokenAci();
    await expect((await openFabric(fabric, folder, env)).repair(REMOVE_AND_RESTORE)).rejects.toThrow('set REDIS_URL');
    expect(apic.writes).toEqual([]);
  });

  it.skipIf(!redisServer)(
    'stays owed while the APIC refuses the restore, holds other plans back, and is taken up at the next start',
    async () => {
      const { apic, fabric, folder, env } = await brokenAci();
      const { url } = await startRedis();
      const { plan, confirmed, repairService, ledger } = await openFabric(fabric, folder, env, url);
      const [made, other] = [await confirmed(await plan(REMOVE_AND_RESTORE)), await confirmed(await plan())];
      apic.misbehave(/^POST .*rssubjFiltAtt/, ({ usual }) =>
        apic.fabric.get(RELATION) ? usual() : misbehaviours.htmlError(),
      );
      await expect(repairService.apply(made.id)).rejects.toThrow('traffic is stopped');
      await expect(repairService.apply(other.id)).rejects.toThrow('traffic is stopped');
      expect(await ledger.run(made.id)).toMatchObject({ status: 'running', debt: expect.stringContaining('Restore') });

      // No job is queued for it, and writing has been turned off since.
      const source = { ...fabric.source, caFile: join(folder, 'ca.pem'), allowRemoveAndRestore: false };
      const settings = { workers: { lock: '2s' }, fabrics: { dc1: { source, channel: CHANNEL } } };
      const { slack } = await startBot({ settings, env: { ...env, REDIS_URL: url } });
      await slack.waitForMessage('Scout has stopped working traffic on dc1');
      apic.behave();
      expect((await ended(ledger, made.id)).outcome!.result).toBe('fixed');
      expect(slack.posts).toHaveLength(1);
    },
  );

  it.skipIf(!redisServer)('does not wait for a Redis that hangs after the removal', async () => {
    const { apic, fabric, folder, env } = await brokenAci();
    const redis = await startRedis();
    const { repair } = await openFabric(fabric, folder, env, redis.url);
    apic.misbehave(/^POST .*rssubjFiltAtt/, ({ request, usual }) => {
      if (request.body.includes('"deleted"')) redis.signal('SIGSTOP');
      return usual();
    });
    const repaired = repair(REMOVE_AND_RESTORE);
    await vi.waitUntil(() => apic.writes.length === 4 && apic.fabric.get(RELATION), { timeout: 30_000 });
    redis.signal('SIGCONT');
    expect((await repaired).outcome!.result).toBe('fixed');
  });
});
