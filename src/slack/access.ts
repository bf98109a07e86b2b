import { ScoutError } from '../model/errors.js';
import type { FabricSettings, Settings } from '../settings/schema.js';
import type { StoredCheck } from '../store/checks.js';
import type { Bot } from './bot.js';
import type { Asker } from './place.js';

function maySee({ access }: FabricSettings, { user, memberOf, isOutsider, place }: Asker): boolean {
  const allows = (list: readonly string[] | undefined, ...ids: (string | undefined)[]): boolean =>
    !list || list.some((id) => ids.includes(id));
  // A partner in a shared channel gets in only by the id of their workspace, or their own.
  if (isOutsider && !access.workspaces && !access.users) return false;
  return (
    allows(access.workspaces, ...memberOf) && allows(access.channels, place?.channel) && allows(access.users, user)
  );
}

export function visibleFabrics({ fabrics }: Settings, asker: Asker): string[] {
  return Object.entries(fabrics).flatMap(([name, fabric]) => (maySee(fabric, asker) ? name : []));
}

export function requireAccess(settings: Settings, asker: Asker, fabric: string): void {
  if (!visibleFabrics(settings, asker).includes(fabric)) {
    throw new ScoutError(
      'denied',
      "That fabric is not open to you here. Whoever runs Scout can change the fabric's access settings.",
    );
  }
}

/** A stored check, for someone who may see its fabric. */
export async function checkFor({ store, settings }: Bot, asker: Asker, checkId: string): Promise<StoredCheck> {
  const check = await store.requireCheck(checkId);
  requireAccess(settings, asker, check.report.fabric);
  return check;
}

/** Counts a request that costs a worker's time against its user. */
export async function requireAllowance({ store, settings, now }: Bot, { user }: Asker): Promise<void> {
  if ((await store.counters.usesThisMinute(user, now())) > settings.commandsPerMinute) {
    throw new ScoutError(
      'refused',
      `Too many requests: the limit is ${settings.commandsPerMinute} a minute for each person. Try again in a minute.`,
    );
  }
}
