// What a folder leaves out. Nothing in a reply says so, so it follows from which queries are there.
import { basename } from 'node:path';
import { ENDPOINT_CLASSES, OPTIONAL_POLICY_CLASSES, POLICY_CLASSES, USED_CLASSES } from '../classes.js';
import { tenantOf } from '../dn.js';
import { tenantsIn, type Unread } from '../inventory.js';
import { classesIn, type ManagedObject } from '../managed-object.js';
import { pipelineOf } from './command.js';
import type { Dump } from './dump.js';

/** A tenant with any of these was read for its contracts, and not only for its tags. */
const OF_CONTRACTS = /^(vz(BrCP|CPIf|Taboo|Subj|RsAnyTo\w+)|fvRs(Cons|Prov|ConsIf))$/;
const NARROWED = /query-target-filter|\s-[fd]\s|\/api\/(?:node\/)?(?:mo|class\/uni)\//;

/** The class that a dump's command or file names, which is all that tells what an empty reply is about. */
export function namedClasses({ command, file }: Dump): string[] {
  const words = (command ?? basename(file))
    .replace(/(?<=\s-c \w+)\./, '')
    .toLowerCase()
    .split(/[^a-z\d]+/);
  return [...USED_CLASSES].filter((className) => words.includes(className.toLowerCase()));
}

/** `dumps` still hold their fvTenant objects. */
export function unreadIn(dumps: readonly Dump[]): Unread {
  const sound = dumps.filter(({ damage }) => !damage);
  const objects = sound.flatMap((dump) => dump.objects);
  const asked = new Set(
    sound.filter(isFabricWide).flatMap((dump) => (dump.objects.length > 0 ? (dump.classes ?? []) : namedClasses(dump))),
  );
  const present = new Set([...asked, ...classesIn(objects)]);
  const trees = sound.flatMap(({ objects: own }) => treesIn(own));
  const tenants = tenantsIn(objects);
  const withContracts = tenantsIn(objects.filter(({ className }) => OF_CONTRACTS.test(className)));
  // One class query that spans tenants has covered them all.
  const spansAll = sound.some(
    (dump) => isFabricWide(dump) && String(dump.classes) === 'fvRsCons' && tenantsIn(dump.objects).length > 1,
  );
  const isRead = (tenant: string): boolean => spansAll || trees.includes(tenant) || withContracts.includes(tenant);
  const hasClassQueries = withContracts.some((tenant) => !trees.includes(tenant));
  const needed = hasClassQueries ? [...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES, ...ENDPOINT_CLASSES] : ['fvIp'];
  const withEndpoints = sound
    .filter((dump) => isFabricWide(dump) || !dump.classes?.includes('fvCEp'))
    .filter((dump) => dump.objects.some(({ className }) => className === 'fvCEp'))
    .flatMap((dump) => tenantsIn(dump.objects));
  // Access profiles are outside the tenants.
  if (present.has('infraInfra')) present.add('infraRsFuncToEpg');
  return {
    classes: [...new Set([...needed, 'infraRsFuncToEpg'])].filter((className) => !present.has(className)),
    tenants: tenants.filter((tenant) => !isRead(tenant)),
    // Every fabric has these two, and whoever saves only some tenants leaves infra out.
    otherTenants: !['common', 'infra'].every((tenant) => tenants.includes(tenant)) || !tenants.every(isRead),
    endpointsOf: asked.has('fvCEp') ? [] : tenants.filter((tenant) => !withEndpoints.includes(tenant)),
  };
}

/**
 * For a collected folder from before its manifest said so. It has no service graphs, no more than the names of labels,
 * and no file for an empty class.
 */
export function unreadInOlderCollection(objects: readonly ManagedObject[]): Unread {
  const present = classesIn(objects);
  return {
    classes: ['vnsEPgDef', 'vnsRsLIfCtxToSvcRedirectPol', 'vzConsLbl', 'vzProvLbl', 'vzConsSubjLbl', 'vzProvSubjLbl'],
    tenants: [],
    otherTenants: true,
    endpointsOf: present.includes('fvCEp') ? [] : tenantsIn(objects),
  };
}

function isFabricWide({ command = '' }: Dump): boolean {
  const [, ...filters] = pipelineOf(command);
  return !NARROWED.test(command) && filters.every((words) => /\bdn\b/.test(words.join(' ')));
}

/** The tenants that one reply holds together with what is below them. */
function treesIn(objects: readonly ManagedObject[]): string[] {
  const roots = objects.filter(({ className }) => className === 'fvTenant');
  const below = roots.length > 0 ? tenantsIn(objects.filter(({ className }) => className !== 'fvTenant')) : [];
  return roots.flatMap(({ dn }) => tenantOf(dn) ?? []).filter((tenant) => below.includes(tenant));
}
