// One tenant by itself. Most have rules that no other tenant bears on, and can be read and compiled alone.
import { ENDPOINT_CLASSES, OPTIONAL_POLICY_CLASSES, POLICY_CLASSES } from '../classes.js';
import { bracketed, tenantOf } from '../dn.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { byOwner } from '../owner.js';
import type { ClassReader } from './class-query.js';

/** Bindings of EPGs in access profiles. */
export const ACCESS_CLASS = 'infraRsFuncToEpg';

const OUTSIDE_TENANTS = ['fabricNode', 'fvLocale', ACCESS_CLASS];
const IN_TENANTS = [...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES].filter((name) => !OUTSIDE_TENANTS.includes(name));
/** What a tenant can take from tenant common and still stand alone. */
const BORROWED = /^uni\/tn-common\/(?:flt|brc|taboo)-[^/]+$/;
/** The APIC allows no other, and no other goes into a query. */
const TENANT_NAME = /^[\w.:-]{1,64}$/;

export function canStandAlone(tenant: string): boolean {
  return tenant !== 'common' && TENANT_NAME.test(tenant);
}

/** Its policy, perhaps with its endpoints. Undefined when it is gone, or the APIC will not give it in one reply. */
export async function readTenant(
  reader: ClassReader,
  tenant: string,
  withEndpoints = false,
): Promise<ManagedObject[] | undefined> {
  if (!TENANT_NAME.test(tenant)) return undefined;
  const classNames = [...IN_TENANTS, ...(withEndpoints ? ENDPOINT_CLASSES : [])];
  const { objects = [] } = (await reader.readSubtree(`uni/tn-${tenant}`, classNames)) ?? {};
  const own = objects.filter(({ className, dn }) => classNames.includes(className) && tenantOf(dn) === tenant);
  // An APIC that ignores the query's target sends the tenant alone.
  return own.length > 0 ? own : undefined;
}

/** What `readTenant` would have given when `policy` was read. */
export function configuredIn(policy: readonly ManagedObject[], tenant: string): ManagedObject[] {
  const prefix = `uni/tn-${tenant}/`;
  return policy.filter(({ className, dn }) => dn.startsWith(prefix) && !ENDPOINT_CLASSES.includes(className));
}

/** Where the APIC wants the EPGs of these tenants. */
export async function readLocalesOf(reader: ClassReader, tenants: readonly string[]): Promise<ManagedObject[]> {
  const filter = anyOf(tenants.map((tenant) => `wcard(fvLocale.dn,"/tn-${tenant}/")`));
  const own = (locales: ManagedObject[] = []): ManagedObject[] =>
    locales.filter(({ dn }) => tenants.includes(tenantOf(bracketed(dn) ?? '') ?? ''));
  const filtered = own(await reader.tryAll({ className: 'fvLocale', filter }));
  // No source confirms this filter, so an empty answer is no evidence.
  return filtered.length > 0 ? filtered : own(await reader.readAll({ className: 'fvLocale' }));
}

export function anyOf(conditions: readonly string[]): string {
  return conditions.length === 1 ? conditions[0]! : `or(${conditions})`;
}

/**
 * The filters and contracts that a tenant takes from `common`. Undefined unless its rules follow from those and from
 * its own `objects` alone, and none of another tenant's do: it shares no VRF, device or global contract.
 */
export function borrowedBy(
  tenant: string,
  objects: readonly ManagedObject[],
  common: readonly ManagedObject[],
): ManagedObject[] | undefined {
  if (!canStandAlone(tenant)) return undefined;
  const owned = byOwner(common);
  const borrowed = new Set<string>();
  // A set's iterator also visits what is added on the way.
  const reached = new Set(objects);
  for (const object of reached) {
    if (isShared(object)) return undefined;
    const target = targetInTenant(object);
    if (target === undefined || tenantOf(target) === tenant || borrowed.has(target)) continue;
    if (!BORROWED.test(target) || !owned.has(target)) return undefined;
    borrowed.add(target);
    for (const part of owned.get(target)!) reached.add(part);
  }
  return [...borrowed].flatMap((dn) => owned.get(dn)!);
}

function isShared(object: ManagedObject): boolean {
  const { className } = object;
  // A relation that is not resolved yet may lead anywhere.
  if (object.attributes.tDn === undefined && /^(fv|vz)Rs/.test(className)) return true;
  return className === 'vzCPIf' || (className === 'vzBrCP' && wordOf(object, 'scope') === 'global');
}

function targetInTenant({ attributes: { tDn, matchEpgDn } }: ManagedObject): string | undefined {
  const target = tDn || matchEpgDn;
  return target?.startsWith('uni/tn-') ? target : undefined;
}
