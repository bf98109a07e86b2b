// Plants a known secret in every variable, in forms that make things fail, and looks for it in all that Scout puts out.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import { packageFile } from '../../src/io/package-file.js';
import { ENVIRONMENT_VARIABLES } from '../../src/settings/environment.js';
import { redactor } from '../../src/settings/redact.js';
import { accessTo, startApic } from '../support/apic.js';
import { CHANNEL } from '../support/bot.js';
import { ScoutProcess, scout } from '../support/processes.js';
import { freePort, redisServer, startRedis } from '../support/redis.js';

/** Both halves of a secret are looked for, so that a secret which is cut or broken in two still shows. */
const PLANTED = /planted\w*|\w*detnalp/gi;
const secret = (name: string, middle = '-') => `planted${name.replaceAll('_', '')}${middle}${name.length}detnalp`;

/** They name a file or an address, which an error must quote to be of use. */
const NO_SECRETS = ['REDIS_CA_FILE', 'REDIS_CERT_FILE', 'SCOUT_HOST', 'SCOUT_CONFIG'];
const TOKENS = ENVIRONMENT_VARIABLES.filter((name) => /TOKEN|SECRET|PASSWORD/.test(name));

const plant = (names: string[], middle?: string) =>
  Object.fromEntries(names.map((name) => [name, secret(name, middle)]));

/** A folder with settings for one live fabric, whose APIC repeats in its errors what it was sent. */
async function site(sourceSettings = {}) {
  const [apic, slack] = await Promise.all([startApic(), startSlackStandIn()]);
  onTestFinished(() => slack.close());
  const { block, folder: cwd } = await accessTo(apic, { passwordEnv: 'DC1_LOGIN', timeout: '1s', ...sourceSettings });
  const settings = { listen: { port: 0 }, fabrics: { dc1: { source: block, channel: CHANNEL, allowReinstall: true } } };
  writeFileSync(join(cwd, 'scout.yaml'), JSON.stringify(settings));
  const echo = (text: string) =>
    apic.misbehave(/./, {
      status: 400,
      body: { imdata: [{ error: { attributes: { code: '400', text: `Rejected ${text}` } } }] },
    });
  const printed = async (args: string[], env: Record<string, string>) => {
    const { status, stdout, stderr } = await scout(args, { cwd, env });
    expect(status, args.join(' ')).not.toBe(0);
    expect(`${stdout}${stderr}`.match(PLANTED), `${args.join(' ')}: ${stdout}${stderr}`).toBeNull();
    return stdout + stderr;
  };
  return { slack, cwd, echo, printed, nowhere: `127.0.0.1:${await freePort()}` };
}

