import type { OnProgress } from '../../check/compare-switches.js';
import type { Intent } from '../../repair/plan.js';
import { type Watcher, Workshop } from '../../repair/workshop.js';
import { redactor } from '../../settings/redact.js';
import type { Destination } from '../../store/destination.js';
import type { Desk } from './desk.js';

export async function planRepair(
  desk: Desk,
  input: { id: string; fabric: string; user: string; intent: Intent; reply: Destination },
): Promise<void> {
  const workshop = await workshopOf(desk, input.fabric);
  const { plan } = await workshop.plan(input.id, input.user, input.intent);
  await workshop.ledger.add(plan, input.reply);
}

export async function applyRepair(
  desk: Desk,
  { id, fabric }: { id: string; fabric: string },
  onProgress: OnProgress,
): Promise<void> {
  await (await workshopOf(desk, fabric)).apply(id, watcherOf(desk, onProgress));
}

export async function recoverRepair(desk: Desk, { fabric }: { fabric: string }, onProgress: OnProgress): Promise<void> {
  await (await workshopOf(desk, fabric)).recoverIfAbandoned(watcherOf(desk, onProgress));
}

/** The check afterwards is stored under the plan's id. */
function watcherOf(desk: Desk, onStep: OnProgress): Watcher {
  return { onStep, onCheck: ({ id, fabric }, check, startedAt) => desk.saveCheck(id, fabric, check, startedAt) };
}

async function workshopOf(desk: Desk, fabric: string): Promise<Workshop> {
  const { settings, env, store } = desk;
  const checker = await desk.checker(fabric);
  return new Workshop({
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
