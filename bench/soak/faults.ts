import { setTimeout as sleep } from 'node:timers/promises';
import { ALERT_CHANNEL, type Site } from './site.js';

const FAULTS: Record<string, (site: Site) => unknown> = {
  'worker killed': async (site) => {
    await site.victim.end('SIGKILL');
    site.victim = await site.startWorker();
  },
  'socket dropped': ({ slack }) => slack.dropSockets(),
  'Slack 429': ({ slack }) => slack.misbehave.rateLimit('chat.*', { times: 2 }),
  'bot killed': async (site) => {
    await site.bot.end('SIGKILL');
    site.bot = await site.startBot();
  },
  'Slack 5xx': ({ slack }) => slack.misbehave.serverError('chat.*', { times: 5, status: 503 }),
  'Redis killed': async ({ sentinels }) => {
    await sentinels.primary().kill();
    await sleep(500);
    await sentinels.primary().start();
  },
  'Slack 5xx after the post arrived': ({ slack }) =>
    slack.misbehave.serverError('chat.*', { times: 5, takesEffect: true }),
  'controller hanging': async ({ apic }) => {
    apic.misbehave(/./, () => undefined);
    await sleep(2000);
    apic.behave();
  },
  'failover under Sentinel': async ({ sentinels }) => {
    await sentinels.failOver();
    await sentinels.rejoin();
  },
  'removed from channels': async (site) => {
    site.removesBot = true;
    site.slack.removeBotFrom(ALERT_CHANNEL);
    await sleep(4000);
    site.removesBot = false;
    site.slack.invite(ALERT_CHANNEL);
  },
};

/** Does the fault whose turn it is, mends what needs mending, and returns its name. */
export async function injectFault(site: Site, turn: number): Promise<string> {
  const faults = Object.entries(FAULTS);
  const [name, inject] = faults[turn % faults.length]!;
  await inject(site);
  return name;
}
