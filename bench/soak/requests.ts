import { textOf } from '../../src/demo/slack/reading.js';
import { directChannelOf, type PostedMessage } from '../../src/demo/slack/records.js';
import { groupBy, sumOf } from '../../src/model/lists.js';
import type { Random } from '../../src/simulation/random.js';
import { ALERT_CHANNEL, type Site } from './site.js';

const COMMANDS = [
  'check dc1',
  'check broken',
  'check live',
  'trace broken App DB tcp/705',
  'explain dc1 port80',
  'capacity live',
];

/** An accepted request, and the messages in Slack that answer it. */
interface Promised {
  name: string;
  answers(): PostedMessage[];
}

/** Sends requests, and judges them by what Slack shows in the end. Each has its own user, and its own channel or thread. */
export class Requests {
  private readonly sending: Promise<unknown>[] = [];
  private readonly promised: Promised[] = [];
  private readonly clicked = new Set<PostedMessage>();
  private alerts = { sent: 0, accepted: 0 };
  private refused = 0;
  removals = 0;

  constructor(
    private readonly site: Site,
    private readonly random: Random,
  ) {}

  send(number: number): void {
    const kinds = [this.command, this.command, this.mention, this.click, this.alert];
    const sent = this.random.pick(kinds).call(this, number);
    this.sending.push(sent.catch(() => false).then((accepted) => accepted || this.refused++));
  }

  async allSent(): Promise<void> {
    await Promise.all(this.sending);
  }

  count(): { accepted: number; refused: number; lost: string[]; duplicated: string[] } {
    const { promised, alerts, refused, site } = this;
    const isAnswer = (message: PostedMessage): boolean => !textOf(message).startsWith('⏳');
    const isPublic = ({ visibleTo, channel }: PostedMessage): boolean => !visibleTo && channel.startsWith('C');
    const lost = promised.filter(({ answers }) => !answers().some(isAnswer)).map(({ name }) => `lost: ${name}`);
    const duplicated = promised
      // A line of progress stays behind in a channel that Scout was removed from.
      .filter(({ answers }) => answers().filter(isAnswer).length > 1 || answers().filter(isPublic).length > 1)
      .map(({ name }) => `answered twice: ${name}`);
    const byKey = groupBy(
      site.slack.messages.filter(({ metadata }) => metadata),
      ({ metadata }) => JSON.stringify(metadata),
    );
    duplicated.push(...[...byKey].flatMap(([key, messages]) => (messages.length > 1 ? `posted twice: ${key}` : [])));

    // Each answer to alerts says how many it is for.
    const notices = site.slack.posts.filter(({ channel }) => channel === ALERT_CHANNEL).map(textOf);
    const answered = sumOf(notices, (text) => Number(/For ([\d,]+) alerts/.exec(text)?.[1]?.replaceAll(',', '') ?? 1));
    lost.push(...Array(Math.max(0, alerts.accepted - answered)).fill('lost: an alert'));
    duplicated.push(...Array(Math.max(0, answered - alerts.sent)).fill('answered twice: an alert'));
    return { accepted: promised.length + alerts.accepted, refused, lost, duplicated };
  }

  private async command(number: number): Promise<boolean> {
    const { slack } = this.site;
    const [channel, line] = [`C${number}`, this.random.pick(COMMANDS)];
    const { ok, body } = await slack.as({ user: `U${number}`, channel }).command(`/scout ${line}`);
    this.mayRemoveBot(channel);
    const answers = (): PostedMessage[] => [
      ...slack.posts.filter((post) => post.channel === channel),
      ...this.toldAlone(number),
    ];
    return this.expect(ok && !body, `${number} ${line}`, answers);
  }

  /** A mention cannot be refused in its acknowledgement, so it is owed a reply even with Redis down. */
  private async mention(number: number): Promise<boolean> {
    const { slack } = this.site;
    const line = this.random.pick(COMMANDS);
    const { ok, message } = await slack.as({ user: `U${number}`, channel: `C${number}` }).mention(line);
    this.mayRemoveBot(message.channel);
    return this.expect(ok, `${number} mention ${line}`, () => [...slack.repliesTo(message), ...this.toldAlone(number)]);
  }

  private async click(number: number): Promise<boolean> {
    const { slack } = this.site;
    const post = slack.posts.findLast(
      (candidate) =>
        candidate.channel.startsWith('C') && !this.clicked.has(candidate) && textOf(candidate).includes('Check again'),
    );
    if (!post) return this.command(number);
    this.clicked.add(post);
    const user = `U${number}`;
    const isIncident = textOf(post).includes('Acknowledge');
    const { ok } = await slack.as({ user, channel: post.channel }).click(post, 'Check again');
    const told = (): PostedMessage[] =>
      this.toldAlone(number).filter(
        (message) => !message.text.startsWith('Checking') && !textOf(message).startsWith('⏳'),
      );
    // An error is told to the clicker alone, and so is the outcome on an incident.
    const answers = (): PostedMessage[] =>
      isIncident || told().length > 0 ? told().slice(0, 1) : slack.repliesTo(post);
    return this.expect(ok, `${number} click`, answers);
  }

  private async alert(number: number): Promise<boolean> {
    this.alerts.sent++;
    const { ok } = await this.site.alert(`Soak${number}`);
    if (ok) this.alerts.accepted++;
    return ok;
  }

  private mayRemoveBot(channel: string): void {
    if (!this.site.removesBot) return;
    this.site.slack.removeBotFrom(channel);
    this.removals++;
  }

  private toldAlone(number: number): PostedMessage[] {
    const user = `U${number}`;
    return this.site.slack.messages.filter(
      ({ visibleTo, channel }) => visibleTo === user || channel === directChannelOf(user),
    );
  }

  private expect(accepted: boolean, name: string, answers: Promised['answers']): boolean {
    if (accepted) this.promised.push({ name, answers });
    return accepted;
  }
}
