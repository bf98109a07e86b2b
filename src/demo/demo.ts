// The real service, between a Slack stand-in and a fabric of the demo's own. Its settings and variables are all
// made here, so it cannot reach the user's fabrics, Slack workspace or Redis.
import { randomUUID } from 'node:crypto';
import { startService } from '../service/service.js';
import type { Settings } from '../settings/schema.js';
import { parseSettings } from '../settings/settings.js';
import { AciDemoFabric } from './aci-fabric.js';
import { CHANNEL, DEMO_FABRIC, OPERATORS } from './cast.js';
import { DemoController } from './demo-controller.js';
import type { DemoFabric } from './demo-fabric.js';
import { Monitor } from './monitor.js';
import { OvnDemoFabric } from './ovn-fabric.js';
import { servePage } from './page-server.js';
import { startSlackStandIn } from './slack/stand-in.js';

/** Slack allows 3 s. The demo allows more, because a laptop's browser, bot and workers share its few cores. */
const PATIENCE_MS = 15_000;

export interface Demo {
  url: string;
  close(): Promise<void>;
}

/** Without a port it takes 3000, or a free one if that is in use. */
export async function startDemo({ port, ovn }: { port?: number; ovn?: boolean } = {}): Promise<Demo> {
  const closers: (() => Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const fabric = await (ovn ? OvnDemoFabric : AciDemoFabric).create();
    closers.push(() => fabric.stop());
    const slack = await startSlackStandIn({ ackWithinMs: PATIENCE_MS, triggerLifeMs: PATIENCE_MS });
    closers.push(() => slack.close());
    const token = randomUUID();
    const env = { ...slack.env, ...fabric.env, SCOUT_ALERT_TOKEN: token, SCOUT_LOG_LEVEL: 'error' };
    const service = await startService({ settings: settingsFor(fabric), env, port: 0 });
    closers.push(service.close);
    const monitor = new Monitor(`http://127.0.0.1:${service.port}/alerts/alertmanager`, token);
    const page = await servePage(new DemoController(slack, fabric, monitor), port);
    closers.push(page.close);
    return { url: page.url, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function settingsFor({ source }: DemoFabric): Settings {
  const settings = {
    listen: { host: '127.0.0.1' },
    operators: OPERATORS.map(({ id }) => id),
    commandsPerMinute: 600,
    alerts: { rest: '1s' },
    workers: { drain: '2s' },
    fabrics: { [DEMO_FABRIC]: { source, channel: CHANNEL.id, allowReinstall: true, secondApprover: true } },
  };
  return parseSettings(settings, '.');
}
