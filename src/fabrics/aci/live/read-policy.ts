import { listOf } from '../../../model/words.js';
import { OPTIONAL_POLICY_CLASSES, POLICY_CLASSES } from '../classes.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { ApicError } from './apic-error.js';
import type { ClassReader } from './class-query.js';
import { readClasses } from './read-classes.js';

/** What relations point at, where Scout reads every object of that class. */
const TARGET = /^uni\/tn-[^/]+\/(ctx|BD|brc|cif|taboo|flt)-[^/]+$/;

interface PolicyRead {
  objects: ManagedObject[];
  /** The optional classes that could not be read, each with the reason. */
  unread: ReadonlyMap<string, string>;
}

/** The whole policy, with the list of nodes. The APIC hides what an account may not see, so emptiness is refused. */
export async function readPolicy(reader: ClassReader): Promise<PolicyRead> {
  const unread = new Map<string, string>();
  // Defects make some releases count objects of a class that is empty. It is never taken as empty for that.
  const forgive = (className: string, reason: string): boolean =>
    OPTIONAL_POLICY_CLASSES.includes(className) && Boolean(unread.set(className, reason));
  const objects = await readClasses(reader, [...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES], { forgive });
  for (const [className, what] of [
    ['fabricNode', 'nodes'],
    ['fvCtx', 'VRFs'],
  ]) {
    if (!objects.some((object) => object.className === className)) {
      throw new ApicError('forbidden', `the account sees no ${what} (${className}), and every APIC has some`);
    }
  }
  return { objects, unread };
}

/** Objects that the APIC has resolved a relation to, yet did not list: it hides them, or they changed meanwhile. */
export function unseenTargets(policy: readonly ManagedObject[]): string[] {
  const seen = new Set(policy.map(({ dn }) => dn));
  const targets = policy.map((object) => (wordOf(object, 'state') === 'formed' && object.attributes.tDn) || '');
  return [...new Set(targets)].filter((dn) => TARGET.test(dn) && !seen.has(dn));
}

/** Why the account's security domains hide part of the policy, if they do. */
export function hiddenDomains(domains: readonly string[] | undefined): string | undefined {
  if (!domains || domains.includes('all')) return undefined;
  return `the account's security domains are ${listOf(domains)}, and not "all"`;
}
