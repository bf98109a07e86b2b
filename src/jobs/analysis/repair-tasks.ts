import type { OnProgress } from '../../check/compare-switches.js';
import type { Intent } from '../../repair/plan.js';
import { RepairService, type Watcher } from '../../repair/repair-service.js';
import { redactor } from '../../settings/redact.js';
import type { Destination } from '../../store/destination.js';
import type { ThreadState } from './thread-state.js';

export async function planRepairTask(
  thread: ThreadState,
  input: { id: string; fabric: string; user: string; intent: Intent; reply: Destination },
): Promise<void> {
  const repairService = await repairServiceOf(thread, input.fabric);
  const { plan } = await repairService.plan(input.id, input.user, input.intent);
  await repairService.ledger.add(plan, input.reply);
}

export async function applyRepairTask(
  thread: ThreadState,
  { id, fabric }: { id: string; fabric: string },
  onProgress: OnProgress,
): Promise<void> {
  await (await repairServiceOf(thread, fabric)).apply(id, watcherOf(thread, onProgress));
}

export async function recoverRepair(
  thread: ThreadState,
  { fabric }: { fabric: string },
  onProgress: OnProgress,
): Promise<void> {
  await (await repairServiceOf(thread, fabric)).recoverIfAbandoned(watcherOf(thread, onProgress));
}

/** The check afterwards is stored under the plan's id. */
function watcherOf(thread: ThreadState, onStep: OnProgress): Watcher {
  return { onStep, onCheck: ({ id, fabric }, check, startedAt) => thread.saveCheck(id, fabric, check, startedAt) };
}

async function repairServiceOf(thread: ThreadState, fabric: string): Promise<RepairService> {
  const { settings, env, store } = thread;
  const checker = await thread.checker(fabric);
  return new RepairService({
    store,
    settings,
    now: Date.now,
    fabric,
    rights: settings.fabrics[fabric]!,
    checker,
    durable: env.REDIS_URL !== undefined,
    redact: redactor(settings, env),
  });
}
