// Tests what the service needs, one part at a time, and says how to mend each failure.
import type { Checker } from '../check/checker.js';
import { openChecker } from '../check/open-fabric.js';
import { countSwitches } from '../check/report/wording.js';
import type { Diagnosis } from '../fabrics/fabric.js';
import { withDeadline } from '../io/deadline.js';
import { messageOf } from '../model/errors.js';
import { listOf } from '../model/words.js';
import type { Environment } from '../settings/environment.js';
import type { Settings } from '../settings/schema.js';
import { connectRedis, durabilityWarnings, REDIS_DOWN, redisKey, whenConnected } from '../store/redis.js';

const REDIS_WAIT_MS = 5000;

/** `advice` marks what works, but could bite. */
export interface Remark extends Diagnosis {
  advice?: boolean;
}

export async function diagnoseRedis({ REDIS_URL: url }: Environment): Promise<Remark[]> {
  const test = 'Redis';
  if (url === undefined) {
    return [
      {
        test,
        ok: true,
        advice: true,
        detail: "REDIS_URL is not set, so Scout's state ends with its process",
        mend: 'For production, set REDIS_URL.',
      },
    ];
  }
  let redis: ReturnType<typeof connectRedis> | undefined;
  try {
    redis = connectRedis(url, 'fail');
    await whenConnected(redis, REDIS_WAIT_MS);
    // A script that writes, since that is what the queues do.
    await withDeadline(
      redis.eval(`return redis.call('set', KEYS[1], 1, 'PX', 1000)`, 1, redisKey('doctor')),
      REDIS_WAIT_MS,
      REDIS_DOWN,
    );
    const warnings = await durabilityWarnings(redis);
    return [
      { test, ok: true, detail: 'connected, and may write' },
      ...warnings.map((detail) => ({ test, ok: true, advice: true, detail })),
    ];
  } catch (error) {
    return [
      {
        test,
        ok: false,
        detail: messageOf(error),
        mend: 'Check that Redis runs, and the address, user and password in REDIS_URL.',
      },
    ];
  } finally {
    redis?.disconnect();
  }
}

export async function diagnoseFabric(name: string, settings: Settings, env: Environment): Promise<Remark[]> {
  const { source, channel, schedule } = settings.fabrics[name]!;
  const unheard: Remark = {
    test: 'schedule',
    ok: true,
    advice: true,
    detail: 'scheduled checks have no channel to post in',
    mend: `Set fabrics.${name}.channel.`,
  };
  let checker: Checker | undefined;
  let remarks: Remark[];
  try {
    checker = await openChecker(source, name, { settings, env });
    remarks = (await checker.fabric.diagnose?.()) ?? (await tryCheck(checker));
  } catch (error) {
    remarks = [
      { test: 'reading', ok: false, detail: messageOf(error), mend: `Correct that, or fabrics.${name}.source.` },
    ];
  } finally {
    await checker?.fabric.close?.();
  }
  return [...remarks, ...(schedule && !channel ? [unheard] : [])].map((remark) => ({
    ...remark,
    test: `${name}: ${remark.test}`,
  }));
}

async function tryCheck(checker: Checker): Promise<Remark[]> {
  const { switches } = (await checker.check()).report;
  const unread = switches.filter(({ rules }) => rules === undefined);
  if (unread.length === 0)
    return [{ test: 'reading', ok: true, detail: `read the policy and ${countSwitches(switches.length)}` }];
  const detail = `could not read ${listOf(unread.map(({ name, reason }) => `${name} (${reason})`))}`;
  return [{ test: 'reading', ok: false, detail, mend: 'Supply their rules, or take them out of the policy.' }];
}
