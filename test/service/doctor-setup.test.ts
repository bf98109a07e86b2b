import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { diagnoseAlerts, diagnosePorts, diagnoseReinstall, diagnoseVariables } from '../../src/service/doctor-setup.js';
import { parseSettings } from '../../src/settings/settings.js';
import { scratchFolder } from '../support/files.js';

const TOKEN = { SCOUT_ALERT_TOKEN: 'long-enough-to-be-safe' };
const DC1 = { source: { type: 'simulated', path: '.' }, channel: 'C0NETOPS' };

async function doctor(
  { dc1 = {}, ...more }: Record<string, unknown> & { dc1?: object },
  env = {},
  folder = scratchFolder(),
) {
  const settings = parseSettings({ listen: { port: 0 }, fabrics: { dc1: { ...DC1, ...dc1 } }, ...more }, folder);
  const remarks = [
    ...(await diagnoseVariables(env, folder)),
    ...(await diagnosePorts(settings, env)),
    ...diagnoseAlerts(settings, env),
    ...diagnoseReinstall(settings, env),
  ];
  return remarks.map(({ ok, detail, mend }) => `${ok ? '?' : '✗'} ${detail}. ${mend}`);
}

describe('scout doctor', () => {
  it('has nothing to say about a sound set-up, or about the variables of other programs', async () => {
    const settings = {
      operators: ['U0A'],
      dc1: { allowReinstall: true },
      alerts: { routes: [{ labels: { a: 'b' } }, { labels: {} }] },
    };
    const others = {
      SLACK_WEBHOOK_URL: 'x',
      SLACK_CHANNEL: 'x',
      REDIS_PORT: '1',
      REDIS_VERSION: '7',
      SCOUT_SERVICE_HOST: 'x',
    };
    expect(await doctor(settings, { ...TOKEN, ...others, REDIS_URL: 'redis://redis' })).toEqual([]);
  });

  it.each([
    [{}, { SCOUT_ALERTS_TOKEN: 'x' }, /^\? .*Did you mean SCOUT_ALERT_TOKEN/],
    [{}, { redis_url: 'x' }, /^\? .*Did you mean REDIS_URL/],
    [{}, { REDIS_URL: 'redis://redis', REDIS_PASSWORD: 'x' }, /^\? .*:password@/],
    [{}, { SCOUT_PORT: 'tcp://10.0.0.1:3000' }, /^✗ SCOUT_PORT/],
    [{}, { SCOUT_LOG_LEVEL: 'verbose' }, /^✗ SCOUT_LOG_LEVEL/],
    [{}, { SCOUT_ALERT_TOKEN: 'test' }, /^\? .*short enough to guess/],
    [{}, { SCOUT_METRICS_TOKEN: 'one line\nand another' }, /^✗ .*no header can carry/],
    [{ listen: { host: '192.0.2.1' } }, {}, /^✗ .*an address of this machine/],
    [{ listen: { port: 3000 }, metrics: { port: 3000 } }, {}, /^✗ .*same port/],
    [{ alerts: { syslog: { port: 0, senders: { apic1: 'dc1' } } } }, {}, /^✗ .*not an IP address/],
    [{ alerts: { routes: [{ labels: { a: 'b' } }] } }, {}, /^\? .*every webhook is off/],
    [
      { alerts: { routes: [{ labels: { a: 'b' } }, { labels: { a: 'b', c: 'd' } }] } },
      TOKEN,
      /^\? route 1 takes every alert of route 2/,
    ],
    [{ dc1: { channel: undefined } }, TOKEN, /^\? .*Set fabrics.dc1.channel/],
    [{ dc1: { allowReinstall: true } }, {}, /^\? nobody/],
    [{ dc1: { allowReinstall: true, source: { type: 'snapshot', path: '.' } } }, {}, /^\? a snapshot/],
    [{ operators: ['U0A'], dc1: { allowReinstall: true, secondApprover: true } }, {}, /^✗ .*one operator/],
    [{ operators: ['U0A'], dc1: { allowReinstall: true } }, {}, /^\? .*Set REDIS_URL/],
  ])('finds the mistake in %j with %j', async (settings, env, remark) =>
    expect(await doctor(settings, env)).toEqual([expect.stringMatching(remark)]),
  );

  it('warns of a port that is taken', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    const { port } = server.address() as AddressInfo;
    expect(await doctor({ listen: { port } })).toEqual([expect.stringMatching(/^\? .*another port/)]);
  });

  it('warns of what .env cannot hold, and of one that everybody can read', async () => {
    const folder = scratchFolder({ '.env': "A=pa$word\nB='pa$word'\nNODE_EXTRA_CA_CERTS=ca.pem\n" });
    chmodSync(join(folder, '.env'), 0o644);
    expect(await doctor({}, {}, folder)).toEqual([
      expect.stringContaining('replace the $ in A.'),
      expect.stringContaining('REDIS_CA_FILE'),
      expect.stringContaining('chmod'),
    ]);
  });
});
