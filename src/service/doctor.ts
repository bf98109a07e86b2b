// Tests what the service needs, one part at a time, and says how to mend each failure.
import { resolve } from 'node:path';
import type { Checker } from '../check/checker.js';
import { openChecker } from '../check/open-fabric.js';
import { countSwitches, unreadSwitches } from '../check/report/wording.js';
import { holdFabric } from '../check/requirements/hold-fabric.js';
import { readRequirements } from '../check/requirements/requirements.js';
import type { Diagnosis } from '../fabrics/fabric.js';
import { messageOf } from '../model/errors.js';
import { count, listOf } from '../model/words.js';
import type { Environment } from '../settings/environment.js';
import type { Settings } from '../settings/schema.js';

/** `advice` marks what works, but could bite. */
export interface Remark extends Diagnosis {
  advice?: boolean;
}

export function failure(test: string, detail: string, mend: string): Remark {
  return { test, ok: false, detail, mend };
}

export function advice(test: string, detail: string, mend?: string): Remark {
  return { test, ok: true, advice: true, detail, mend };
}

export async function diagnoseFabric(name: string, settings: Settings, env: Environment): Promise<Remark[]> {
  const { source, channel, schedule, watch, requirements } = settings.fabrics[name]!;
  const unheard = advice(
    schedule ? 'schedule' : 'watch',
    `${schedule ? 'scheduled' : 'its'} checks have no channel to post in`,
    `Set fabrics.${name}.channel.`,
  );
  let checker: Checker | undefined;
  let remarks: Remark[];
  try {
    checker = await openChecker(source, name, { settings, env });
    remarks = (await checker.fabric.diagnose?.()) ?? (await tryCheck(checker));
    if (requirements && remarks.every(({ ok }) => ok))
      remarks.push(await tryRequirements(checker, resolve(settings.baseFolder, requirements)));
  } catch (error) {
    remarks = [failure('reading', messageOf(error), `Correct that, or fabrics.${name}.source.`)];
  } finally {
    await checker?.fabric.close?.();
  }
  return [...remarks, ...((schedule || watch) && !channel ? [unheard] : [])].map((remark) => ({
    ...remark,
    test: `${name}: ${remark.test}`,
  }));
}

async function tryRequirements({ fabric }: Checker, path: string): Promise<Remark> {
  try {
    const requirements = await readRequirements(path);
    const held = await holdFabric(await fabric.collect(), [], requirements);
    const mistake = held.requirements?.find(({ status }) => status === 'error');
    if (mistake) return failure('requirements', mistake.reason!, `Correct ${path}.`);
    return {
      test: 'requirements',
      ok: true,
      detail: `each matches some EPG (${count(requirements.length, 'requirement')})`,
    };
  } catch (error) {
    return failure('requirements', messageOf(error), `Correct ${path}.`);
  }
}

async function tryCheck(checker: Checker): Promise<Remark[]> {
  const { report } = await checker.check();
  const unread = unreadSwitches(report);
  if (unread.length === 0)
    return [{ test: 'reading', ok: true, detail: `read the policy and ${countSwitches(report.switches.length)}` }];
  const detail = `could not read ${listOf(unread.map(({ name, reason }) => `${name} (${reason})`))}`;
  return [failure('reading', detail, 'Supply their rules, or take them out of the policy.')];
}
