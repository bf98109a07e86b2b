import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectRedis } from '../../src/store/redis.js';
import { makeServerCertificate } from '../support/apic-certificates.js';
import { scratchFolder } from '../support/files.js';
import { freePort, redisServer, startRedis } from '../support/redis.js';
import { launchSentinels } from '../support/sentinel.js';

describe.skipIf(!redisServer)('a connection under Sentinel', () => {
  it('goes on when the new primary is announced while it is asking for the old one', async () => {
    const sentinels = await launchSentinels(scratchFolder());
    onTestFinished(sentinels.kill);
    // A second Sentinel that never answers keeps the connection asking most of the time.
    const silent = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const hosts = `${sentinels.hosts},127.0.0.1:${(silent.address() as AddressInfo).port}`;
    const redis = connectRedis(`redis+sentinel://${hosts}/scout`, 'wait');
    onTestFinished(() => {
      redis.disconnect();
      silent.close();
    });
    await once(redis, 'ready');
    redis.options.retryStrategy = () => 1;

    await sentinels.failOver();
    expect(await redis.info()).toContain(`tcp_port:${sentinels.primary().port}`);
  });

  it('speaks TLS to the Sentinel and to the primary, and uses the login and the database', async () => {
    const [{ ca, cert, key }, port, sentinelPort] = await Promise.all([
      makeServerCertificate(),
      freePort(),
      freePort(),
    ]);
    const folder = scratchFolder({ ca, cert, key });
    const tls = Object.entries({ 'tls-cert-file': 'cert', 'tls-key-file': 'key', 'tls-ca-cert-file': 'ca' }).flatMap(
      ([flag, file]) => [`--${flag}`, join(folder, file)],
    );
    const primary = await startRedis('--tls-port', `${port}`, ...tls);
    await primary.call('ACL', 'SETUSER', 'scout', 'on', '>p@ss', '~*', '+@all');
    const file = join(folder, 'sentinel.conf');
    const lines = [
      'bind 127.0.0.1',
      'port 0',
      `tls-port ${sentinelPort}`,
      'tls-replication yes',
      `sentinel monitor main 127.0.0.1 ${port} 1`,
    ];
    writeFileSync(file, `${lines.join('\n')}\n`);
    const sentinel = spawn(redisServer!, [file, '--sentinel', ...tls], { stdio: 'ignore' });
    const url = `rediss+sentinel://scout:p%40ss@127.0.0.1:${sentinelPort}/main/3`;
    const redis = connectRedis({ url, tls: { ca, cert, key } }, 'wait');
    onTestFinished(async () => {
      redis.disconnect();
      if (sentinel.kill('SIGKILL')) await once(sentinel, 'exit');
    });

    expect(await redis.call('CLIENT', 'INFO')).toMatch(new RegExp(`laddr=127.0.0.1:${port} .*db=3 .*user=scout`));
  });
});
