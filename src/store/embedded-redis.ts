import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createRedisCommandExecutor, RedisServerState, Resp2Server } from 'js-redis-server/core';

export interface EmbeddedRedis {
  url: string;
  close(): Promise<void>;
}

/** An imitation of Redis in this process, for a first try and for tests. Its data ends with the process. */
export async function startEmbeddedRedis(): Promise<EmbeddedRedis> {
  const state = new RedisServerState();
  const server = new Resp2Server({ server: state, executor: createRedisCommandExecutor() });
  // The library's own `listen` takes no host, and would open the port to the network.
  await once(server.server.listen(0, '127.0.0.1'), 'listening');
  return { url: `redis://127.0.0.1:${(server.server.address() as AddressInfo).port}`, close: () => server.close() };
}
