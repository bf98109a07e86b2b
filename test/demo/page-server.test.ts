import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { AciDemoFabric } from '../../src/demo/aci-fabric.js';
import { DemoController } from '../../src/demo/demo-controller.js';
import { servePage } from '../../src/demo/page-server.js';
import { startSlackStandIn } from '../../src/demo/slack/stand-in.js';

const inject = JSON.stringify({ type: 'inject', failure: 'tcam-overflow' });

async function start() {
  const [slack, fabric] = await Promise.all([startSlackStandIn(), AciDemoFabric.create()]);
  const stage = new DemoController(slack, fabric);
  const server = await servePage(stage, 0);
  onTestFinished(() => Promise.all([server.close(), slack.close(), fabric.stop()]));
  async function ask(path, headers = {}, body = undefined) {
    const sent = request(server.url, { path, headers, method: body === undefined ? 'GET' : 'POST' }).end(body);
    const [response] = await once(sent, 'response');
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }
  const injected = () => stage.seenBy('U0ONCALL').fabric.failures.find(({ active }) => active)?.id;
  return { ask, stage, slack, injected, url: new URL(server.url) };
}

describe("the demo's server", () => {
  it('serves its page on loopback, and lets it load nothing from elsewhere', async () => {
    const { ask, url } = await start();
    const page = await ask('/');
    expect(url.hostname).toBe('127.0.0.1');
    expect(page.body).toContain('<title>Scout demo</title>');
    expect(page.headers['content-security-policy']).toContain("default-src 'self'");
  });

  it.each([
    { origin: 'https://example.com' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
    { host: 'example.com', origin: 'http://example.com' },
    { host: 'localhost.example.com' },
  ])('refuses a request with %j', async (headers) => {
    const { ask, injected } = await start();
    expect((await ask('/events', headers)).status).toBe(403);
    expect((await ask('/act', headers, inject)).status).toBe(403);
    expect(injected()).toBeUndefined();
  });

  it('takes an act from its own page, also through a tunnel', async () => {
    const { ask, injected } = await start();
    expect((await ask('/act', { host: 'localhost:8080', origin: 'http://localhost:8080' }, inject)).status).toBe(200);
    expect(injected()).toBe('tcam-overflow');
  });

  it('keeps web pages away from the stand-in too', async () => {
    const { slack } = await start();
    const headers = { origin: 'https://example.com', authorization: `Bearer ${slack.botToken}` };
    expect((await fetch(`${slack.apiUrl}auth.test`, { method: 'POST', headers })).status).toBe(403);
  });

  it('serves no file but its own', async () => {
    const { ask } = await start();
    for (const path of ['/page/../stage.js', '/page/..%2fstage.js', '/slack/stand-in.js', '/files/F1']) {
      expect((await ask(path)).status).toBe(404);
    }
  });

  it.each([
    ['{', 'JSON'],
    ['{"type":"reboot"}', 'The request: type'],
    ['{"type":"inject","failure":"flood"}', 'no such failure'],
    ['{"type":"click","surface":"V9","blockId":"b","actionId":"a"}', 'is gone'],
  ])('answers %s with the reason', async (body, reason) => {
    const { ask } = await start();
    expect(await ask('/act', {}, body)).toMatchObject({ status: 400, body: expect.stringContaining(reason) });
  });

  it('says so when the port that was asked for is taken, and finds another when none was', async () => {
    const { stage, url } = await start();
    await expect(servePage(stage, Number(url.port))).rejects.toThrow(`port ${url.port}: it is in use`);
    const servers = [await servePage(stage), await servePage(stage)];
    await Promise.all(servers.map((server) => server.close()));
    expect(servers[0].url).not.toBe(servers[1].url);
  });
});
