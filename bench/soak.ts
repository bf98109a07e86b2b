// Mixed requests against a deployment that keeps being broken. docs/operations.md has the method.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Random } from '../src/simulation/random.js';
import { injectFault } from './soak/faults.js';
import { Requests } from './soak/requests.js';
import { startSite } from './soak/site.js';
import { Sizes } from './soak/sizes.js';

const PAUSE_MS = 200;
const REQUESTS_PER_FAULT = 60;
const SETTLE_LIMIT_MS = 180_000;
/** A shorter run ends before the queues hold all the finished jobs that they keep. */
const LEVEL_FROM_MINUTES = 20;

const { values: flags } = parseArgs({
  options: { minutes: { type: 'string', default: '2' }, seed: { type: 'string', default: '1' } },
});
const minutes = Number(flags.minutes);
if (!(minutes >= 1)) throw new Error('--minutes must be 1 or more');
const total = Math.round((minutes * 60_000) / PAUSE_MS);

const site = await startSite();
try {
  const requests = new Requests(site, new Random(Number(flags.seed)));
  const sizes = new Sizes();
  const faults = new Map<string, number>();
  let fault: Promise<unknown> = Promise.resolve();
  for (let sent = 1; sent <= total; sent++) {
    requests.send(sent);
    if (sent % REQUESTS_PER_FAULT === REQUESTS_PER_FAULT / 2) {
      await fault;
      await sizes.sample(site);
      // Requests go on while the fault does its work.
      const turn = Math.floor(sent / REQUESTS_PER_FAULT);
      fault = injectFault(site, turn).then((name) => faults.set(name, (faults.get(name) ?? 0) + 1));
    }
    await sleep(PAUSE_MS);
  }
  await fault;
  await requests.allSent();
  const giveUpAt = Date.now() + SETTLE_LIMIT_MS;
  while ((await site.unfinishedJobs()) > 0 && Date.now() < giveUpAt) await sleep(200);

  const { accepted, refused, lost, duplicated } = requests.count();
  console.log(`${sizes.table()}\n\nFaults: ${[...faults].map(([name, times]) => `${name} ${times}`).join(', ')}.`);
  console.log(
    `Sent ${total}: accepted ${accepted}, visibly refused ${refused}, lost ${lost.length}, duplicated ${duplicated.length}.`,
  );
  console.log(`Scout was removed from the channel of ${requests.removals} of them.`);
  const growing = minutes >= LEVEL_FROM_MINUTES ? sizes.growing() : [];
  const failures = [...lost, ...duplicated, ...site.slack.problems, ...growing];
  for (const line of failures) console.log(`  ${line}`);
  process.exitCode = failures.length > 0 ? 1 : 0;
} finally {
  await site.close();
}
