import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { startEmbeddedRedis } from '../../src/store/embedded-redis.js';
import { Locks } from '../../src/store/locks.js';
import { Records } from '../../src/store/records.js';
import { connectRedis } from '../../src/store/redis.js';
import { freePort } from '../support/redis.js';

async function connect() {
  const server = await startEmbeddedRedis();
  const redis = connectRedis(server.url, 'wait');
  onTestFinished(async () => {
    redis.disconnect();
    await server.close();
  });
  return redis;
}

describe('Records', () => {
  it('migrates an earlier format step by step, and refuses a later one by name', async () => {
    const redis = await connect();
    const first = new Records(redis, { name: 'thing', format: 1, schema: z.string() }, 60_000);
    const migrations = { 1: (text: unknown) => [text], 2: (list: unknown) => ({ list }) };
    const third = new Records(
      redis,
      { name: 'thing', format: 3, schema: z.object({ list: z.array(z.string()) }), migrations },
      60_000,
    );
    const long = 'é'.repeat(100_000);

    await first.set('a', long);
    expect(await redis.strlen('scout:thing:a')).toBeLessThan(2000);
    expect(await third.get('a')).toEqual({ list: [long] });

    await third.set('b', { list: [] });
    await expect(first.get('b')).rejects.toThrow('scout:thing:b has format 3');
  });
});

describe('Locks', () => {
  it('let a request through a gate that another process keeps busy', async () => {
    const redis = await connect();
    const [busy, other] = [new Locks(redis, 5000).gate('apic', 2), new Locks(redis, 5000).gate('apic', 2)];
    let [turns, isServed] = [0, false];
    const keepBusy = async () => {
      while (!isServed && turns < 200) await busy(() => sleep(20, turns++));
    };
    const loops = Promise.all([1, 2, 3, 4].map(keepBusy));
    await expect.poll(() => turns, { timeout: 20_000 }).toBeGreaterThan(2);
    await other(async () => (isServed = true));
    await loops;
    expect(turns).toBeLessThan(200);
  });

  it("let as many through as there are places, across processes, and outlive a dead holder's lease", async () => {
    const redis = await connect();
    await redis.set('scout:lock:gate:apic:0', 'a dead process', 'PX', 100);
    const gates = [new Locks(redis, 5000).gate('apic', 2), new Locks(redis, 5000).gate('apic', 2)];
    const waiting: (() => void)[] = [];
    let [inside, most] = [0, 0];
    const request = async () => {
      most = Math.max(most, ++inside);
      // Nobody leaves until two are inside, which needs the dead holder's place.
      await new Promise<void>((leave) => {
        if (waiting.push(leave) === 2) for (const next of waiting.splice(0)) next();
      });
      await redis.ping();
      inside--;
    };
    await Promise.all(Array.from({ length: 12 }, (_, number) => gates[number % 2]!(request)));
    expect(most).toBe(2);
  });

  it('let a request through the gate while Redis is away', async () => {
    const redis = connectRedis(`redis://127.0.0.1:${await freePort()}`, 'wait');
    onTestFinished(() => redis.disconnect());
    expect(await new Locks(redis, 5000).gate('apic', 1)(async () => 'restored')).toBe('restored');
  });

  it('give up on a lock that stays taken, and release one whose work throws', async () => {
    const locks = new Locks(await connect(), 5000);
    await expect(locks.hold('x', () => locks.hold('x', async () => 1, 0))).rejects.toThrow('still busy');
    expect(await locks.hold('x', async () => 2, 0)).toBe(2);
  });
});
