import type { App } from '@slack/bolt';
import * as z from 'zod';
import type { OutlinedObject } from '../../check/questions/outline.js';
import { digestOf } from '../../io/digest.js';
import { ScoutError } from '../../model/errors.js';
import { requireAccess, visibleFabrics } from '../access.js';
import { ACTION } from '../action-ids.js';
import { type Message, modal, notice } from '../blocks.js';
import { apologize, type Bot, inTime } from '../bot.js';
import type { Request } from '../commands/command.js';
import { type CommandOutcome, dispatch, findCommand, runDraft } from '../commands/dispatch.js';
import {
  type CommandDraft,
  chosenWord,
  draft,
  FABRIC_FIELD,
  missingParameters,
  pickerState,
  pickerView,
  suggestions,
} from '../commands/picker.js';
import { splitWords } from '../commands/words.js';
import { AS_TEXT, whisper } from '../delivery/whisper.js';
import type { Asker, Place } from '../place.js';
import { onAction, onSubmit, readInteraction, show, threadOf, trust } from './interaction.js';

const slashCommand = z.object({
  user_id: z.string(),
  channel_id: z.string(),
  text: z.string().default(''),
  trigger_id: z.string().default(''),
  response_url: z.string().optional(),
});

const appMention = z.object({
  event: z.object({
    user: z.string(),
    channel: z.string(),
    text: z.string(),
    ts: z.string(),
    thread_ts: z.string().optional(),
    files: z.array(z.object({ id: z.string() })).optional(),
    bot_id: z.undefined().optional(),
  }),
});

/** Commands by slash, by mention, and through the picker. */
export function handleCommands(app: App, bot: Bot): void {
  // Any name, so that a workspace can rename the command, or run a second Scout beside the first.
  app.command(/.*/, async ({ ack, body }) => {
    const { user_id: user, channel_id: channel, text, trigger_id, response_url } = slashCommand.parse(body);
    const id = digestOf(user, trigger_id, response_url, text);
    const place = { channel, sealedUrl: bot.responseUrls.seal(response_url) };
    const reply = { key: `reply-${id}`, ...place, user };
    const request: Request = { id, user, ...bot.installation.inCommand(body), place, reply };
    const { message, incomplete } = await attempt(bot, request, text);
    await ack(message);
    if (incomplete)
      await bot.client.views.open({ trigger_id, view: await picker(bot, request, request.place, incomplete) });
  });

  app.event('app_mention', async ({ body }) => {
    const { data } = appMention.safeParse(body);
    if (!data) return;
    const { user, channel, text, ts, thread_ts, files } = data.event;
    const id = digestOf(channel, ts);
    const place = { channel, threadTs: thread_ts ?? ts };
    const request: Request = {
      id,
      user,
      ...bot.installation.inEvent(body),
      place,
      reply: { key: `reply-${id}`, ...place, user },
      fileIds: files?.map((file) => file.id),
    };
    const { message } = await attempt(bot, request, text.slice(Math.max(0, text.indexOf('<@'))));
    if (message) await answerMention(bot, request, message);
  });

  onAction(app, bot, ACTION.pick, async (interaction) => {
    const { channel, threadTs, sealedUrl } = threadOf(interaction);
    return show(
      bot,
      interaction,
      await picker(bot, interaction, { channel, threadTs, sealedUrl }, trust(draft, interaction.value)),
    );
  });

  onSubmit(app, bot, ACTION.pick, async (interaction) => {
    const { place, ...given } = trust(pickerState, interaction.metadata);
    const request = { ...interaction, place, reply: threadOf(interaction) };
    const { fields } = interaction;
    const objects = given.fabric === undefined ? [] : await objectsOf(bot, request, given.fabric);
    const asked = given.fabric === undefined ? [] : missingParameters(findCommand(given.command), given);
    const args = [...given.args, ...asked.map(({ name }) => chosenWord(objects, fields[name]?.[0] ?? ''))];
    try {
      const { message, incomplete } = await runDraft(bot, request, {
        ...given,
        fabric: given.fabric ?? fields[FABRIC_FIELD]?.[0],
        args,
      });
      if (incomplete) return { response_action: 'update', view: await picker(bot, request, place, incomplete) };
      return (
        message && {
          response_action: 'update',
          view: modal('Scout', message.blocks, { private_metadata: JSON.stringify({ place }) }),
        }
      );
    } catch (error) {
      const typedField = asked.find(({ offers }) => !offers);
      if (!(error instanceof ScoutError && error.code === 'bad-input' && typedField)) throw error;
      return { response_action: 'errors', errors: { [typedField.name]: error.message } };
    }
  });

  app.options(/.*/, async ({ ack, body, options: { action_id, value } }) => {
    const interaction = readInteraction(bot, body);
    const find = async (): Promise<ReturnType<typeof suggestions>> => {
      const { command, fabric = '' } = trust(pickerState, interaction.metadata);
      const parameter = findCommand(command).parameters?.find(({ name }) => name === action_id);
      return parameter ? suggestions(await objectsOf(bot, interaction, fabric), parameter, value) : [];
    };
    await ack({ options: await inTime(bot, find).catch(() => []) });
  });
}

function attempt(bot: Bot, request: Request, text: string): Promise<CommandOutcome> {
  return dispatch(bot, { ...request, text }, splitWords(text)).catch((error) => ({
    message: notice(apologize(bot, error, request.id)),
  }));
}

/** Through the queue, where a retried event makes no second reply; directly when Redis is the trouble. */
async function answerMention(bot: Bot, { id, reply }: Request, message: Message): Promise<void> {
  await inTime(bot, () => bot.queues.post(id, reply, { type: 'blocks', ...message })).catch(() =>
    bot.client.chat
      .postMessage({ channel: reply.channel, thread_ts: reply.threadTs, ...message, ...AS_TEXT })
      .catch(() => whisper(bot, reply, message)),
  );
}

/** The type-ahead offers the newest outline; a fabric that has none yet gets one while the person starts typing. */
async function picker(
  bot: Bot,
  asker: Asker & { id: string },
  where: Place,
  given: CommandDraft,
): Promise<ReturnType<typeof pickerView>> {
  const { fabric } = given;
  if (fabric !== undefined) {
    requireAccess(bot.settings, asker, fabric);
    if (!(await bot.store.latestOutlines.get(fabric)))
      await bot.queues.request({ type: 'outline', id: asker.id, fabric });
  }
  return pickerView(findCommand(given.command), given, where, visibleFabrics(bot.settings, asker));
}

async function objectsOf({ settings, store }: Bot, asker: Asker, fabric: string): Promise<OutlinedObject[]> {
  requireAccess(settings, asker, fabric);
  const outlineId = await store.latestOutlines.get(fabric);
  return (outlineId === undefined ? undefined : await store.outlines.get(outlineId)) ?? [];
}
