import { randomBytes } from 'node:crypto';
import { hostname, userInfo } from 'node:os';
import type { Check } from '../../check/checker.js';
import { findObject } from '../../check/find-object.js';
import { headline } from '../../check/report/wording.js';
import { standingOf } from '../../check/requirements/standing.js';
import { ScoutError } from '../../model/errors.js';
import { printable } from '../../model/words.js';
import { confirm } from '../../repair/approvals.js';
import { type Intent, interruptedBy, type Plan } from '../../repair/plan.js';
import { planLines, resultLines } from '../../repair/plan-text.js';
import { RepairService, type Watcher } from '../../repair/repair-service.js';
import { redactor } from '../../settings/redact.js';
import { type Settings, settingsFile } from '../../settings/schema.js';
import { connectRedis, probeWrite, REDIS_DOWN, whenConnected } from '../../store/redis.js';
import { type RedisAddress, readRedisAddress } from '../../store/redis-address.js';
import { describeTrouble, troubleOf } from '../../store/redis-trouble.js';
import { Store } from '../../store/store.js';
import { EXIT } from '../exit.js';
import type { OpenSource } from '../source.js';

const CONNECT_MS = 5000;
/** A terminal gets the first entries of each list; a pipe or a file gets all. */
const LINES_ON_A_TERMINAL = 30;
const READ_ONLY = { allowReinstall: false, secondApprover: false };

export interface ReinstallFlags {
  yes?: boolean;
  stopTraffic?: boolean;
  switch?: string;
  suspect?: string;
  method?: string;
  removeExtra?: boolean;
  undo?: string;
}

/** Returns the exit status. */
export async function reinstall(opened: OpenSource, fabric: string, flags: ReinstallFlags): Promise<number> {
  const { checker, env, fabricSettings: rights = READ_ONLY } = opened;
  const settings = opened.settings ?? settingsOfFolder(fabric);
  // A folder has no name under which others could know it, and so nothing to share.
  const shared = opened.fabricSettings && (await readRedisAddress(env, settings.baseFolder));
  if (flags.undo !== undefined && !shared) {
    throw new ScoutError('bad-input', '--undo needs REDIS_URL: without Redis, no record of earlier plans is kept.');
  }
  return withStore(shared, settings, async (store) => {
    const redact = redactor(settings, env);
    const repairService = new RepairService({
      store,
      settings,
      now: Date.now,
      fabric,
      rights,
      checker,
      durable: !!shared,
      redact,
    });
    await attendToInterrupted(repairService, fabric, flags);
    const { plan, check } = await repairService.plan(
      randomBytes(10).toString('hex'),
      account(),
      await intentOf(opened, flags),
    );
    print(planLines(plan, process.stdout.isTTY ? LINES_ON_A_TERMINAL : undefined));

    if (flags.yes && plan.readOnly !== undefined && plan.wanted + plan.steps.length > 0) {
      throw new ScoutError('denied', `Nothing was written. ${plan.readOnly}`);
    }
    if (!flags.yes || plan.steps.length === 0) {
      const hint = plan.steps.length > 0 && plan.readOnly === undefined ? ' Add --yes to apply the plan.' : '';
      print(['', `${fabric}: ${headline(check.report)}. Nothing was written.${hint}`]);
      return EXIT[standingOf(check.report)];
    }
    requireConsent(plan, rights, flags);
    await repairService.ledger.add(plan);
    await repairService.ledger.update(plan, (run) =>
      confirm(plan, run, { user: plan.askedBy, fabric: rights, now: Date.now() }),
    );
    return apply(repairService, plan, !!shared);
  });
}

function requireConsent(plan: Plan, { secondApprover }: typeof READ_ONLY, { stopTraffic }: ReinstallFlags): void {
  if (secondApprover) {
    throw new ScoutError(
      'denied',
      `Nothing was written. ${plan.fabric} needs a second approver, which only Slack can ask for.`,
    );
  }
  if (interruptedBy(plan).length > 0 && !stopTraffic) {
    throw new ScoutError(
      'refused',
      'Nothing was written. This plan stops working traffic; add --stop-traffic to accept that.',
    );
  }
}

async function apply(repairService: RepairService, plan: Plan, isKept: boolean): Promise<number> {
  let after: Check | undefined;
  const watcher: Watcher = {
    onStep: (done, total) => done < total && console.error(`${done} of ${total} steps done…`),
    onCheck: (checked, check) => {
      if (checked.id === plan.id) after = check;
    },
  };
  const run = await repairService.apply(plan.id, watcher);
  const { outcome } = run;
  if (outcome?.result === 'refused') throw new ScoutError('refused', `Nothing was written. ${outcome.reason}`);
  if (outcome) print(['', ...resultLines(plan, run, outcome)]);
  if (!after) throw new ScoutError('unavailable', `The result is not verified. Run: scout check ${plan.fabric}`);
  print(['', `Checked again. ${plan.fabric}: ${headline(after.report)}.`]);
  if (isKept && run.undoable) print([`To take it back: scout reinstall ${plan.fabric} --undo ${plan.id}`]);
  return EXIT[standingOf(after.report)];
}

async function attendToInterrupted(
  repairService: RepairService,
  fabric: string,
  { yes }: ReinstallFlags,
): Promise<void> {
  const unfinished = await repairService.ledger.unfinished(fabric);
  if (unfinished === undefined) return;
  const next = yes ? 'Waiting for it, or finishing it, first…' : 'A worker, or this command with --yes, finishes it.';
  console.error(`Plan ${unfinished} is being applied, or was interrupted. ${next}`);
  if (yes) await repairService.recover();
}

async function intentOf({ checker }: OpenSource, flags: ReinstallFlags): Promise<Intent> {
  if (flags.undo !== undefined) return { action: 'undo', planId: flags.undo };
  const suspects = flags.suspect === undefined ? [] : (await checker.check()).report.hypothesis;
  const candidates = suspects.flatMap((suspect) => [suspect, ...suspect.alternatives]);
  const suspect = flags.suspect === undefined ? undefined : findObject(candidates, flags.suspect, 'suspect');
  const scope = { switch: flags.switch, suspect: suspect && { kind: suspect.kind, id: suspect.id } };
  return flags.removeExtra ? { action: 'remove-extra', scope } : { action: 'reinstall', scope, method: flags.method };
}

/** With no Redis to share, the same journal runs on the embedded one for the length of the command. */
async function withStore<Result>(
  address: RedisAddress | undefined,
  settings: Settings,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  const server = address
    ? { ...address, close: undefined }
    : await (await import('../../store/embedded-redis.js')).startEmbeddedRedis();
  const redis = connectRedis(address ?? server.url, 'fail');
  try {
    await whenConnected(redis, CONNECT_MS)
      .then(() => probeWrite(redis))
      .catch((cause) => {
        const why = describeTrouble(troubleOf(cause));
        throw new ScoutError('unavailable', `${REDIS_DOWN} Nothing was written. ${why}`, { cause });
      });
    return await work(new Store(redis, settings));
  } finally {
    redis.disconnect();
    await server.close?.();
  }
}

function settingsOfFolder(path: string): Settings {
  return {
    ...settingsFile.parse({ fabrics: { folder: { source: { type: 'snapshot', path } } } }),
    baseFolder: process.cwd(),
  };
}

function account(): string {
  try {
    return `${userInfo().username}@${hostname()}`;
  } catch {
    // A container can run under a user id that has no name.
    return `uid ${process.getuid?.()}@${hostname()}`;
  }
}

function print(lines: readonly string[]): void {
  console.log(lines.map(printable).join('\n'));
}
