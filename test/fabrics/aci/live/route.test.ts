import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { shopFabric } from '../../../../src/demo/apic/fabric.js';
import { ApicServer } from '../../../../src/demo/apic/server.js';
import { environmentProxy } from '../../../../src/fabrics/aci/live/route.js';
import { accessTo, startApic } from '../../../support/apic.js';
import { makeServerCertificate } from '../../../support/apic-certificates.js';
import { clientFor } from './support.js';

const countVrfs = async (access) => (await (await clientFor(access)).get('/api/class/fvCtx.json')).totalCount;

describe('TLS', () => {
  test('an unknown CA is refused before the password is sent', async () => {
    const apic = await startApic();
    await expect(countVrfs(await accessTo(apic, { caFile: undefined }))).rejects.toThrow('not trusted');
    expect(apic.requests).toEqual([]);
  });

  async function trusting(which: 'ca' | 'cert', address?: string) {
    const certificate = await makeServerCertificate(address);
    const apic = await new ApicServer(shopFabric(), certificate).start();
    onTestFinished(() => apic.stop());
    const access = await accessTo(await startApic(), { urls: [apic.url] });
    writeFileSync(join(access.folder, 'ca.pem'), certificate[which]);
    return access;
  }

  test('a certificate for another address is refused', async () => {
    await expect(countVrfs(await trusting('ca', '192.0.2.1'))).rejects.toThrow(/not trusted.*altnames/);
  });

  test('the CA file need not reach up to a root', async () => {
    expect(await countVrfs(await trusting('cert'))).toBe(1);
  });

  test('verification can be turned off', async () => {
    expect(await countVrfs(await accessTo(await startApic(), { caFile: undefined, insecureSkipVerify: true }))).toBe(1);
  });

  async function withCaFile(rewrite: (pem: string) => string | Buffer | Promise<string>) {
    const access = await accessTo(await startApic());
    const path = join(access.folder, 'ca.pem');
    writeFileSync(path, await rewrite(readFileSync(path, 'utf8')));
    return access;
  }

  test.each([
    ['DER', (pem) => new X509Certificate(pem).raw],
    ['UTF-16 with CRLF', (pem) => Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['a bundle with remarks', async (pem) => `# old\n${(await makeServerCertificate()).ca}\n# new\n${pem}`],
  ])('the CA file can be %s', async (_, rewrite) => expect(await countVrfs(await withCaFile(rewrite))).toBe(1));

  test.each([
    [() => 'nothing here', 'ca.pem holds no certificate'],
    [(pem) => pem.replace(/\n.*\n/, '\n'), 'ca.pem: certificate 1 is damaged'],
  ])('unusable CA file %# is named', async (rewrite, message) => {
    await expect(countVrfs(await withCaFile(rewrite))).rejects.toThrow(message);
  });
});

describe('proxy', () => {
  /** Tunnels to the stand-in and to nothing else, whatever it is asked for. */
  async function startProxy(apic, { answers = true, refuses = 0 } = {}) {
    const tunnels = [];
    const proxy = createServer().on('connect', (request, socket) => {
      tunnels.push({ to: request.url, login: request.headers['proxy-authorization'] });
      onTestFinished(() => void socket.destroy());
      socket.on('error', () => socket.destroy());
      if (tunnels.length <= refuses) socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n');
      if (!answers || tunnels.length <= refuses) return;
      const onward = connect(Number(new URL(apic.url).port), '127.0.0.1').on('error', () => socket.destroy());
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close());
    return { url: `http://127.0.0.1:${proxy.address().port}`, tunnels };
  }

  test('the one in the settings carries the requests, with its own login', async () => {
    const apic = await startApic();
    const proxy = await startProxy(apic);
    const access = await accessTo(apic, { proxy: proxy.url, proxyAuthEnv: 'PROXY_LOGIN' });
    access.env.PROXY_LOGIN = 'me:word';
    expect(await countVrfs(access)).toBe(1);
    expect(proxy.tunnels[0]).toEqual({ to: new URL(apic.url).host, login: `Basic ${btoa('me:word')}` });
  });

  test('the certificate is verified through it', async () => {
    const apic = await startApic();
    const access = await accessTo(apic, { proxy: (await startProxy(apic)).url, caFile: undefined });
    await expect(countVrfs(access)).rejects.toThrow('not trusted');
  });

  test('one failed attempt to connect is not the end', async () => {
    const apic = await startApic();
    expect(await countVrfs(await accessTo(apic, { proxy: (await startProxy(apic, { refuses: 1 })).url }))).toBe(1);
  });

  test('one that never answers ends in a time-out', async () => {
    const apic = await startApic();
    const access = await accessTo(apic, { proxy: (await startProxy(apic, { answers: false })).url, timeout: '300ms' });
    await expect(countVrfs(access)).rejects.toThrow('timed out');
  });

  test("the environment's is not used for loopback", async () => {
    const apic = await startApic();
    const proxy = await startProxy(apic);
    const access = await accessTo(apic);
    access.env.HTTPS_PROXY = proxy.url;
    expect(await countVrfs(access)).toBe(1);
    expect(proxy.tunnels).toEqual([]);
  });

  test("the environment's is chosen for any other host", () => {
    expect(environmentProxy('https://apic1.example.com', { HTTPS_PROXY: 'proxy:3128' })).toBe('http://proxy:3128/');
    expect(environmentProxy('https://apic1.example.com', { HTTPS_PROXY: '' })).toBeUndefined();
  });
});
