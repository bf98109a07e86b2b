import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../../../src/io/package-file.js';
import { confirm } from '../../../../src/repair/approvals.js';
import { RepairService } from '../../../../src/repair/repair-service.js';
import { parseSettings } from '../../../../src/settings/settings.js';
import { Store } from '../../../../src/store/store.js';
import { accessTo, startApic } from '../../../support/apic.js';
import { watchQueues } from '../../../support/bot.js';
import { scratchFolder } from '../../../support/files.js';
import { redisServer, startRedis } from '../../../support/redis.js';
import { checkerFor } from '../live/support.js';

const RELATION = 'uni/tn-shop/brc-app-db/subj-main/rssubjFiltAtt-tcp-700';
const SOURCE = { allowRemoveAndRestore: true };
const PATIENCE = { timeout: 120_000, interval: 100 };

/** Where the worker dies: at the nth write of its plan, before or after that takes effect, or at a look in between. */
const DEATHS = [
  ...['snapshot', 'rehearsal', 'removal', 'restore'].flatMap((step, writesBefore) => [
    { name: `before-${step}`, at: /POST \/api\/mo/, writesBefore, lands: false },
    { name: `after-${step}`, at: /POST \/api\/mo/, writesBefore, lands: true },
  ]),
  { name: 'between-removal-and-restore', at: /GET \/api\/mo/, writesBefore: 3, lands: false, skip: 1 },
];

/** A broken fabric whose APIC holds the worker at one point, so that one kill can hit every point at once. */
async function fabricThatHolds({ name, at, writesBefore, lands, skip = 0 }) {
  const apic = await startApic();
  apic.fabric.put('tagAnnotation', `${RELATION}/annotationKey-[owner]`, { key: 'owner', value: 'dba' });
  apic.fabric.loseRules('102', 700);
  const fabric = {
    name,
    apic,
    holds: false,
    contents: () => [apic.fabric.get(RELATION), ...apic.fabric.below(RELATION)],
  };
  let toSkip = skip;
  apic.misbehave(at, ({ usual }) => {
    if (fabric.holds || apic.writes.length !== writesBefore || toSkip-- > 0) return usual();
    if (lands) usual();
    fabric.holds = true;
    return undefined;
  });
  return fabric;
}

function startWorker(folder, env) {
  const command = [packageFile('dist/bin/scout.js'), 'serve', '--role', 'worker', '--port', '0'];
  const worker = spawn(process.execPath, command, { cwd: folder, env, stdio: 'ignore' });
  const kill = async () => {
    if (worker.kill('SIGKILL')) await once(worker, 'exit');
  };
  onTestFinished(kill);
  return kill;
}

test.skipIf(!redisServer)(
  'a worker killed at each step of the journal makes no write twice, and leaves no relation removed',
  { timeout: 300_000 },
  async () => {
    const { url } = await startRedis();
    const { redis, queues } = watchQueues(url);
    const fabrics = await Promise.all(DEATHS.map(fabricThatHolds));
    const before = fabrics[0].contents();
    const accesses = await Promise.all(fabrics.map(({ apic }) => accessTo(apic, SOURCE)));
    const entries = accesses.map(({ block, folder }, index) => [
      fabrics[index].name,
      { allowReinstall: true, source: { ...block, caFile: join(folder, 'ca.pem') } },
    ]);
    const file = { workers: { concurrency: DEATHS.length, lock: '3s' }, fabrics: Object.fromEntries(entries) };
    const folder = scratchFolder({ 'scout.yaml': file });
    const settings = parseSettings(file, folder);
    const env = { ...accesses[0].env, REDIS_URL: url };

    const shared = { store: new Store(redis, settings), settings, now: Date.now, durable: true, redact: String };
    const approvals = fabrics.map(async ({ name, apic }) => {
      const rights = settings.fabrics[name];
      const repairService = new RepairService({
        ...shared,
        fabric: name,
        rights,
        checker: await checkerFor(apic, SOURCE),
      });
      const { plan } = await repairService.plan(name, 'U1', {
        action: 'reinstall',
        scope: {},
        method: 'remove-and-restore',
      });
      await repairService.ledger.add(plan);
      await repairService.ledger.update(plan, (run) =>
        confirm(plan, run, { user: 'U1', fabric: rights, now: Date.now() }),
      );
      await queues.work.add('apply-repair', { type: 'apply-repair', id: name, fabric: name });
      return () => repairService.ledger.run(name);
    });
    const runs = await Promise.all(approvals);
    const ofRuns = async (pick) => (await Promise.all(runs.map((run) => run()))).map(pick);

    const kill = startWorker(folder, env);
    await expect.poll(() => fabrics.filter(({ holds }) => !holds).map(({ name }) => name), PATIENCE).toEqual([]);
    await kill();
    expect(fabrics.filter(({ apic }) => !apic.fabric.get(RELATION)).map(({ name }) => name)).toEqual([
      'after-removal',
      'before-restore',
      'between-removal-and-restore',
    ]);

    startWorker(folder, env);
    await expect.poll(() => ofRuns(({ status }) => status), PATIENCE).toEqual(DEATHS.map(() => 'ended'));
    const results = await ofRuns(({ outcome }) => outcome.result);
    for (const [index, { name, apic, contents }] of fabrics.entries()) {
      const writes = apic.writes.map(({ body }) => body);
      expect(writes, name).toEqual([...new Set(writes)]);
      expect(contents(), name).toEqual(before);
      // The rules come back only by a removal and a restore, and Scout must claim no more than that.
      expect(results[index], name).toBe(writes.length === 4 ? 'fixed' : 'not-fixed');
    }
  },
);