describe('a planted secret', () => {
  it('is looked for in every variable that the source reads', () => {
    const files = readdirSync(packageFile('src'), { recursive: true, encoding: 'utf8' }).filter((name) =>
      name.endsWith('.ts'),
    );
    const source = files.map((name) => readFileSync(packageFile(`src/${name}`), 'utf8')).join('\n');
    const read = source.match(/(?<=\benv\.)(SCOUT|SLACK|REDIS)_\w+/g)!;
    expect([...new Set(read)].filter((name) => !ENVIRONMENT_VARIABLES.includes(name))).toEqual(['REDIS_PASSWORD']);
    const withTestsOfTheirOwn = [
      'SLACK_API_URL',
      'SLACK_PROXY_URL',
      'REDIS_URL',
      'REDIS_KEY_FILE',
      'SCOUT_PORT',
      'SCOUT_LOG_LEVEL',
    ];
    expect([...TOKENS, ...NO_SECRETS, ...withTestsOfTheirOwn].sort()).toEqual([...ENVIRONMENT_VARIABLES].sort());
  });

  it.each([
    ['a line break', '\n'],
    ['quotes and a sign outside Latin-1', '"\\€'],
  ])('with %s in it is in no error, also with stack traces', async (_, middle) => {
    const { slack, echo, printed } = await site();
    const env = { SLACK_API_URL: slack.apiUrl, ...plant([...TOKENS, 'DC1_LOGIN'], middle), SCOUT_LOG_LEVEL: 'debug' };
    echo(secret('DC1_LOGIN', middle));
    expect(await printed(['serve'], env)).toContain('SLACK_BOT_TOKEN has a space, a line break');
    expect(await printed(['serve'], { ...env, SLACK_BOT_TOKEN: slack.botToken })).toContain('SLACK_APP_TOKEN has');
    expect(await printed(['doctor'], env)).toMatch(/SLACK_BOT_TOKEN has[\s\S]*Rejected/);
    expect(await printed(['check', 'dc1', '--json'], env)).toContain('Rejected');
  });

  it('in a URL, or in a variable that is meant for something else, is in no error', { timeout: 180_000 }, async () => {
    const { slack, printed, nowhere } = await site({ proxy: 'http://127.0.0.1:1', proxyAuthEnv: 'DC1_PROXY_LOGIN' });
    const login = (name: string, middle?: string) => `scout:${secret(name, middle)}`;
    const sound = { ...slack.env, ...plant(['DC1_LOGIN']), DC1_PROXY_LOGIN: login('PROXY'), SCOUT_LOG_LEVEL: 'debug' };
    const pem = `-----BEGIN PRIVATE KEY-----\n${secret('KEY')}\n-----END PRIVATE KEY-----`;
    const atStart = [
      { SLACK_API_URL: `http://${login('API')}@${nowhere}/api` },
      { SLACK_PROXY_URL: `http://${login('PROXY', '/#')}@${nowhere}` },
      { REDIS_URL: `redis://${login('REDIS', '/#')}@${nowhere}` },
      { REDIS_URL: `rediss://${nowhere}`, REDIS_KEY_FILE: pem },
      plant(['SCOUT_PORT']),
      plant(['SCOUT_LOG_LEVEL']),
    ];
    for (const wrong of atStart) await printed(['serve'], { ...sound, ...wrong });
    await printed(['doctor'], Object.assign({}, sound, ...atStart));
    const unreachable = {
      SLACK_PROXY_URL: `http://${login('PROXY', '%40')}@${nowhere}`,
      REDIS_URL: `redis+sentinel://${login('REDIS', '%40')}@${nowhere}/scout`,
      ...plant(['REDIS_SENTINEL_PASSWORD']),
    };
    await printed(['doctor'], { ...sound, ...unreachable });
    await printed(['reinstall', 'dc1'], { ...sound, ...unreachable });
  });

  it.skipIf(!redisServer)(
    'from .env is not in the log, in Slack, in an HTTP answer or in a file of a bot that runs',
    async () => {
      const { slack, cwd, echo } = await site();
      const redis = await startRedis();
      await redis.call('ACL', 'SETUSER', 'scout', 'on', `>${secret('REDIS', '@')}`, '~*', '+@all');
      const env = {
        ...plant([...TOKENS, 'DC1_LOGIN']),
        ...slack.env,
        REDIS_URL: `redis://scout:${secret('REDIS', '%40')}@127.0.0.1:${redis.port}`,
      };
      writeFileSync(
        join(cwd, '.env'),
        Object.entries(env)
          .map(([name, value]) => `${name}='${value}'\n`)
          .join(''),
      );
      const bot = new ScoutProcess([], cwd, { SCOUT_LOG_LEVEL: 'trace' });
      onTestFinished(async () => void (await bot.end()));
      const url = `http://127.0.0.1:${(await bot.logged('Scout is running')).port}`;

      echo(secret('DC1_LOGIN'));
      await slack.as().command('/scout check');
      await slack.waitForMessage('Rejected');
      await redis.call('ACL', 'SETUSER', 'scout', 'resetpass', '>another');
      await redis.call('CLIENT', 'KILL', 'USER', 'scout');
      await expect.poll(() => JSON.stringify(bot.log), { timeout: 30_000 }).toContain('refuses the user or password');
      const ask = async (path: string, name: string, method = 'POST') => {
        const headers = { authorization: `Bearer ${secret(name)}` };
        return (await fetch(url + path, { method, headers, body: method === 'POST' ? '{}' : undefined })).text();
      };
      const answers = await Promise.all([
        ask('/alerts/generic', 'SCOUT_ALERT_TOKEN'),
        ask('/alerts/pagerduty', 'SCOUT_PAGERDUTY_SECRET'),
        ask('/alerts/grafana', 'SCOUT_GRAFANA_SECRET'),
        ask('/metrics', 'SCOUT_METRICS_TOKEN', 'GET'),
        ask('/readyz', 'SCOUT_METRICS_TOKEN', 'GET'),
        slack.as().command('/scout status'),
      ]);
      const files = readdirSync(cwd).filter((name) => name !== '.env' && statSync(join(cwd, name)).isFile());

      const everything = JSON.stringify([
        bot.log,
        slack.messages,
        answers,
        files.map((name) => readFileSync(join(cwd, name), 'utf8')),
      ]);
      expect(everything).toContain('scout_redis_up 0');
      expect(everything.match(PLANTED)).toBeNull();
      for (const token of [slack.botToken, slack.appToken]) expect(everything).not.toContain(token);
    },
  );
});

describe('the mask', () => {
  it('covers a secret as libraries quote it, and one that holds another', () => {
    const mask = redactor(
      { fabrics: {} },
      { A_TOKEN: 'abcdef', B_TOKEN: 'abcdef"ghi jkl', HTTPS_PROXY: 'http://me:pa%40ss/w0rd@host' },
    );
    const quoted = ['abcdef"ghi jkl', 'abcdef\\"ghi jkl', 'abcdef%22ghi%20jkl', 'pa%40ss/w0rd', 'pa@ss/w0rd'];
    expect(quoted.map(mask)).toEqual(quoted.map(() => '[secret]'));
  });
});
