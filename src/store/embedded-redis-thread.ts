// The thread that runs the embedded Redis. It tells its parent the port.
import type { AddressInfo } from 'node:net';
import { parentPort } from 'node:worker_threads';
import { createRedisCommandExecutor, RedisServerState, Resp2Server } from 'js-redis-server/core';

const { server } = new Resp2Server({ server: new RedisServerState(), executor: createRedisCommandExecutor() });
// The library's own `listen` takes no host, and would open the port to the network.
server.listen(0, '127.0.0.1', () => parentPort?.postMessage((server.address() as AddressInfo).port));
