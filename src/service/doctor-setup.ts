// Mistakes in the variables, and settings that are each valid but together do not do what was meant.

import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:net';
import { listenForSyslog } from '../alerts/syslog.js';
import { didYouMean } from '../check/find-object.js';
import { kindOf } from '../fabrics/kinds.js';
import { MIB, readText } from '../io/text.js';
import { messageOf } from '../model/errors.js';
import { listOf } from '../model/words.js';
import {
  ENVIRONMENT_VARIABLES,
  type Environment,
  environmentFiles,
  logLevelOf,
  portOf,
} from '../settings/environment.js';
import { isUserGroup, type Settings } from '../settings/schema.js';
import { advice, failure, type Remark } from './doctor.js';

const MIN_SECRET_LENGTH = 16;
const WEBHOOK_SECRETS = ['SCOUT_ALERT_TOKEN', 'SCOUT_GRAFANA_SECRET', 'SCOUT_PAGERDUTY_SECRET'];
const READABLE_BY_ALL = 0o004;

export async function diagnoseVariables(env: Environment, baseFolder: string): Promise<Remark[]> {
  const test = 'Variables';
  const remarks: Remark[] = [];
  for (const read of [logLevelOf, portOf]) {
    try {
      read(env);
    } catch (error) {
      remarks.push(failure(test, messageOf(error), 'Correct it, or leave it out.'));
    }
  }
  const unset = ENVIRONMENT_VARIABLES.filter((name) => env[name] === undefined);
  for (const name of Object.keys(env).filter((each) => !ENVIRONMENT_VARIABLES.includes(each))) {
    const [prefix, meant] = [
      /^(SCOUT|SLACK|REDIS)_/i.exec(name)?.[0].toUpperCase(),
      (each: string): string => each.slice(6),
    ];
    const near = unset.find((each) => each.startsWith(prefix ?? '?') && didYouMean(meant(name), [meant(each)]) !== '');
    if (near) remarks.push(advice(test, `Scout does not read ${name}`, `Did you mean ${near}?`));
  }
  if (env.REDIS_PASSWORD && env.REDIS_URL && !env.REDIS_URL.includes('@'))
    remarks.push(advice(test, 'Scout does not read REDIS_PASSWORD', 'Write REDIS_URL as redis://:password@host:6379.'));
  for (const name of ['SCOUT_ALERT_TOKEN', 'SCOUT_METRICS_TOKEN']) {
    const token = env[name];
    const mend = 'Make one with `openssl rand -hex 32`.';
    if (token && /[^ -~]/.test(token))
      remarks.push(failure(test, `${name} has a character that no header can carry`, mend));
    else if (token && token.length < MIN_SECRET_LENGTH)
      remarks.push(advice(test, `${name} is short enough to guess`, mend));
  }
  return [...remarks, ...(await Promise.all(environmentFiles(baseFolder).map(diagnoseFile))).flat()];
}

