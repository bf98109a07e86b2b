import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import type { Checker } from '../../src/check/checker.js';
import { confirm } from '../../src/repair/approvals.js';
import type { Intent, Plan } from '../../src/repair/plan.js';
import { RepairService, type RepairServiceSetup } from '../../src/repair/repair-service.js';
import { parseSettings } from '../../src/settings/settings.js';
import { startEmbeddedRedis } from '../../src/store/embedded-redis.js';
import { connectRedis } from '../../src/store/redis.js';
import { Store } from '../../src/store/store.js';

export const EVERYTHING: Intent = { action: 'reinstall', scope: {} };
export const EXTRA_RULES: Intent = { action: 'remove-extra', scope: {} };

/** A repair service for the fabric `dc1`, on `redisUrl` or else on an embedded Redis. */
export async function openRepairService(
  checker: Checker,
  { redisUrl, ...overrides }: Partial<RepairServiceSetup> & { redisUrl?: string } = {},
) {
  const embedded = redisUrl ? undefined : await startEmbeddedRedis();
  const redis = connectRedis(redisUrl ?? embedded!.url, 'wait');
  onTestFinished(async () => {
    redis.disconnect();
    await embedded?.close();
  });
  const settings = parseSettings({ fabrics: { dc1: { source: { type: 'snapshot', path: '.' } } } }, '.');
  const setup: RepairServiceSetup = {
    store: new Store(redis, settings),
    settings,
    now: Date.now,
    fabric: 'dc1',
    rights: { allowReinstall: true, secondApprover: false },
    checker,
    durable: !embedded,
    redact: (text) => text,
    ...overrides,
  };
  const repairService = new RepairService(setup);
  const { ledger } = repairService;

  const plan = async (intent = EVERYTHING) => (await repairService.plan(randomUUID(), 'U0ONCALL', intent)).plan;
  async function confirmed(made: Plan) {
    await ledger.add(made);
    await ledger.update(made, (run) =>
      confirm(made, run, { user: made.askedBy, fabric: setup.rights, now: setup.now() }),
    );
    return made;
  }
  /** Plans, confirms and applies. */
  async function repair(intent = EVERYTHING) {
    const made = await confirmed(await plan(intent));
    return { plan: made, ...(await repairService.apply(made.id)) };
  }
  return { repairService, ledger, redis, plan, confirmed, repair };
}
