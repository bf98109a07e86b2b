import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { packageFile } from '../../src/io/package-file.js';

/** The worker dies at its `record`th entry in the journal: just before Redis has it, or just after. */
export interface Death {
  record: number;
  stored: boolean;
}

/**
 * Real worker processes, one at a time. Their way to Redis leads through this process, which sees each journal entry
 * go by, and so can kill one at an exact point with no hook in the product.
 */
export async function startDoomedWorkers(redisUrl: string, folder: string, env: Record<string, string | undefined>) {
  let worker: ReturnType<typeof spawn>;
  let doom: (Death & { seen: number }) | undefined;
  const relay = createServer((fromWorker) => {
    const owner = worker;
    const toRedis = connect(Number(new URL(redisUrl).port), '127.0.0.1').setNoDelay();
    toRedis.on('error', () => {}).pipe(fromWorker.setNoDelay());
    fromWorker.on('error', () => {}).on('close', () => toRedis.end());
    fromWorker.on('data', (chunk) => {
      if (owner.killed) return;
      const isFatal = doom && /lpush\r\n\$\d+\r\nscout:audit:/.test(String(chunk)) && ++doom.seen === doom.record;
      if (isFatal) owner.kill('SIGKILL');
      if (!isFatal || doom?.stored) toRedis.write(chunk);
    });
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');

  function start() {
    worker = spawn(process.execPath, [packageFile('dist/bin/scout.js'), 'serve', '--role', 'worker'], {
      cwd: folder,
      env: { ...env, REDIS_URL: `redis://127.0.0.1:${(relay.address() as AddressInfo).port}` },
      stdio: ['ignore', 'ignore', 'inherit'],
    });
  }
  start();
  onTestFinished(() => {
    worker.kill('SIGKILL');
    relay.close();
  });

  /** Lets `begin` give the worker its job, and waits for its death. */
  async function killDuring(death: Death, begin: () => Promise<unknown>) {
    doom = { ...death, seen: 0 };
    await Promise.all([once(worker, 'exit'), begin()]);
    doom = undefined;
  }
  return { killDuring, start };
}