async function diagnoseFile(path: string): Promise<Remark[]> {
  // A file that cannot be read has been reported already.
  const text = await readText(path, MIB).catch(() => '');
  const namesOf = (line: RegExp): string[] => [...text.matchAll(line)].map(([, name]) => name!);
  const expanded = namesOf(/^[ \t]*(?:export )?(\w+)[ \t]*=(?![ \t]*').*\$[\w{$]/gm);
  const tooLate = namesOf(/^[ \t]*(?:export )?(NODE_EXTRA_CA_CERTS|SCOUT_CONFIG)[ \t]*=[ \t]*\S/gm);
  return [
    expanded.length > 0 &&
      advice(path, `Docker Compose would replace the $ in ${listOf(expanded)}`, 'Put the value in single quotes.'),
    tooLate.length > 0 &&
      advice(
        path,
        `${listOf(tooLate)} would have to be known before this file is read`,
        "Set that in the real environment. For Redis's CA there is REDIS_CA_FILE, and for a fabric's `caFile`.",
      ),
    process.platform !== 'win32' &&
      (statSync(path).mode & READABLE_BY_ALL) !== 0 &&
      advice(path, 'every user of this machine can read it', `Run: chmod o-r ${path}`),
  ].filter((remark) => remark !== false);
}

export function diagnoseAlerts({ alerts: { routes, syslog }, fabrics }: Settings, env: Environment): Remark[] {
  const test = 'Alerts';
  if (!syslog && !WEBHOOK_SECRETS.some((name) => env[name])) {
    const mend = 'Set SCOUT_ALERT_TOKEN, or another secret of docs/alerts.md.';
    return routes.length > 0 ? [advice(test, 'there are routes, but every webhook is off', mend)] : [];
  }
  const unheard = Object.entries(fabrics).filter(
    ([name, { channel }]) => !channel && !routes.some((route) => route.channel && (route.fabric ?? name) === name),
  );
  const shadowed = routes.flatMap(({ labels }, place) => {
    const first = routes.findIndex((route) =>
      Object.entries(route.labels).every(([name, value]) => labels[name] === value),
    );
    return first < place
      ? advice(test, `route ${first + 1} takes every alert of route ${place + 1}`, 'Put the narrower first.')
      : [];
  });
  return [
    ...unheard.map(([name]) =>
      advice(test, `an alert for ${name} has no channel to be answered in`, `Set fabrics.${name}.channel.`),
    ),
    ...shadowed,
  ];
}

export function diagnoseReinstall({ fabrics, operators }: Settings, env: Environment): Remark[] {
  const hasGroup = operators.some(isUserGroup);
  return Object.entries(fabrics).flatMap(([name, { allowReinstall, secondApprover, source }]) => {
    const test = `${name}: reinstall`;
    if (!allowReinstall) return [];
    if (kindOf(source).repairs.length === 0)
      return advice(test, 'a snapshot cannot be written to', 'Remove allowReinstall.');
    if (operators.length === 0)
      return advice(test, 'nobody may do it from Slack', 'Name users or a user group in `operators`.');
    if (secondApprover && !hasGroup && new Set(operators).size < 2)
      return failure(test, 'a second approver is required, but there is one operator', 'Add another to `operators`.');
    return env.REDIS_URL ? [] : advice(test, 'its journal and audit trail end with the process', 'Set REDIS_URL.');
  });
}

/** Opens each port for a moment. One that is taken is no failure, because Scout itself may be running. */
export async function diagnosePorts(
  { listen, metrics, alerts: { syslog } }: Settings,
  env: Environment,
): Promise<Remark[]> {
  const main = { host: env.SCOUT_HOST ?? listen.host, port: Number(env.SCOUT_PORT ?? listen.port) };
  const ports = [main.port, metrics?.port, syslog?.port].filter(Boolean);
  const hosts = new Set([main.host, metrics?.host, syslog?.host].filter(Boolean));
  if (hosts.size === 1 && new Set(ports).size < ports.length)
    return [failure('Ports', 'two of listen, metrics and alerts.syslog have the same port', 'Give each its own.')];
  const openHttp = async ({ host, port }: { host: string; port: number }): Promise<void> => {
    const server = createServer().listen(port, host);
    await once(server, 'listening');
    await once(server.close(), 'close');
  };
  const attempts: Record<string, () => Promise<unknown> | undefined> = {
    listen: () => (main.port <= 65535 ? openHttp(main) : undefined),
    metrics: () => metrics && openHttp(metrics),
    'alerts.syslog': async () => syslog && (await listenForSyslog({ ...syslog, accept: async () => {} })).close(),
  };
  const remarks: Remark[] = [];
  for (const [test, open] of Object.entries(attempts)) {
    await open()?.catch((error) => remarks.push(portRemark(test, messageOf(error))));
  }
  return remarks;
}

function portRemark(test: string, detail: string): Remark {
  if (detail.includes('EADDRINUSE')) return advice(test, detail, 'Unless that is Scout itself, choose another port.');
  if (detail.includes('EACCES')) return failure(test, detail, 'Choose a port above 1023.');
  const isHost = /EADDRNOTAVAIL|ENOTFOUND|EAI_AGAIN/.test(detail);
  return failure(
    test,
    detail,
    isHost ? 'Give an address of this machine as `host`, or 0.0.0.0 for all.' : `Correct ${test}.`,
  );
}
