import { describeAllSwitches, describeGaps } from '../../check/report/wording.js';
import type { Report } from '../../model/report.js';
import { listOf, wordsOf } from '../../model/words.js';
import type { Services } from '../context.js';
import type { Content, Rollout } from '../job-data.js';

/** Tells the channel where a change has arrived. One that a switch differs from is left to the incident. */
export async function announceRollout(
  { settings, queues }: Services,
  id: string,
  report: Report,
  rollout: Rollout,
): Promise<void> {
  const channel = settings.fabrics[report.fabric]?.channel;
  const content = describeRollout(report, rollout);
  if (channel !== undefined && content) await queues.post(id, { key: `rollout-${id}`, channel }, content);
}

function describeRollout(report: Report, { users, objects, switchIds }: Rollout): Content | undefined {
  const switches = report.switches.filter(({ id }) => switchIds.includes(id));
  if (switches.length === 0 || switches.some(({ status }) => status === 'inconsistent')) return undefined;

  const areSeveral = users.length > 1 || objects.length > 1;
  const whose = users.length > 0 ? listOf(users.map((user) => `${user}'s`)) : 'the';
  const what = `${whose} change${areSeveral ? 's' : ''}${objects.length > 0 ? ` to ${listOf(objects)}` : ''}`;
  const where = describeAllSwitches({ ...report, switches });
  const gaps = describeGaps({ ...report, switches });
  if (gaps.length === 0 && !report.pairs?.notChecked && switches.every(({ status }) => status === 'consistent'))
    return { type: 'success', text: `${report.fabric}: ${what} ${areSeveral ? 'are' : 'is'} on ${where}.` };
  const unchecked = gaps.length > 0 ? listOf(gaps) : `some ${wordsOf(report).pair[1]}`;
  return { type: 'failure', text: `${report.fabric}: ${what} could not be confirmed. Not checked: ${unchecked}.` };
}
