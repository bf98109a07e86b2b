import type { App } from '@slack/bolt';
import * as z from 'zod';
import { activeMutes } from '../../incidents/fabric-record.js';
import { digestOf } from '../../io/digest.js';
import { type Asked, overflow } from '../../jobs/job-data.js';
import type { Report } from '../../model/report.js';
import { checkFor, requireAccess, requireAllowance } from '../access.js';
import { ACTION, reportRef } from '../action-ids.js';
import { context } from '../blocks.js';
import type { Bot } from '../bot.js';
import { startWork } from '../commands/commands.js';
import { reportingPlace } from '../delivery/posts.js';
import { drillDownView, extendTrail, type Journey, journey } from '../drill-down/drill-down.js';
import { move } from '../drill-down/screen.js';
import { sharedSuspectMessage } from '../drill-down/suspect-pages.js';
import { canRemoveRules, TCAM_FULL } from '../messages/next-buttons.js';
import { type FollowUp, type Interaction, onAction, show, tell, threadOf, trust } from './interaction.js';

/** Clicks this close together on one button are one request. */
const DOUBLE_CLICK_MS = 2000;

/** The buttons of a report, and the drill-down behind them. */
export function handleReports(app: App, bot: Bot): void {
  onAction(app, bot, ACTION.open, async (interaction) => {
    const { to, checkId } = trust(move, interaction.value);
    const state =
      checkId === undefined ? trust(journey, interaction.metadata) : { checkId, place: interaction.place, trail: [] };
    return showJourney(bot, interaction, trust(journey, { ...state, trail: extendTrail(state.trail, to) }));
  });

  onAction(app, bot, ACTION.checkAgain, async (interaction) => {
    const { checkId, incidentId } = trust(reportRef, interaction.value);
    const { fabric, onlySwitch } = (await checkFor(bot, interaction, checkId)).report;
    if (await isRepeat(bot, interaction, ACTION.checkAgain)) return undefined;
    const work = { type: 'check' as const, id: interaction.id, fabric, onlySwitch, reply: threadOf(interaction) };
    if (incidentId === undefined) return startWork(bot, work, `Checking ${fabric} again…`);
    await bot.queues.request({ ...work, brief: true });
    return () => tell(bot, interaction, `Checking ${fabric} again…`);
  });

  onAction(app, bot, ACTION.findCause, async (interaction) => {
    const { fabric, inThread } = trust(z.object({ fabric: z.string(), inThread: z.boolean() }), interaction.value);
    requireAccess(bot.settings, interaction, fabric);
    if (await isRepeat(bot, interaction, ACTION.findCause)) return undefined;
    // Outside a thread, the answer can become the incident's message.
    const reply = { ...threadOf(interaction), ...(!inThread && { threadTs: undefined }) };
    return startWork(bot, { type: 'check', id: interaction.id, fabric, reply }, `Checking ${fabric} for the cause…`);
  });

  onAction(app, bot, ACTION.capacity, (interaction) =>
    askInThread(bot, interaction, ({ rootCauses }) => {
      const full = rootCauses.flatMap((cause) => (cause.signature === TCAM_FULL && cause.switch) || []);
      return { type: 'capacity', switchIds: full.length > 0 ? full : undefined };
    }),
  );

  onAction(app, bot, ACTION.makeRoom, async (interaction) => {
    const { fabric, switchIds } = trust(overflow, interaction.value);
    requireAccess(bot.settings, interaction, fabric);
    return ask(bot, interaction, fabric, { type: 'capacity', switchIds });
  });

  onAction(app, bot, ACTION.trace, (interaction) =>
    askInThread(bot, interaction, ({ findings }) => {
      const { finding } = trust(
        z.object({
          finding: z
            .int()
            .min(0)
            .max(findings.length - 1),
        }),
        interaction.value,
      );
      return { type: 'trace', from: findings[finding]!.from, to: findings[finding]!.to, traffic: '' };
    }),
  );

  onAction(app, bot, ACTION.export, async (interaction) => {
    const ref = trust(reportRef, interaction.value);
    const { fabric } = (await checkFor(bot, interaction, ref.checkId)).report;
    if (await isRepeat(bot, interaction, ACTION.export)) return undefined;
    await bot.queues.request({ type: 'export', id: interaction.id, fabric, reply: threadOf(interaction), ...ref });
    return () => tell(bot, interaction, 'The files will appear in the thread.');
  });

  onAction(app, bot, ACTION.share, async (interaction) => {
    const state = trust(journey, interaction.metadata);
    const { report } = await checkFor(bot, interaction, state.checkId);
    const { place } = trust(
      z.object({
        place: z
          .int()
          .min(0)
          .max(report.hypothesis.length - 1),
      }),
      interaction.value,
    );
    const to = {
      ...threadOf(interaction),
      key: `shared-${digestOf(state.checkId, state.place?.channel, state.place?.threadTs, place, interaction.user)}`,
    };
    await bot.queues.post(interaction.id, to, {
      type: 'blocks',
      ...sharedSuspectMessage(report, place, state.checkId, interaction.user),
    });
    return showJourney(bot, interaction, state, '✓ Shared to the thread');
  });

  onAction(app, bot, ACTION.picture, async (interaction) => {
    const state = trust(journey, interaction.metadata);
    await checkFor(bot, interaction, state.checkId);
    const to = {
      ...threadOf(interaction),
      key: `picture-${digestOf(state.checkId, state.place?.channel, state.place?.threadTs)}`,
    };
    await bot.queues.deliver({ type: 'picture', id: interaction.id, to, checkId: state.checkId });
    return showJourney(bot, interaction, state, '✓ The risk graph will appear in the thread');
  });
}

/** Asks the question that follows from a report. In the drill-down, the modal's metadata names the check. */
async function askInThread(
  bot: Bot,
  interaction: Interaction,
  questionOf: (report: Report) => Asked,
): Promise<FollowUp | undefined> {
  const { checkId } = trust(reportRef, interaction.modalId ? interaction.metadata : interaction.value);
  const { report } = await checkFor(bot, interaction, checkId);
  return ask(bot, interaction, report.fabric, questionOf(report));
}

async function ask(bot: Bot, interaction: Interaction, fabric: string, question: Asked): Promise<FollowUp | undefined> {
  if (await isRepeat(bot, interaction, question.type)) return undefined;
  const work = { type: 'question' as const, id: interaction.id, fabric, question, reply: threadOf(interaction) };
  await startWork(bot, work, `Reading ${fabric}…`);
  return () => tell(bot, interaction, 'The answer will appear in the thread.');
}

async function showJourney(bot: Bot, interaction: Interaction, state: Journey, remark?: string): Promise<FollowUp> {
  const { report } = await checkFor(bot, interaction, state.checkId);
  const { record } = await bot.incidents.view(report.fabric);
  const place = state.place ?? (await reportingPlace(bot, report.fabric));
  const view = drillDownView(
    report,
    activeMutes(record, bot.now()),
    { ...state, place },
    canRemoveRules(bot.settings, report.fabric),
  );
  const confirmation = context(remark);
  return show(bot, interaction, confirmation ? { ...view, blocks: [...view.blocks, confirmation] } : view);
}

/** Whether this is the second half of a double click. A first click counts against the person's allowance. */
export async function isRepeat(bot: Bot, interaction: Interaction, action: string): Promise<boolean> {
  const { id, user, place, value } = interaction;
  const first = await bot.store.counters.firstWithin(
    digestOf(action, user, place?.channel, place?.threadTs, value),
    id,
    DOUBLE_CLICK_MS,
  );
  if (first !== id) return true;
  await requireAllowance(bot, interaction);
  return false;
}
