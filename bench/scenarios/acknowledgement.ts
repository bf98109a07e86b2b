import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSlackStandIn } from '../../dist/demo/slack/stand-in.js';
import { ScoutProcess } from '../../test/support/processes.js';
import { grownCluster } from '../inputs.js';
import type { Row, Workbench } from '../scenario.js';

const IDLE_SAMPLES = 300;
const PAUSE_MS = 5;
const MOST_ADDED_MS = 100;

/** The hardest case: the bot, the worker and the embedded Redis in one process, and the check cold. */
export async function acknowledgement(workbench: Workbench): Promise<Row[]> {
  const { folder } = await grownCluster(workbench, 500);
  const home = mkdtempSync(join(tmpdir(), 'scout-bench-'));
  const settings = { commandsPerMinute: 100_000, fabrics: { dc1: { source: { type: 'snapshot', path: folder } } } };
  writeFileSync(join(home, 'scout.yaml'), JSON.stringify(settings));
  const [idle, busy]: [number[], number[]] = [[], []];
  try {
    for (let run = 0; run < workbench.runs; run++) await sampleOneCheck(home, idle, busy);
  } finally {
    rmSync(home, { recursive: true });
  }
  const added = p99(busy) - p99(idle);
  return [
    {
      work: 'Slack acknowledgement during the 500-switch check',
      measured: `p99 ${p99(busy).toFixed(0)} ms over ${busy.length} commands, idle ${p99(idle).toFixed(0)} ms`,
      result: `${added.toFixed(0)} ms more`,
      target: { text: `within ${MOST_ADDED_MS} ms`, met: added <= MOST_ADDED_MS },
    },
  ];
}

async function sampleOneCheck(home: string, idle: number[], busy: number[]): Promise<void> {
  const slack = await startSlackStandIn();
  const scout = new ScoutProcess(['--port', '0'], home, slack.env);
  // A command that needs Redis before it is acknowledged, as all but help do.
  const sample = async (into: number[]): Promise<void> => {
    const { body, delayMs } = await slack.as().command('/scout status');
    if (!String(body?.text).includes('1 fabric'))
      throw new Error(`/scout status was answered with ${JSON.stringify(body)}`);
    into.push(delayMs);
    await sleep(PAUSE_MS);
  };
  try {
    await scout.logged('Scout is running');
    for (let count = 0; count < IDLE_SAMPLES; count++) await sample([]);
    for (let count = 0; count < IDLE_SAMPLES; count++) await sample(idle);
    await slack.as().command('/scout check');
    while (slack.posts.every(({ text }) => text.startsWith('Checking'))) await sample(busy);
    if (!slack.posts[0]?.text.includes('missing'))
      throw new Error(`The check was answered with ${slack.posts[0]?.text}`);
  } finally {
    await Promise.all([scout.end(), slack.close()]);
  }
}

function p99(samples: number[]): number {
  return samples.toSorted((x, y) => x - y)[Math.ceil(samples.length * 0.99) - 1]!;
}
