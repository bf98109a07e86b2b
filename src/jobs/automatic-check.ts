import { DelayedError, type Job } from 'bullmq';
import type { PendingAlert } from '../incidents/pending-alerts.js';
import {
  type FabricView,
  type Occasion,
  openIncidentOf,
  recordCheck,
  recordFailure,
} from '../incidents/record-check.js';
import type { StoredCheck } from '../store/checks.js';
import { redisKey } from '../store/redis.js';
import type { WorkerServices } from './context.js';
import type { WorkOf } from './job-data.js';
import { runCheck } from './run-check.js';
import { announceRollout } from './watch/rollout.js';

type AutoCheck = WorkOf<'auto-check'>;

/** Under a long storm the controller rests four times as long as a check took, up to a minute. */
const REST_PER_CHECK_TIME = 4;
const MAX_EARNED_REST_MS = 60_000;

/** A check that alerts, the watch or the schedule started. It speaks only when there is something new to say. */
export async function automaticCheck(
  services: WorkerServices,
  job: Job | undefined,
  id: string,
  data: AutoCheck,
): Promise<void> {
  const { incidents, queues, store, now } = services;
  const { fabric, trigger } = data;
  if (job && trigger === 'alert' && !data.shared && !(await isDue(services, job, fabric))) return;

  const check = await runCheck(services, { id, job, data });
  const alerts = trigger === 'alert' ? await alertsBefore(services, fabric, check.startedAt) : [];
  const channels = channelsFor(services, data, alerts);
  const occasion: Occasion =
    trigger === 'alert'
      ? { trigger, channels, alerts: await incidents.alerts.unanswered(fabric, alerts) }
      : { trigger, channels };
  const isShown = await incidents.update(fabric, (view) => {
    recordCheck(view, check, occasion, now());
    return refersTo(view, id);
  });
  await queues.deliver({ type: 'sync', id, fabric });
  if (data.rollout) await announceRollout(services, id, check.report, data.rollout);
  // A schedule would otherwise fill Redis with copies of one report.
  if (!isShown) await store.checks.delete(id);
  if (trigger === 'alert') await finishAlerts(services, fabric, alerts, check);
}

/** Says once that the fabric cannot be read. */
export async function automaticCheckFailed(
  services: WorkerServices,
  id: string,
  data: AutoCheck,
  message: string,
): Promise<void> {
  const { incidents, queues, now } = services;
  const { fabric, trigger } = data;
  const alerts = trigger === 'alert' ? await alertsBefore(services, fabric, now()) : [];
  await incidents.update(fabric, (view) => recordFailure(view, message, channelsFor(services, data, alerts), now()));
  await queues.deliver({ type: 'sync', id, fabric });
  if (trigger === 'alert') await finishAlerts(services, fabric, alerts);
}

/** Whether alerts still wait for a check. One that comes too soon after the last is put off. */
async function isDue({ incidents, store, now }: WorkerServices, job: Job, fabric: string): Promise<boolean> {
  const [alerts, view] = await Promise.all([incidents.alerts.list(fabric), incidents.view(fabric)]);

  if (!alerts.some(({ status }) => status === 'firing' || openIncidentOf(view))) {
    await incidents.alerts.remove(fabric, alerts, false);
    return false;
  }
  const restMs = await store.redis.pttl(restKey(fabric));
  if (restMs <= 0) return true;
  await job.moveToDelayed(now() + restMs, job.token);
  throw new DelayedError();
}

async function finishAlerts(
  services: WorkerServices,
  fabric: string,
  alerts: readonly PendingAlert[],
  check?: StoredCheck,
): Promise<void> {
  const { incidents, queues, store, settings } = services;
  const earnedMs = Math.min(REST_PER_CHECK_TIME * (check?.elapsedMs ?? 0), MAX_EARNED_REST_MS);
  await store.redis.set(restKey(fabric), 1, 'PX', Math.max(1, settings.alerts.rest, earnedMs));
  await incidents.alerts.remove(fabric, alerts, check !== undefined);
  // BullMQ keeps a follow-up only for what came while this job was active, not while it waited for its batches.
  if ((await incidents.alerts.list(fabric)).length > 0) await queues.checkForAlerts(fabric);
}

async function alertsBefore({ incidents }: WorkerServices, fabric: string, time: number): Promise<PendingAlert[]> {
  return (await incidents.alerts.list(fabric)).filter(({ receivedAt }) => receivedAt <= time);
}

function channelsFor(
  { settings }: WorkerServices,
  { fabric, trigger }: AutoCheck,
  alerts: readonly PendingAlert[],
): string[] {
  const channels = trigger === 'alert' ? alerts.map(({ channel }) => channel) : [settings.fabrics[fabric]?.channel];
  return [...new Set(channels)].filter((channel) => channel !== undefined);
}

function refersTo({ record, incident }: FabricView, checkId: string): boolean {
  const inNotice = record.notices.some(
    ({ content }) => content.type === 'no-difference' && content.checkId === checkId,
  );
  return inNotice || incident?.checkId === checkId || record.history.some((entry) => entry.checkId === checkId);
}

function restKey(fabric: string): string {
  return redisKey('rest', fabric);
}
