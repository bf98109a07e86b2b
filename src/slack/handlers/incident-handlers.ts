import type { App } from '@slack/bolt';
import * as z from 'zod';
import { objectLabel } from '../../check/report/wording.js';
import { acknowledge, closeIncident, liftMute, mute } from '../../incidents/actions.js';
import type { FabricView } from '../../incidents/record-check.js';
import { objectKey } from '../../model/policy.js';
import { shorten } from '../../model/words.js';
import { checkFor, requireAccess, requireAllowance } from '../access.js';
import { ACTION, reportRef } from '../action-ids.js';
import type { Bot } from '../bot.js';
import { startWork } from '../commands/commands.js';
import { publishHome } from '../delivery/home.js';
import { muteId } from '../messages/fabric-messages.js';
import { MUTE_LENGTHS, muteForm } from '../messages/mute-form.js';
import { type Interaction, onAction, onSubmit, show, tell, trust } from './interaction.js';

const HOUR_MS = 3_600_000;

const homeOpened = z.object({
  event: z.object({ user: z.string(), tab: z.literal('home').optional() }),
});

/** Acknowledging, closing and muting, and the Home tab that shows the result. */
export function handleIncidents(app: App, bot: Bot): void {
  for (const [actionId, act] of [
    [ACTION.acknowledge, acknowledge],
    [ACTION.closeIncident, closeIncident],
  ] as const) {
    onAction(app, bot, actionId, async (interaction) => {
      const { checkId, incidentId = '' } = trust(reportRef, interaction.value);
      const { fabric } = (await checkFor(bot, interaction, checkId)).report;
      return change(bot, interaction, fabric, (view) => act(view, incidentId, interaction.user, bot.now()));
    });
  }

  onAction(app, bot, ACTION.mute, async (interaction) => {
    const { checkId } = trust(reportRef, interaction.value);
    const { report } = await checkFor(bot, interaction, checkId);
    return show(bot, interaction, muteForm(report, checkId, interaction.place));
  });

  onSubmit(app, bot, ACTION.mute, async (interaction) => {
    const { user, fields } = interaction;
    const { report } = await checkFor(bot, interaction, trust(reportRef, interaction.metadata).checkId);
    const suspects = report.hypothesis.filter((_, place) => fields.suspects?.includes(String(place)));
    const reason = shorten(fields.reason?.[0]?.trim() ?? '', 200);
    const hours = MUTE_LENGTHS.get(fields.length?.[0] ?? '');
    const refuse = (field: string, text: string): { response_action: 'errors'; errors: Record<string, string> } => ({
      response_action: 'errors',
      errors: { [field]: text },
    });
    if (suspects.length === 0) return refuse('suspects', 'Choose at least one.');
    if (hours === undefined) return refuse('length', 'Choose how long.');
    if (reason === '') return refuse('reason', 'Say why, for whoever is on call next.');
    const until = bot.now() + hours * HOUR_MS;
    const mutes = suspects.map((suspect) => ({
      key: objectKey(suspect),
      label: objectLabel(suspect),
      user,
      reason,
      until,
    }));
    return change(bot, interaction, report.fabric, (view) => mute(view, mutes, bot.now()));
  });

  onAction(app, bot, ACTION.liftMute, async (interaction) => {
    const wanted = trust(z.object({ fabric: z.string(), muteId: z.string() }), interaction.value);
    requireAccess(bot.settings, interaction, wanted.fabric);
    await change(bot, interaction, wanted.fabric, (view) =>
      liftMute(view, (old) => muteId(old) === wanted.muteId, interaction.user, bot.now()),
    );
    return () => (interaction.atHome ? publishHome(bot, interaction) : tell(bot, interaction, 'The mute is lifted.'));
  });

  onAction(app, bot, ACTION.checkFabric, async (interaction) => {
    const { id, user, memberOf, isOutsider } = interaction;
    const { fabric } = trust(z.object({ fabric: z.string() }), interaction.value);
    requireAccess(bot.settings, interaction, fabric);
    await requireAllowance(bot, interaction);
    const reply = { key: `reply-${id}`, channel: user, user, home: { memberOf, isOutsider } };
    return startWork(bot, { type: 'check', id, fabric, reply, brief: true }, `Checking ${fabric}…`);
  });

  onAction(app, bot, ACTION.refreshHome, async (interaction) => () => publishHome(bot, interaction));

  app.event('app_home_opened', async ({ body }) => {
    const { data } = homeOpened.safeParse(body);
    if (data) await publishHome(bot, { user: data.event.user, ...bot.installation.inEvent(body) });
  });
}

async function change(
  bot: Bot,
  { id }: Interaction,
  fabric: string,
  edit: (view: FabricView) => void,
): Promise<undefined> {
  await bot.incidents.update(fabric, edit);
  await bot.queues.deliver({ type: 'sync', id, fabric });
}
