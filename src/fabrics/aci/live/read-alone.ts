// A reading of some tenants and nothing else, where they stand alone.
import { randomUUID } from 'node:crypto';
import { CAPACITY_CLASS } from '../classes.js';
import { tenantOf } from '../dn.js';
import { type ManagedObject, targetOf } from '../managed-object.js';
import type { ClassReader } from './class-query.js';
import { readClasses } from './read-classes.js';
import { type ApicRead, type Clock, joinParts, type ReadPart, readHealth } from './read-fabric.js';
import { ACCESS_CLASS, borrowedBy, canStandAlone, configuredIn, readLocalesOf, readTenant } from './read-tenant.js';
import { isGraph, updateLog } from './refresh.js';

/** Past this, their leaves are most of the fabric's; and a word that fits so many is ambiguous. */
const MAX_TENANTS = 4;

/** What such a reading needs from outside the tenants. */
export interface OutsideTenants extends Pick<ApicRead, 'audit' | 'readAt' | 'checkedAt'> {
  /** The bindings that no tenant holds. */
  access: ManagedObject[];
  /** CAM usage, which only a check needs. */
  capacity?: ReadPart;
}

/** Undefined unless each of them stands alone. */
export async function readAlone(
  reader: ClassReader,
  tenants: readonly string[],
  readOutside: () => Promise<OutsideTenants | undefined>,
): Promise<ApicRead | undefined> {
  if (!areFew(tenants)) return undefined;
  const [own, locales, nodes, outside] = await Promise.all([
    Promise.all(tenants.map((tenant) => readTenant(reader, tenant, true))),
    readLocalesOf(reader, tenants),
    readClasses(reader, ['fabricNode']),
    readOutside(),
  ]);
  if (!outside || !own.every((objects) => objects !== undefined)) return undefined;
  const all = own.flat();
  const usesCommon = all.some(({ attributes }) => attributes.tDn?.startsWith('uni/tn-common/'));
  const [common, faults] = await Promise.all([
    usesCommon ? readTenant(reader, 'common') : [],
    all.some(isGraph) ? readHealth(reader, 'faultInst') : { objects: [] },
  ]);
  const borrowed = tenants.map((tenant, place) => borrowedBy(tenant, own[place]!, common ?? []));
  // Without any fvLocale, the compiler would take it that none were read.
  if (locales.length === 0 || !borrowed.every((objects) => objects !== undefined)) return undefined;

  const { access, capacity = { objects: [] }, audit, readAt, checkedAt } = outside;
  const usage = joinParts([faults, capacity]);
  const bindings = access.filter((binding) => tenants.includes(tenantOf(targetOf(binding)) ?? ''));
  const policy = all.concat(locales, nodes, bindings, ...borrowed);
  return { policy, revision: randomUUID(), audit, usage, gaps: [], unreadClasses: [], tenants, readAt, checkedAt };
}

/**
 * Tenants that have changed since the `whole` policy was read. Undefined when the change can have moved other rules
 * than they now have: they did not stand alone before, or a VRF has lost its scope. Also when little would be saved.
 */
export async function readChangedAlone(
  reader: ClassReader,
  tenants: readonly string[],
  whole: ApicRead,
  clock: Clock,
): Promise<ApicRead | undefined> {
  if (!stoodAlone(tenants, whole)) return undefined;
  const before = tenants.flatMap((tenant) => configuredIn(whole.policy, tenant));
  if (!isSmallPart(before, whole.policy)) return undefined;

  const read = await readAlone(reader, tenants, async () => {
    const [log, access, capacity] = await Promise.all([
      // The age of `whole` does not matter: only its audit log is used again.
      updateLog(reader, { ...whole, readAt: clock.now }, clock),
      readClasses(reader, [ACCESS_CLASS]),
      readHealth(reader, CAPACITY_CLASS),
    ]);
    return log && { ...log, access, capacity };
  });
  return read && scopesIn(read.policy) === scopesIn(before) ? read : undefined;
}

export function stoodAlone(tenants: readonly string[], { policy }: ApicRead): boolean {
  if (!areFew(tenants)) return false;
  const common = configuredIn(policy, 'common');
  return tenants.every((tenant) => borrowedBy(tenant, configuredIn(policy, tenant), common) !== undefined);
}

function areFew(tenants: readonly string[]): boolean {
  return tenants.length > 0 && tenants.length <= MAX_TENANTS && tenants.every(canStandAlone);
}

function isSmallPart(part: readonly ManagedObject[], policy: readonly ManagedObject[]): boolean {
  const epgsIn = (objects: readonly ManagedObject[]): number =>
    objects.filter(({ className }) => className === 'fvAEPg').length;
  return 2 * epgsIn(part) < epgsIn(policy);
}

function scopesIn(objects: readonly ManagedObject[]): string {
  const vrfs = objects.filter(({ className }) => className === 'fvCtx');
  return String(vrfs.map(({ attributes }) => attributes.scope).sort());
}
