import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { freePort, launchRedis, redisServer } from './redis.js';

const NAME = 'scout';

export async function until(holds: () => Promise<unknown>, what: string) {
  for (const giveUpAt = Date.now() + 60_000; !(await holds().catch(() => false)); await sleep(50)) {
    if (Date.now() > giveUpAt) throw new Error(`Waited in vain for ${what}`);
  }
}

/** A real primary, its replica and real Sentinels, on loopback. The caller kills them. */
export async function launchSentinels(folder: string, { count = 1, password = '', redisArgs = [] as string[] } = {}) {
  const subfolder = (name: string) => {
    mkdirSync(join(folder, name));
    return join(folder, name);
  };
  const args = ['--repl-diskless-sync-delay', '0', ...redisArgs];
  let [primary, replica] = await Promise.all([
    launchRedis(subfolder('a'), ...args),
    launchRedis(subfolder('b'), ...args),
  ]);
  const follow = async () => {
    await replica.call('REPLICAOF', '127.0.0.1', primary.port);
    await until(async () => /master_link_status:up/.test(String(await replica.call('INFO'))), 'the replica');
  };
  await follow();

  const sentinels = await Promise.all(
    Array.from({ length: count }, async (_, place) => {
      const port = await freePort();
      const file = join(subfolder(`sentinel-${place}`), 'sentinel.conf');
      const lines = [
        'bind 127.0.0.1',
        `port ${port}`,
        password && `requirepass ${password}`,
        `sentinel monitor ${NAME} 127.0.0.1 ${primary.port} ${Math.floor(count / 2) + 1}`,
        `sentinel down-after-milliseconds ${NAME} 2000`,
        `sentinel failover-timeout ${NAME} 3000`,
      ];
      writeFileSync(file, `${lines.join('\n')}\n`);
      const child = spawn(redisServer!, [file, '--sentinel'], { stdio: 'ignore' });
      const client = new Redis({ host: '127.0.0.1', port, password }).on('error', () => {});
      return { port, child, client };
    }),
  );
  const ask = async (...words: string[]) =>
    Promise.all(sentinels.map(async ({ client }) => JSON.stringify(await client.call('SENTINEL', ...words))));
  const ready = () =>
    until(async () => {
      await ask('CKQUORUM', NAME);
      return (await ask('REPLICAS', NAME)).every(
        (told) => told.includes('"flags","slave"') && told.includes('"master-link-status","ok"'),
      );
    }, 'the Sentinels');
  await ready();

  const hosts = sentinels.map(({ port }) => `127.0.0.1:${port}`).join(',');
  return {
    url: `redis+sentinel://${hosts}/${NAME}`,
    hosts,
    primary: () => primary,
    /** Ends the primary, and waits until Sentinel has promoted the replica. */
    async failOver(how: 'SIGKILL' | 'SIGSTOP' = 'SIGKILL') {
      await ready();
      primary.signal(how);
      [primary, replica] = [replica, primary];
      const promoted = async () =>
        (await ask('MASTER', NAME)).every((told) => told.includes(`"port","${primary.port}"`));
      await until(promoted, 'the failover');
    },
    /** Brings the former primary back as the replica. */
    async rejoin() {
      await replica.kill();
      await replica.start('--replicaof', '127.0.0.1', `${primary.port}`);
      await follow();
    },
    async kill() {
      for (const { client } of sentinels) client.disconnect();
      const ended = sentinels.map(({ child }) => child.kill('SIGKILL') && once(child, 'exit'));
      await Promise.all([...ended, primary.kill(), replica.kill()]);
    },
  };
}
