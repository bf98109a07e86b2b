import type { Job } from 'bullmq';
import { headline } from '../check/report/wording.js';
import { recordCheck } from '../incidents/record-check.js';
import type { WorkerServices } from './context.js';
import type { WorkOf } from './job-data.js';
import { progressOf } from './progress.js';
import { runCheck } from './run-check.js';

/** A check that a person asked for. It is always answered, and it moves the fabric's incident on like any other. */
export async function requestedCheck(services: WorkerServices, job: Job, data: WorkOf<'check'>): Promise<void> {
  const { queues, incidents, settings, now } = services;
  const { id, fabric, reply, brief } = data;
  const check = await runCheck(services, { id, job, data, onProgress: progressOf(services, data) });

  // The Home tab is in no channel, so an incident that is found from there goes to the fabric's.
  const channel = reply.home && settings.fabrics[fabric]?.channel;
  const inChannel = channel === undefined ? undefined : { key: `incident-${id}-${channel}`, channel };
  let isIncidentMessage = false;
  if (data.onlySwitch === undefined) {
    isIncidentMessage = await incidents.update(fabric, (view) => {
      recordCheck(view, check, { trigger: 'person', reply: brief ? inChannel : reply }, now());
      return view.incident?.messages.some(({ to }) => to.key === reply.key) ?? false;
    });
    await queues.deliver({ type: 'sync', id, fabric });
  }
  if (reply.home)
    await queues.post(id, reply, { type: 'remark', text: `Checked ${fabric}: ${headline(check.report)}.` });
  else if (brief)
    await queues.deliver({
      type: 'whisper',
      id,
      to: reply,
      text: `Checked ${fabric} again: ${headline(check.report)}.`,
    });
  else if (!isIncidentMessage) await queues.post(id, reply, { type: 'report', checkId: id });
}
