import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { scratchFolder } from './files.js';
import { findProgram } from './needs.js';

/** Undefined where Redis is not installed, so that its tests skip. */
export const redisServer = findProgram('redis-server');

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A real Redis with persistence, on loopback. The caller stops it. */
export async function launchRedis(folder: string, ...extraArgs: string[]) {
  const port = await freePort();
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--dir',
    folder,
    '--appendonly',
    'yes',
    '--save',
    '',
    ...extraArgs,
  ];
  const launch = async (...more: string[]) => {
    const started = spawn(redisServer!, [...args, ...more], { stdio: ['ignore', 'pipe', 'inherit'] });
    await new Promise((resolve, reject) => {
      started.stdout.on('data', (chunk) => /Ready to accept/.test(chunk) && resolve(undefined));
      started.once('exit', () => reject(new Error('redis-server did not start')));
    });
    return started;
  };
  let child = await launch();
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    /** One command, on a connection of its own. */
    call: async (command: string, ...words: (string | number)[]) => {
      const client = new Redis(port, '127.0.0.1', { enableReadyCheck: false }).on('error', () => {});
      return client.call(command, ...words).finally(() => client.disconnect());
    },
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    kill: async () => {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
    start: async (...more: string[]) => {
      child = await launch(...more);
    },
  };
}

/** A real Redis for the current test. */
export async function startRedis(...extraArgs: string[]) {
  const redis = await launchRedis(scratchFolder(), ...extraArgs);
  onTestFinished(redis.kill);
  return redis;
}
