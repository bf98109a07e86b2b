// Brings a kept reading up to date. The audit log shows which tenants have changed; what it does not record is read again.

import { randomUUID } from 'node:crypto';
import { distinctBy } from '../../../model/lists.js';
import { CAPACITY_CLASS, ENDPOINT_CLASSES, OPTIONAL_POLICY_CLASSES } from '../classes.js';
import { GROUP_CLASSES } from '../compile/groups.js';
import { tenantOf } from '../dn.js';
import { affectedBy } from '../logs/changes.js';
import { timeOf } from '../logs/faults.js';
import type { ManagedObject } from '../managed-object.js';
import { idOfNode } from '../nodes.js';
import { ApicError, failedWith, NO_ACCESS } from './apic-error.js';
import type { ClassReader } from './class-query.js';
import { followAuditLog } from './follow-logs.js';
import { readClasses } from './read-classes.js';
import { type ApicRead, type Clock, joinParts, type ReadPart, readHealth } from './read-fabric.js';
import { ACCESS_CLASS, anyOf, borrowedBy, configuredIn, readTenant } from './read-tenant.js';

/** Against a change that leaves no record. */
const MAX_AGE_MS = 30 * 60_000;
/** The APIC allots tags and renders graphs after it has logged a change, so a tenant read this soon after is read again. */
const AFTER_EFFECTS_MS = 2 * 60_000;
/** Past these, the plain queries cost less. An APIC takes at most 20 conditions in a filter. */
const MAX_TENANTS = 10;
const MAX_LEAVES = 10;

const ACCESS_TREE = /^uni\/(infra\/|vmmp-)/;
/** Of a change to backups, such as Scout's own snapshot before a reinstall. */
const NO_BEARING = /^uni\/(fabric\/configexp-|backupst\/)/;

/** What a change to a shared service can alter in other tenants, with no record: tags, exported contracts and graphs. */
const SET_BY_APIC = [
  ...GROUP_CLASSES,
  'fvCtx',
  'fvBD',
  'vzRsIf',
  'fvRsSecInherited',
  ...OPTIONAL_POLICY_CLASSES.filter((className) => className.startsWith('vns')),
];

export type KeptLog = Pick<ApicRead, 'audit' | 'position' | 'readAt' | 'checkedAt'>;

export interface LogUpdate extends KeptLog {
  /** The DNs of what has changed, or may still. */
  affected: string[];
}

/** Undefined when in doubt about what has changed. */
export async function updateLog(reader: ClassReader, kept: KeptLog, clock: Clock): Promise<LogUpdate | undefined> {
  const age = clock.now - kept.readAt;
  const news = kept.position && age >= 0 && age < MAX_AGE_MS && (await followAuditLog(reader, kept.position));
  if (!news) return undefined;
  const records = distinctBy([...kept.audit.objects, ...news.records], ({ dn }) => dn);
  const madeSince = (at: number): ManagedObject[] => records.filter((one) => !(timeOf(one, 'created')! < at));
  const affected = [...news.records, ...madeSince(kept.checkedAt - AFTER_EFFECTS_MS)].map(affectedBy);
  return {
    audit: { ...kept.audit, objects: madeSince(clock.since) },
    position: news.position,
    readAt: kept.readAt,
    checkedAt: clock.now,
    affected: affected.filter((dn) => !NO_BEARING.test(dn)),
  };
}

/** Undefined when all must be read again. `switches` are the only ones that will be read. */
export async function refresh(
  reader: ClassReader,
  kept: ApicRead,
  switches: readonly string[] | undefined,
  clock: Clock,
): Promise<ApicRead | undefined> {
  const log = await updateLog(reader, kept, clock);
  if (!log) return undefined;
  const hadGraphs = kept.policy.some(isGraph);
  const [changed, unlogged, early] = await Promise.all([
    readChanged(reader, kept.policy, log.affected),
    readUnlogged(reader, kept.policy, leavesNamed(kept.policy, switches ?? [])),
    readUsage(reader, hadGraphs),
  ]);
  if (!changed || !unlogged) return undefined;
  const hasGraphs = hadGraphs || changed.some(({ now }) => now.some(isGraph));
  const usage = hasGraphs === hadGraphs ? early : await readUsage(reader, true);

  const stale = [...changed, ...unlogged].filter(({ before, now }) => !areSame(before, now));
  const dropped = new Set(stale.flatMap(({ before }) => before));
  const policy =
    stale.length === 0
      ? kept.policy
      : kept.policy.filter((object) => !dropped.has(object)).concat(...stale.map(({ now }) => now));
  const isSame = stale.length === 0 && (!hasGraphs || areSame(faultsOfTenants(kept), faultsOfTenants({ usage })));
  const { audit, position } = log;
  const revision = isSame ? kept.revision : randomUUID();
  return { ...kept, policy, revision, audit, position, usage, faults: undefined, checkedAt: clock.now };
}

/** A graph with a fault compiles differently, so where there are graphs the faults that stand cannot wait. */
async function readUsage(reader: ClassReader, hasGraphs: boolean): Promise<ReadPart> {
  const classNames = [CAPACITY_CLASS, ...(hasGraphs ? ['faultInst'] : [])];
  return joinParts(await Promise.all(classNames.map((className) => readHealth(reader, className))));
}

export function isGraph({ className }: ManagedObject): boolean {
  return className === 'vnsAbsGraph';
}

/** A part of the policy, as it was kept and as it is. */
interface Reread {
  before: ManagedObject[];
  now: ManagedObject[];
}

