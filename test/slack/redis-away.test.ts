import { pino } from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { apologize, type Bot, inTime } from '../../src/slack/bot.js';
import { connectRedis, REDIS_DOWN, whenConnected } from '../../src/store/redis.js';
import { redisServer, startRedis } from '../support/redis.js';

async function connectedBot() {
  const redis = connectRedis((await startRedis()).url, 'fail');
  onTestFinished(() => redis.disconnect());
  await whenConnected(redis, 30_000);
  return { redis, bot: { store: { redis }, log: pino({ enabled: false }) } as Bot };
}

describe.skipIf(!redisServer)('a request that fails', () => {
  it.each(['before', 'during'])('names Redis when the socket breaks just %s it', async (when) => {
    const { redis, bot } = await connectedBot();
    if (when === 'before') redis.stream.destroy();
    const reply = await inTime(bot, () => {
      if (when === 'during') redis.stream.destroy();
      return redis.ping();
    }).catch((error) => apologize(bot, error, 'id'));
    expect(reply).toContain(REDIS_DOWN);
  });

  it('does not blame a sound Redis', async () => {
    const { bot } = await connectedBot();
    expect(apologize(bot, new Error('a bug'), 'id')).toContain('Something went wrong inside Scout');
  });
});
