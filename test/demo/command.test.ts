import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/io/package-file.js';
import { scratchFolder } from '../support/files.js';

function scout(args, { files = {}, env = {} } = {}) {
  const temporary = scratchFolder();
  const child = spawn(process.execPath, [packageFile('dist/bin/scout.js'), ...args], {
    cwd: scratchFolder(files),
    env: { TMPDIR: temporary, ...env },
  });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      output += chunk;
    });
  const ended = once(child, 'close').then(([status]) => ({ status, output }));
  async function address() {
    await expect.poll(() => output, { timeout: 45_000 }).toMatch(/http:\S+\s/);
    return /http:\S+/.exec(output)[0];
  }
  return { child, temporary, ended, address };
}

/** Stands where the user's own Redis and Slack would be. */
async function tripwire() {
  const visits = [];
  const server = createServer((socket) => visits.push(socket.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { visits, port: server.address().port };
}

it("runs the demo without a look at the user's settings, Slack or Redis, and leaves nothing behind", async () => {
  const { visits, port } = await tripwire();
  const variables = {
    REDIS_URL: `redis://127.0.0.1:${port}`,
    SLACK_API_URL: `http://127.0.0.1:${port}`,
    SLACK_BOT_TOKEN: 'xoxb-1',
  };
  const dotEnv = Object.entries(variables).map(([name, value]) => `${name}=${value}\n`);
  const files = { 'scout.yaml': 'fabrics: [broken', '.env': dotEnv.join('') };
  const demo = scout(['demo'], { files, env: { ...variables, PORT: '0' } });
  const url = await demo.address();

  await fetch(`${url}/act`, { method: 'POST', body: JSON.stringify({ type: 'say', text: '/scout check' }) });
  let seen = '';
  for await (const chunk of (await fetch(`${url}/events`)).body.pipeThrough(new TextDecoderStream())) {
    seen += chunk;
    if (seen.includes('deployed correctly')) break;
  }
  demo.child.kill('SIGINT');

  expect(seen).toContain('dc1: policy is deployed correctly');
  expect((await demo.ended).status).toBe(0);
  expect(visits).toEqual([]);
  expect(readdirSync(demo.temporary)).toEqual([]);
});

it('starts the demo when no Slack token is set', async () => {
  const page = await fetch(await scout(['start', '--port', '0']).address());
  expect(await page.text()).toContain('Scout demo');
});

it('starts the bot, and not the demo, as soon as one token is set', async () => {
  const { ended } = scout(['start'], { files: { '.env': 'SLACK_APP_TOKEN=xapp-1' } });
  expect(await ended).toEqual({ status: 2, output: expect.stringContaining('There is no scout.yaml here') });
});

it('refuses a port that is none', async () => {
  const { ended } = scout(['demo'], { env: { PORT: 'http' } });
  expect(await ended).toEqual({ status: 2, output: expect.stringContaining('The port') });
});
