import type { ConfigProblem } from '../../../model/fabric-state.js';
import type { ObjectRef } from '../../../model/policy.js';
import { nameOfDn, parentDn, splitDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';

const TARGETS = {
  contract: { prefix: 'brc', nameAttribute: 'tnVzBrCPName' },
  'contract interface': { prefix: 'cif', nameAttribute: 'tnVzCPIfName' },
  'taboo contract': { prefix: 'taboo', nameAttribute: 'tnVzTabooName' },
  filter: { prefix: 'flt', nameAttribute: 'tnVzFilterName' },
  'bridge domain': { prefix: 'BD', nameAttribute: 'tnFvBDName' },
  VRF: { prefix: 'ctx', nameAttribute: 'tnFvCtxName' },
} as const;

export type TargetKind = keyof typeof TARGETS;

export interface Target {
  dn: string;
  /**
   * `unread`: it exists, but not in the data. `missing`: it does not exist.
   * `doubtful`: nothing of that name was found, yet the fabric may use something in tenant common.
   */
  state: 'found' | 'unread' | 'missing' | 'doubtful';
}

/** Follows the relations between policy objects, and keeps a list of those that lead nowhere. */
export class Relations {
  private readonly problemsByDn = new Map<string, ConfigProblem>();
  private readonly hasCommon: boolean;

  constructor(private readonly inventory: Inventory) {
    this.hasCommon = inventory.ofClass('vzFilter', 'vzBrCP').some(({ dn }) => tenantOf(dn) === 'common');
  }

  get problems(): ConfigProblem[] {
    return [...this.problemsByDn.values()];
  }

  /** With an `owner`, a relation that does not resolve is a problem of that object. */
  follow(relation: ManagedObject, kind: TargetKind, owner?: ObjectRef): Target {
    const name = nameOfTarget(relation, kind);
    const target = this.resolve(relation, kind, name);
    if (owner && (target.state === 'missing' || target.state === 'doubtful')) {
      const cause =
        target.state === 'doubtful' && !this.hasCommon
          ? 'is not in the policy read, which lacks tenant common'
          : 'does not exist';
      this.problemsByDn.set(relation.dn, { object: owner, message: `The ${kind} "${name}" that it names ${cause}.` });
    }
    return target;
  }

  private resolve(relation: ManagedObject, kind: TargetKind, name: string): Target {
    const { tDn } = relation.attributes;
    const state = wordOf(relation, 'state');
    const [own, common] = [tenantOf(relation.dn), 'common'].map(
      (tenant) => `uni/tn-${tenant}/${TARGETS[kind].prefix}-${name}`,
    ) as [string, string];
    if (state !== '' && state !== 'formed') return { dn: own, state: 'missing' };
    if (wordOf(relation, 'stateQual') === 'default-target' && name !== 'default') return { dn: own, state: 'doubtful' };
    // The APIC's own answer is best. Without it, do as the APIC does: the own tenant first, then common.
    const dn = (tDn ? [tDn] : [own, common]).find((candidate) => this.inventory.get(candidate));
    if (dn) return { dn, state: 'found' };
    if (tDn || state === 'formed') return { dn: tDn || own, state: 'unread' };
    return { dn: own, state: this.hasCommon ? 'missing' : 'doubtful' };
  }
}

function nameOfTarget({ dn, attributes }: ManagedObject, kind: TargetKind): string {
  const { tDn } = attributes;
  const named = attributes[TARGETS[kind].nameAttribute];
  if (named) return named;
  const rn = tDn ? tDn.slice(parentDn(tDn).length + 1) : splitDn(dn).at(-1)!;
  return rn.includes('-') ? nameOfDn(rn) : 'default';
}

/** A contract or relation that is only being tried out for its cost in TCAM gives no rules. */
export function isInstalled(object: ManagedObject): boolean {
  return wordOf(object, 'intent') !== 'estimate_add';
}
