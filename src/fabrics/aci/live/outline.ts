// Finds the tenants that a question is about, without the whole policy.
import { distinct } from '../../../model/lists.js';
import type { Focus } from '../../fabric.js';
import { GROUP_CLASSES } from '../compile/groups.js';
import { nameOfDn, tenantOf } from '../dn.js';
import type { ManagedObject } from '../managed-object.js';
import type { ClassReader } from './class-query.js';
import { followAuditLog } from './follow-logs.js';
import type { OutsideTenants } from './read-alone.js';
import { readClasses } from './read-classes.js';
import { type Clock, readAuditLog } from './read-fabric.js';
import { ACCESS_CLASS } from './read-tenant.js';
import { type KeptLog, updateLog } from './refresh.js';

const NAMED_CLASSES = [...GROUP_CLASSES, 'fvCtx', 'vzAny', 'vzBrCP', 'vzTaboo', 'vzFilter', 'vnsAbsGraph'];

/** The names of all that a question can name. */
export interface Outline extends KeptLog, OutsideTenants {
  named: { id: string; name: string }[];
}

export function outlineOf(objects: readonly ManagedObject[], { audit, position, readAt, checkedAt }: KeptLog): Outline {
  return {
    named: objects
      .filter(({ className }) => NAMED_CLASSES.includes(className))
      .map(({ dn }) => ({ id: dn, name: nameOfDn(dn) })),
    access: objects.filter(({ className }) => className === ACCESS_CLASS),
    audit,
    position,
    readAt,
    checkedAt,
  };
}

/** `kept`, if the audit log shows no change since, and otherwise a new one. */
export async function currentOutline(reader: ClassReader, kept: Outline | undefined, clock: Clock): Promise<Outline> {
  const log = kept && (await updateLog(reader, kept, clock));
  if (log?.affected.length === 0) return { ...kept!, ...log };
  const position = log?.position ?? (await followAuditLog(reader))?.position;
  const [audit, objects] = await Promise.all([
    log?.audit ?? readAuditLog(reader, clock.since),
    readClasses(reader, [...NAMED_CLASSES, ACCESS_CLASS]),
  ]);
  return outlineOf(objects, { audit, position, readAt: clock.now, checkedAt: clock.now });
}

/** Those that the words can mean. None when a word names nothing here, which the whole policy then explains. */
export function tenantsNamed({ named }: Outline, words: NonNullable<Focus['objects']>): string[] {
  const meant = words.map((canMean) => named.filter(canMean));
  return meant.some(({ length }) => length === 0)
    ? []
    : distinct(meant.flat().map(({ id }) => tenantOf(id) ?? 'common'));
}
