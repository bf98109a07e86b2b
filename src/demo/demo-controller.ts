import { EventEmitter } from 'node:events';
import { ScoutError } from '../model/errors.js';
import { CHANNEL, DEMO_FABRIC, PEOPLE } from './cast.js';
import type { DemoFabric, FailureStory } from './demo-fabric.js';
import type { Monitor } from './monitor.js';
import { OVERFLOWING_CHANGE } from './overflowing-change.js';
import type { Act, PageOutcome, PageState } from './protocol.js';
import type { StandInUser, Surface } from './slack/driver.js';
import { type Ack, BOT, directChannelOf } from './slack/records.js';
import type { SlackStandIn } from './slack/stand-in.js';

const NAMES = Object.fromEntries(
  [...PEOPLE, CHANNEL, { id: BOT.userId, name: BOT.name }].map(({ id, name }) => [id, name]),
);

/** What the page shows and does. It knows the stand-in, the fabric and the monitor, and never the bot. */
export class DemoController {
  private readonly events = new EventEmitter<{ change: [] }>().setMaxListeners(0);
  /** The last one injected. */
  private failure?: FailureStory;

  constructor(
    readonly slack: SlackStandIn,
    private readonly fabric: DemoFabric,
    private readonly monitor: Monitor,
  ) {}

  /** Returns the function that stops the calls. */
  onChange(listener: () => void): () => void {
    this.slack.workspace.on('change', listener);
    this.events.on('change', listener);
    return () => {
      this.slack.workspace.off('change', listener);
      this.events.off('change', listener);
    };
  }

  seenBy(user: string): PageState {
    const { conversations, views, files } = this.slack.workspace;
    const { summary, standIns, canPredict, failures } = this.fabric;
    return {
      people: PEOPLE,
      names: NAMES,
      messages: conversations.messages
        .filter(
          ({ channel, visibleTo = user }) =>
            visibleTo === user && [CHANNEL.id, directChannelOf(user)].includes(channel),
        )
        .map(({ edits, metadata: _metadata, ...message }) => ({ ...message, edited: edits.length > 0 })),
      modals: views.modalsOf(user),
      home: views.homeOf(user),
      files: files.map(({ bytes: _bytes, ...file }) => file),
      fabric: {
        name: DEMO_FABRIC,
        summary,
        standIns,
        canPredict,
        failures: failures.map(({ id, title, story }) => ({
          id,
          title,
          story,
          active: id === this.failure?.id,
        })),
      },
    };
  }

  async perform(user: string, act: Act): Promise<PageOutcome> {
    const driver = this.slack.as({ user, channel: CHANNEL.id });
    switch (act.type) {
      case 'say':
        return say(driver, act.text, act.threadTs);
      case 'click':
        return outcomeOf(await driver.click(this.surfaceOf(user, act.surface), act));
      case 'pick':
        return outcomeOf(await driver.pick(this.surfaceOf(user, act.surface), act, act.entry));
      case 'attach':
        return outcomeOf(await driver.pick(this.surfaceOf(user, act.surface), act, driver.upload(act.name, act.text)));
      case 'suggest':
        return { options: (await driver.suggest(this.surfaceOf(user, act.surface), act, act.query)).options };
      case 'submit':
        return outcomeOf(await driver.submit());
      case 'close':
        return driver.modal ? outcomeOf(await driver.close(act.which)) : {};
      case 'open-home':
        return outcomeOf(await driver.openHome());
      case 'inject':
        return this.inject(act.failure);
      case 'predict':
        return {
          notice: 'A change that adds five filters to contract app-db went to /scout predict.',
          ...outcomeOf(await driver.command(`/scout predict ${DEMO_FABRIC} ${OVERFLOWING_CHANGE}`)),
        };
      case 'heal':
        return this.heal();
      case 'alert':
        await this.monitor.fire(this.failure?.symptom ?? 'app is slow to reach db');
        return { notice: "An alert went to Scout's webhook. Scout posts only what it has not yet said." };
    }
  }

  private async inject(id: string): Promise<PageOutcome> {
    const failure = this.fabric.failures.find((known) => known.id === id);
    if (!failure) throw new ScoutError('not-found', 'There is no such failure.');
    await this.suffer(failure);
    return { notice: `${failure.title} injected. Now type /scout check, or fire an alert.` };
  }

  private async heal(): Promise<PageOutcome> {
    await this.suffer(undefined);
    const told = await this.monitor.resolve();
    return {
      notice: `The fabric is healthy again. ${told ? 'The alert has resolved, so Scout will look shortly; Check again does so now.' : 'Check it to see.'}`,
    };
  }

  private async suffer(failure: FailureStory | undefined): Promise<void> {
    await this.fabric.suffer(failure?.id);
    this.failure = failure;
    this.events.emit('change');
  }

  private surfaceOf(user: string, id: string): Surface {
    const { conversations, views } = this.slack.workspace;
    const surface =
      conversations.messages.find(({ ts, visibleTo = user }) => ts === id && visibleTo === user) ??
      views.find((view) => view.id === id && view.user === user);
    if (!surface) throw new ScoutError('not-found', 'That message or view is gone.');
    return surface;
  }
}

/** Does with a typed line what Slack's client would. */
async function say(driver: StandInUser, typed: string, threadTs?: string): Promise<PageOutcome> {
  const escaped = typed.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  if (typed.startsWith('/')) {
    if (!/^\/scout(\s|$)/i.test(typed)) return { notice: 'The only command here is /scout. Try /scout help.' };
    if (threadTs) return { notice: 'Slack allows no slash command in a thread. Write @Scout instead.' };
    return outcomeOf(await driver.command(escaped.replace(/^\S+/, '/scout')));
  }
  const text = escaped.replace(/@scout\b/gi, `<@${BOT.userId}>`);
  if (text !== escaped) return outcomeOf(await driver.mention(text, { threadTs }));
  driver.say(text, threadTs);
  return {};
}

function outcomeOf({ ok, body }: Ack): PageOutcome {
  // A form that is incomplete says so itself.
  return ok || body?.errors ? {} : { notice: 'Scout did not answer in time.' };
}