async function readChanged(
  reader: ClassReader,
  policy: readonly ManagedObject[],
  affected: readonly string[],
): Promise<Reread[] | undefined> {
  const [ofAccess, others] = [
    affected.some((dn) => ACCESS_TREE.test(dn)),
    affected.filter((dn) => !ACCESS_TREE.test(dn)),
  ];
  const tenants = [...new Set(others.map(tenantOf))];
  if (tenants.length > MAX_TENANTS || !tenants.every((tenant) => tenant !== undefined)) return undefined;
  const common = tenants.length > 0 ? configuredIn(policy, 'common') : [];
  const parts: Reread[] = [];
  let isShared = false;
  for (const [place, now] of (await Promise.all(tenants.map((tenant) => readTenant(reader, tenant)))).entries()) {
    const tenant = tenants[place]!;
    const before = configuredIn(policy, tenant);
    // Any tenant's relations can resolve to what common has gained or lost.
    if (!now || (tenant === 'common' && !haveSameTargets(before, now))) return undefined;
    isShared ||= [before, now].some((objects) => !borrowedBy(tenant, objects, common));
    parts.push({ before, now });
  }
  const classNames = [...(isShared ? SET_BY_APIC : []), ...(ofAccess ? [ACCESS_CLASS] : [])];
  const ofOthers = (objects: ManagedObject[]): ManagedObject[] =>
    objects.filter(({ dn }) => !tenants.includes(tenantOf(dn) ?? ''));
  const now = ofOthers(await readClasses(reader, classNames));
  return [...parts, { before: ofOthers(ofClasses(policy, classNames)), now }];
}

function haveSameTargets(these: readonly ManagedObject[], those: readonly ManagedObject[]): boolean {
  const targetsIn = (objects: readonly ManagedObject[]): string =>
    String([...new Set(objects.map(({ dn }) => dn.split('/', 3)[2]))].sort());
  return targetsIn(these) === targetsIn(those);
}

/** Nodes, and where EPGs and endpoints are. Undefined when some cannot be had, which a whole reading explains. */
async function readUnlogged(
  reader: ClassReader,
  policy: readonly ManagedObject[],
  leaves: readonly string[] | undefined,
): Promise<Reread[] | undefined> {
  const reread = async (classNames: readonly string[], now?: ManagedObject[]): Promise<Reread> => ({
    before: ofClasses(policy, classNames),
    now: now ?? (await readClasses(reader, classNames)),
  });
  const locales = async (): Promise<Reread[]> =>
    leaves && (await haveSameLocales(reader, policy, leaves)) ? [] : [await reread(['fvLocale'])];
  const endpoints = async (): Promise<Reread> => {
    // As trees they take a third of the requests, and longer to parse.
    const [className = '', ...children] = ENDPOINT_CLASSES.filter((name) => !reader.unknownClasses.has(name));
    return reread(ENDPOINT_CLASSES, leaves && (await reader.tryAll({ className, children })));
  };
  try {
    const [nodes, ...others] = await Promise.all([reread(['fabricNode']), locales(), endpoints()]);
    return nodes.now.length > 0 ? [nodes, ...others.flat()] : undefined;
  } catch (error) {
    if (error instanceof ApicError && !failedWith(error, ...NO_ACCESS)) return undefined;
    throw error;
  }
}

/** The filter only ever confirms what was kept. Whatever else it gives, nothing too, leads to the plain query. */
async function haveSameLocales(
  reader: ClassReader,
  policy: readonly ManagedObject[],
  leaves: readonly string[],
): Promise<boolean> {
  const onLeaves = (locales: readonly ManagedObject[]): ManagedObject[] =>
    locales.filter(({ attributes }) => leaves.includes(attributes.id ?? ''));
  const filter = anyOf(leaves.map((id) => `eq(fvLocale.id,"${id}")`));
  const now = onLeaves((await reader.tryAll({ className: 'fvLocale', filter })) ?? []);
  return now.length > 0 && areSame(onLeaves(ofClasses(policy, ['fvLocale'])), now);
}

/** Their ids, if they are few and all known. */
function leavesNamed(policy: readonly ManagedObject[], switches: readonly string[]): string[] | undefined {
  if (switches.length === 0 || switches.length > MAX_LEAVES) return undefined;
  const nodes = ofClasses(policy, ['fabricNode']);
  const found = switches.map(
    (text) => nodes.find((node) => idOfNode(node) === text) ?? nodes.find(({ attributes }) => attributes.name === text),
  );
  const ids = found.map((node) => (node ? idOfNode(node) : ''));
  return ids.every((id) => /^\d+$/.test(id)) ? ids : undefined;
}

function faultsOfTenants({ faults, usage }: Pick<ApicRead, 'faults' | 'usage'>): ManagedObject[] {
  return ofClasses((faults ?? usage).objects, ['faultInst']).filter(({ dn }) => tenantOf(dn) !== undefined);
}

function ofClasses(objects: readonly ManagedObject[], classNames: readonly string[]): ManagedObject[] {
  return objects.filter(({ className }) => classNames.includes(className));
}

function areSame(these: readonly ManagedObject[], those: readonly ManagedObject[]): boolean {
  if (these.length !== those.length) return false;
  const known = new Map(these.map(({ dn, attributes }) => [dn, attributes]));
  return those.every(({ dn, attributes }) => known.has(dn) && haveSameValues(known.get(dn)!, attributes));
}

function haveSameValues(these: ManagedObject['attributes'], those: ManagedObject['attributes']): boolean {
  for (const name in these) if (these[name] !== those[name]) return false;
  for (const name in those) if (these[name] === undefined) return false;
  return true;
}
