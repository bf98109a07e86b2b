import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packageFile } from '../io/package-file.js';

export interface EmbeddedRedis {
  url: string;
  close(): Promise<unknown>;
}

/**
 * An imitation of Redis in this process, for a first try and for tests. Its data ends with the process.
 * It has its own thread, because its Lua is slow enough to hold up Slack's acknowledgements.
 */
export async function startEmbeddedRedis(): Promise<EmbeddedRedis> {
  const thread = new Worker(packageFile('dist/store/embedded-redis-thread.js'));
  const [port] = await once(thread, 'message');
  return { url: `redis://127.0.0.1:${port}`, close: () => thread.terminate() };
}
