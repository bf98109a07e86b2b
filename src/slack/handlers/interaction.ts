// The door for clicks and forms: each payload is parsed here, and every failure is told to the person.
import type { App, ViewResponseAction } from '@slack/bolt';
import type { ModalView } from '@slack/types';
import * as z from 'zod';
import { digestOf } from '../../io/digest.js';
import { ScoutError } from '../../model/errors.js';
import type { Destination } from '../../store/destination.js';
import { modal, notice } from '../blocks.js';
import { apologize, type Bot, inTime } from '../bot.js';
import { whisper } from '../delivery/whisper.js';
import { type Asker, place } from '../place.js';

const chosen = z.object({ value: z.string() });

const payload = z.object({
  user: z.object({ id: z.string() }),
  trigger_id: z.string().default(''),
  response_url: z.string().optional(),
  channel: z.object({ id: z.string() }).optional(),
  container: z
    .object({
      channel_id: z.string().optional(),
      message_ts: z.string().optional(),
      thread_ts: z.string().optional(),
      is_ephemeral: z.boolean().optional(),
    })
    .optional(),
  message: z.object({ ts: z.string().optional(), thread_ts: z.string().optional() }).optional(),
  view: z
    .object({
      id: z.string().default(''),
      type: z.string().optional(),
      private_metadata: z.string().default(''),
      state: z.unknown().optional(),
    })
    .optional(),
  actions: z
    .array(
      z.object({
        action_id: z.string(),
        action_ts: z.string().optional(),
        value: z.string().optional(),
        selected_option: chosen.nullish(),
      }),
    )
    .default([]),
});

const formState = z.object({
  values: z.record(
    z.string(),
    z.record(
      z.string(),
      z.object({
        value: z.string().nullish(),
        selected_option: chosen.nullish(),
        selected_options: z.array(chosen).optional(),
        files: z.array(z.object({ id: z.string() })).nullish(),
      }),
    ),
  ),
});

export interface Interaction extends Asker {
  /** The same when Slack sends the payload again, and different for a second click. */
  id: string;
  triggerId: string;
  /** Set in a modal. */
  modalId?: string;
  atHome: boolean;
  /** The modal's private metadata, as JSON that is yet to be checked. */
  metadata: unknown;
  /** The clicked button's or chosen option's value, likewise. */
  value: unknown;
  /** A form's values by block id. */
  fields: Record<string, string[]>;
}

export function readInteraction(bot: Bot, body: unknown): Interaction {
  const { user, trigger_id: triggerId, response_url, channel, container, message, view, actions } = payload.parse(body);
  const metadata = parseJson(view?.private_metadata);
  const channelId = channel?.id ?? container?.channel_id;
  // Nothing can be posted under a message that only one person sees.
  const ownTs = container?.is_ephemeral ? undefined : (message?.ts ?? container?.message_ts);
  const threadTs = message?.thread_ts ?? container?.thread_ts ?? ownTs;
  const blocks = Object.entries(formState.safeParse(view?.state).data?.values ?? {});
  return {
    id: digestOf(user.id, triggerId, view?.id, actions),
    user: user.id,
    ...bot.installation.inInteraction(body),
    place:
      channelId === undefined
        ? z.object({ place }).safeParse(metadata).data?.place
        : { channel: channelId, threadTs, sealedUrl: bot.responseUrls.seal(response_url) },
    triggerId,
    modalId: view && view.type !== 'home' ? view.id : undefined,
    atHome: view?.type === 'home',
    metadata,
    value: parseJson(actions[0]?.value ?? actions[0]?.selected_option?.value),
    fields: Object.fromEntries(
      blocks.map(([id, inputs]) => [
        id,
        Object.values(inputs).flatMap(
          (input) =>
            input.files?.map((file) => file.id) ??
            input.selected_options?.map(({ value }) => value) ??
            input.selected_option?.value ??
            input.value ??
            [],
        ),
      ]),
    ),
  };
}

/** A button's value or a modal's metadata. What does not fit is stale or forged. */
export function trust<Value>(schema: z.ZodType<Value>, data: unknown): Value {
  const result = schema.safeParse(data);
  if (!result.success)
    throw new ScoutError('bad-input', 'That button no longer works. Run /scout check for a new report.');
  return result.data;
}

/** What to do in Slack once the click is acknowledged, such as opening a modal. */
export type FollowUp = () => Promise<unknown>;

/** Handles an action id and its variants. `handle` works with Redis only: it runs before the acknowledgement. */
export function onAction(
  app: App,
  bot: Bot,
  actionId: string,
  handle: (interaction: Interaction) => Promise<FollowUp | undefined>,
): void {
  app.action(new RegExp(`^${actionId}(:|$)`), async ({ ack, body }) => {
    const interaction = readInteraction(bot, body);
    bot.log.info({ id: interaction.id, user: interaction.user, action: actionId }, 'click');
    try {
      const followUp = await inTime(bot, () => handle(interaction)).finally(ack);
      await followUp?.();
    } catch (error) {
      await tell(bot, interaction, apologize(bot, error, interaction.id));
    }
  });
}

/** Handles a form. What `handle` returns travels in the acknowledgement; nothing closes the modal. */
export function onSubmit(
  app: App,
  bot: Bot,
  callbackId: string,
  handle: (interaction: Interaction) => Promise<ViewResponseAction | undefined>,
): void {
  app.view(callbackId, async ({ ack, body }) => {
    const interaction = readInteraction(bot, body);
    bot.log.info({ id: interaction.id, user: interaction.user, form: callbackId }, 'form');
    const response = await inTime(bot, () => handle(interaction)).catch(
      (error): ViewResponseAction => ({
        response_action: 'update',
        view: noticeView(apologize(bot, error, interaction.id)),
      }),
    );
    await ack(response);
  });
}

/** Opens a modal, or replaces the one that the click came from. */
export function show(
  { client }: Bot,
  { modalId, triggerId }: Interaction,
  view: ModalView,
): () => Promise<{ view?: { id?: string } }> {
  return () =>
    modalId ? client.views.update({ view_id: modalId, view }) : client.views.open({ trigger_id: triggerId, view });
}

/** Says something to the person alone, wherever they clicked. */
export async function tell(bot: Bot, interaction: Interaction, text: string): Promise<void> {
  const { id, user, modalId, triggerId, place: where } = interaction;
  const inChannel = (): Promise<void> => whisper(bot, { key: id, channel: user, ...where, user }, notice(text));
  if (where && !modalId) return inChannel();
  // The trigger may have been spent, or have expired, on what went wrong.
  await bot.client.views[modalId ? 'push' : 'open']({ trigger_id: triggerId, view: noticeView(text) }).catch(inChannel);
}

/** A new message in the thread that the click came from. */
export function threadOf({ id, place: where, user }: Interaction): Destination {
  if (!where) throw new ScoutError('refused', 'That posts a message, so it works only from a channel.');
  return { key: `reply-${id}`, ...where, user };
}

export function noticeView(text: string): ModalView {
  return modal('Scout', notice(text).blocks);
}

function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}
