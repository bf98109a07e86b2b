// 1,000 mixed requests against a deployment that keeps being broken. docs/operations.md has the method.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Random } from '../src/simulation/random.js';
import { injectFault } from './soak/faults.js';
import { Requests } from './soak/requests.js';
import { type Site, startSite } from './soak/site.js';

const FAULT_EVERY = 25;
const SAMPLE_EVERY = 100;
const PAUSE_MS = 100;
const SETTLE_LIMIT_MS = 180_000;

const { values: flags } = parseArgs({
  options: { requests: { type: 'string', default: '1000' }, seed: { type: 'string', default: '1' } },
});
const total = Number(flags.requests);
const random = new Random(Number(flags.seed));

function residentMiB(pid: number | undefined): string {
  return (Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024).toFixed(0);
}

async function sample(site: Site, sent: number): Promise<void> {
  const redisMiB = Number(/used_memory:(\d+)/.exec(await site.client.info('memory'))?.[1]) / 2 ** 20;
  console.log(
    `| ${sent} | ${residentMiB(site.bot.child.pid)} | ${residentMiB(site.survivor.child.pid)} | ${redisMiB.toFixed(1)} |`,
  );
}

const site = await startSite();
try {
  const requests = new Requests(site, random);
  const faults = new Map<string, number>();
  let fault: Promise<unknown> = Promise.resolve();
  console.log('| Requests | Bot, MiB | Worker that is never killed, MiB | Redis, MiB |\n|---|---|---|---|');
  for (let sent = 1; sent <= total; sent++) {
    requests.send(sent);
    if (sent % FAULT_EVERY === 0) {
      await fault;
      if (sent % SAMPLE_EVERY === 0) await sample(site, sent);
      // Requests go on while the fault does its work.
      fault = injectFault(site, sent / FAULT_EVERY).then((name) => faults.set(name, (faults.get(name) ?? 0) + 1));
    }
    await sleep(PAUSE_MS);
  }
  await fault;
  await requests.allSent();
  const giveUpAt = Date.now() + SETTLE_LIMIT_MS;
  while ((await site.unfinishedJobs()) > 0 && Date.now() < giveUpAt) await sleep(200);

  const { accepted, refused, lost, duplicated } = requests.count();
  console.log(`\nFaults: ${[...faults].map(([name, times]) => `${name} ${times}`).join(', ')}.`);
  console.log(
    `Sent ${total}: accepted ${accepted}, visibly refused ${refused}, lost ${lost.length}, duplicated ${duplicated.length}.`,
  );
  for (const line of [...lost, ...duplicated, ...site.slack.problems]) console.log(`  ${line}`);
  process.exitCode = lost.length + duplicated.length + site.slack.problems.length > 0 ? 1 : 0;
} finally {
  await site.close();
}
