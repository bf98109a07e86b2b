import type { ConfigProblem } from '../../../model/fabric-state.js';
import type { ObjectRef } from '../../../model/policy.js';
import { nameOfDn, parentDn, splitDn, tenantOf } from '../dn.js';
import { type Inventory, tenantsIn } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';

const TARGETS = {
  contract: { className: 'vzBrCP', prefix: 'brc', nameAttribute: 'tnVzBrCPName' },
  'contract interface': { className: 'vzCPIf', prefix: 'cif', nameAttribute: 'tnVzCPIfName' },
  'taboo contract': { className: 'vzTaboo', prefix: 'taboo', nameAttribute: 'tnVzTabooName' },
  filter: { className: 'vzFilter', prefix: 'flt', nameAttribute: 'tnVzFilterName' },
  'service graph': { className: 'vnsAbsGraph', prefix: 'AbsGraph', nameAttribute: 'tnVnsAbsGraphName' },
  'bridge domain': { className: 'fvBD', prefix: 'BD', nameAttribute: 'tnFvBDName' },
  VRF: { className: 'fvCtx', prefix: 'ctx', nameAttribute: 'tnFvCtxName' },
} as const;

export type TargetKind = keyof typeof TARGETS;

export interface RelationTarget {
  dn: string;
  /**
   * `unread`: it exists, but not in the data. `missing`: it does not exist.
   * `doubtful`: nothing of that name was found, yet the fabric may use something in tenant common.
   */
  state: 'found' | 'unread' | 'missing' | 'doubtful';
}

/** Follows the relations between policy objects, and keeps a list of those that lead nowhere. */
export class Relations {
  private readonly distinctProblems = new Map<string, ConfigProblem>();
  private readonly hasCommon: boolean;
  private readonly tenants: ReadonlySet<string | undefined>;

  constructor(private readonly inventory: Inventory) {
    this.hasCommon = tenantsIn(inventory.ofClass('vzFilter', 'vzBrCP')).includes('common');
    this.tenants = new Set(tenantsIn(inventory.ofClass('vzFilter', 'vzBrCP', 'vzCPIf', 'fvCtx', 'fvAEPg')));
  }

  get problems(): ConfigProblem[] {
    return [...this.distinctProblems.values()];
  }

  report(object: ObjectRef, message: string): void {
    this.distinctProblems.set(`${object.id} ${message}`, { object, message });
  }

  /** With an `owner`, a relation that does not resolve is a problem of that object. */
  follow(relation: ManagedObject, kind: TargetKind, owner?: ObjectRef): RelationTarget {
    const { tDn, state, stateQual } = relation.attributes;
    if (tDn && state === 'formed' && stateQual === 'none' && this.inventory.get(tDn))
      return { dn: tDn, state: 'found' };
    const name = nameOfTarget(relation, kind);
    const target = this.resolve(relation, kind, name);
    if (owner && (target.state === 'missing' || target.state === 'doubtful')) {
      const cause =
        target.state === 'doubtful' && !this.hasCommon
          ? 'is not in the policy read, which lacks tenant common'
          : 'does not exist';
      const isEmpty = relation.className === 'vzRsIf' && !relation.attributes.tDn;
      const message = isEmpty
        ? `The contract interface "${nameOfDn(parentDn(relation.dn))}" that it consumes leads to no contract.`
        : `The ${kind} "${name}" that it names ${cause}.`;
      this.report(owner, message);
    }
    return target;
  }

  private resolve(relation: ManagedObject, kind: TargetKind, name: string): RelationTarget {
    const { tDn } = relation.attributes;
    const state = wordOf(relation, 'state');
    const [own, common] = [tenantOf(relation.dn), 'common'].map(
      (tenant) => `uni/tn-${tenant}/${TARGETS[kind].prefix}-${name}`,
    ) as [string, string];
    if (state !== '' && state !== 'formed') return { dn: own, state: 'missing' };
    if (wordOf(relation, 'stateQual') === 'default-target' && name !== 'default') return { dn: own, state: 'doubtful' };
    if (relation.className === 'vzRsIf' && !tDn) return { dn: own, state: 'missing' };
    // The APIC's own answer is best. Without it, do as the APIC does: the own tenant first, then common.
    const dn = (tDn ? [tDn] : [own, common]).find((candidate) => this.inventory.get(candidate));
    if (dn) return { dn, state: 'found' };
    if (state === 'formed') return { dn: tDn || own, state: 'unread' };
    // An export has no `state`, but shows all of a tenant or nothing of it.
    if (tDn) return { dn: tDn, state: this.wasRead(tenantOf(tDn), kind) ? 'missing' : 'unread' };
    if (this.inventory.lacks(TARGETS[kind].className)) return { dn: own, state: 'unread' };
    return { dn: own, state: this.hasCommon ? 'missing' : 'doubtful' };
  }

  private wasRead(tenant: string | undefined, kind: TargetKind): boolean {
    const { inventory } = this;
    return (
      this.tenants.has(tenant) &&
      !inventory.unread.tenants.includes(tenant!) &&
      !inventory.lacks(TARGETS[kind].className)
    );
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
