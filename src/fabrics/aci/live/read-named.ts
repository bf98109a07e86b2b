// Reads only the tenants that a question is about.
import { randomUUID } from 'node:crypto';
import type { Focus } from '../../fabric.js';
import { GROUP_CLASSES } from '../compile/groups.js';
import { nameOfDn, tenantOf } from '../dn.js';
import { type ManagedObject, targetOf } from '../managed-object.js';
import type { ClassReader } from './class-query.js';
import { followAuditLog } from './follow-logs.js';
import { readClasses } from './read-classes.js';
import { type ApicRead, type Clock, readAuditLog, readHealth } from './read-fabric.js';
import { ACCESS_CLASS, borrowedBy, readLocalesOf, readTenant } from './read-tenant.js';
import { isGraph, type KeptLog, updateLog } from './refresh.js';

/** A word that fits more tenants than this is ambiguous, and the whole policy says how. */
const MAX_TENANTS = 4;
const NAMED_CLASSES = [...GROUP_CLASSES, 'fvCtx', 'vzAny', 'vzBrCP', 'vzTaboo', 'vzFilter', 'vnsAbsGraph'];

/** The names of all that a question can name, and the bindings that no tenant holds. */
export interface Outline extends KeptLog {
  named: { id: string; name: string }[];
  access: ManagedObject[];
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

/** Undefined when the question needs the whole policy: a word names nothing here, or its tenant does not stand alone. */
export async function readNamed(
  reader: ClassReader,
  outline: Outline,
  words: NonNullable<Focus['objects']>,
): Promise<ApicRead | undefined> {
  const meant = words.map((canMean) => outline.named.filter(canMean));
  const tenants = [...new Set(meant.flat().map(({ id }) => tenantOf(id) ?? 'common'))];
  const isNarrow = tenants.length > 0 && tenants.length <= MAX_TENANTS && !tenants.includes('common');
  if (!isNarrow || meant.some(({ length }) => length === 0)) return undefined;

  const own = await Promise.all(tenants.map((tenant) => readTenant(reader, tenant, true)));
  if (!own.every((objects) => objects !== undefined)) return undefined;
  const all = own.flat();
  const usesCommon = all.some(({ attributes }) => attributes.tDn?.startsWith('uni/tn-common/'));
  const [common, locales, nodes, usage] = await Promise.all([
    usesCommon ? readTenant(reader, 'common') : [],
    readLocalesOf(reader, tenants),
    readClasses(reader, ['fabricNode']),
    all.some(isGraph) ? readHealth(reader, 'faultInst') : { objects: [] },
  ]);
  const borrowed = tenants.map((tenant, place) => borrowedBy(tenant, own[place]!, common ?? []));
  // Without any fvLocale, the compiler would take it that none were read.
  if (locales.length === 0 || !borrowed.every((objects) => objects !== undefined)) return undefined;

  const access = outline.access.filter((binding) => tenants.includes(tenantOf(targetOf(binding)) ?? ''));
  const { audit, readAt, checkedAt } = outline;
  const policy = all.concat(locales, nodes, access, ...borrowed);
  return { policy, revision: randomUUID(), audit, usage, gaps: [], unreadClasses: [], tenants, readAt, checkedAt };
}
