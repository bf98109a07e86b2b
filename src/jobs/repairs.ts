import { noteInTimeline } from '../incidents/actions.js';
import { isRecorded, recordCheck } from '../incidents/record-check.js';
import { printable } from '../model/words.js';
import type { Plan } from '../repair/plan.js';
import { planLines, resultLines } from '../repair/plan-text.js';
import { RepairRecords } from '../repair/repair-records.js';
import { refuse } from '../repair/repair-service.js';
import { outcomeTitle, planTitle } from '../repair/wording.js';
import type { Destination } from '../store/destination.js';
import { isConnected } from '../store/redis.js';
import type { Services, WorkerServices } from './context.js';
import { FINAL_STAGE, type WorkOf } from './job-data.js';
import { PRIORITY } from './queues.js';

/** Makes a plan, and has it shown in the modal that waits for it, or else sent as a file. */
export async function planRepair(services: WorkerServices, data: WorkOf<'plan-repair'>): Promise<void> {
  const { id, viewId, reply } = data;
  await services.pool.run('planRepair', data);
  const plan = await new RepairRecords(services).plan(id);
  services.log.info({ audit: { event: 'planned', planId: id, user: plan.askedBy, text: planTitle(plan) } }, 'audit');
  if (viewId === undefined) await sendPlanFile(services, id, plan, reply);
  else await services.queues.deliver({ type: 'plan', id, viewId });
}

export async function planFailed({ queues }: Services, data: WorkOf<'plan-repair'>, message: string): Promise<void> {
  const { id, viewId, reply } = data;
  const text = `I could not make a plan for ${data.fabric}. ${message}`;
  if (viewId === undefined) await queues.post(id, reply, { type: 'failure', text });
  else await queues.deliver({ type: 'plan', id, viewId, failure: text });
}

/** The plan with every write, and its result once it has one. */
export async function sendPlanFile(services: Services, id: string, plan: Plan, to: Destination): Promise<void> {
  const name = `plan-${plan.fabric}-${plan.id.slice(0, 8)}.txt`;
  const run = await new RepairRecords(services).run(plan.id);
  const lines = [...planLines(plan), ...(run.outcome ? ['', ...resultLines(plan, run, run.outcome)] : [])];
  const base64 = Buffer.from(lines.map((line) => `${printable(line)}\n`).join('')).toString('base64');
  // The comment is mrkdwn, so it holds nothing that came from the fabric.
  const comment = ['The plan, with every write.', plan.readOnly].filter(Boolean).join(' ');
  await services.store.files.set(id, { comment, files: [{ name, base64 }] });
  await services.queues.deliver({ type: 'files', id, to });
}

/** Applies an approved plan, or with `recover` finishes one whose process died. Safe to run any number of times. */
export async function applyRepair(services: WorkerServices, data: WorkOf<'apply-repair'>): Promise<void> {
  const { pool, log } = services;
  const onProgress = (): void => {
    showRun(services, data.id).catch((err) => log.debug({ err }, 'progress was not queued'));
  };
  await pool.run(data.recover ? 'recoverRepair' : 'applyRepair', data, onProgress);
  await conclude(services, data.id);
}

/** A plan that has not begun is refused. One that has is left to the next recovery, and its message says how it stands. */
export async function applyFailed(services: Services, { id }: WorkOf<'apply-repair'>, message: string): Promise<void> {
  const ledger = new RepairRecords(services);
  const plan = await ledger.plan(id);
  const { debt, reply } = await refuse(ledger, plan, message);
  await showRun(services, id);
  // An edit notifies nobody, and this must be heard.
  const channel = reply?.channel ?? services.settings.fabrics[plan.fabric]?.channel;
  if (debt === undefined || channel === undefined) return;
  const text = `Scout has stopped working traffic on ${plan.fabric}, and keeps trying to bring it back. ${debt} See plan ${id}.`;
  await services.queues.post(
    id,
    { ...reply, key: `debt-${id}`, channel, threadTs: undefined },
    { type: 'failure', text },
  );
}

/** Brings the run's message in Slack up to date. */
export async function showRun(services: Services, planId: string): Promise<void> {
  const { reply, status, revision } = await new RepairRecords(services).run(planId);
  if (reply)
    await services.queues.post(planId, reply, { type: 'repair', planId }, status === 'ended' ? FINAL_STAGE : revision);
}

/** Looks for interrupted plans at start and from then on, also those of `scout reinstall`. Returns how to stop. */
export function watchForInterruptedRepairs(services: Services): () => void {
  const { settings, queues, log } = services;
  const ledger = new RepairRecords(services);
  const look = async (): Promise<void> => {
    for (const fabric of Object.keys(settings.fabrics)) {
      const id = await ledger.unfinished(fabric);
      if (id === undefined) continue;
      const options = { priority: PRIORITY.person, deduplication: { id: `recover:${id}` } };
      await queues.work.add('apply-repair', { type: 'apply-repair', id, fabric, recover: true }, options);
    }
  };
  const lookQuietly = (): void => {
    if (isConnected(services.store.redis))
      look().catch((err) => log.error({ err }, 'interrupted plans were not looked for'));
  };
  services.store.redis.on('ready', lookQuietly);
  const timer = setInterval(lookQuietly, settings.workers.lock);
  return () => clearInterval(timer);
}

/** The check after the writes moves the fabric's incident on like any other. */
async function conclude(services: Services, id: string): Promise<void> {
  const { store, incidents, queues, log, now } = services;
  const ledger = new RepairRecords(services);
  const [plan, run, check] = await Promise.all([ledger.plan(id), ledger.run(id), store.checks.get(id)]);
  await showRun(services, id);
  const { outcome, journal, approvedBy } = run;
  if (!outcome) return;
  const steps = plan.steps.map(({ title, writes }, index) => ({ title, writes: writes.length, ...journal[index] }));
  log.info({ audit: { event: 'ended', planId: id, user: plan.askedBy, approvedBy, steps, ...outcome } }, 'audit');
  if (!check) return;
  await incidents.update(plan.fabric, (view) => {
    if (isRecorded(view, check)) return;
    noteInTimeline(view, `${planTitle(plan)}. ${outcomeTitle(plan, outcome)}`, plan.askedBy, now());
    recordCheck(view, check, { trigger: 'person' }, now());
  });
  await queues.deliver({ type: 'sync', id, fabric: plan.fabric });
}
