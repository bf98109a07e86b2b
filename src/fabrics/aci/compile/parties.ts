import { append } from '../../../model/lists.js';
import type { ObjectRef } from '../../../model/policy.js';
import { nameOfDn, parentDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, targetOf } from '../managed-object.js';
import { byOwner } from '../owner.js';
import { BLACK_HOLE_SCOPE } from '../tags.js';
import type { Compilation } from './compilation.js';
import type { Contract, Contracts } from './contracts.js';
import type { Group } from './group.js';
import { type Labels, readLabels } from './labels.js';
import { isInstalled, type RelationTarget } from './relations.js';

/** `inside`: the contract governs traffic within the group. `protected`: it is the group's taboo contract. */
export type Role = 'consumer' | 'provider' | 'inside' | 'protected';

const ROLES = new Map<string, Role>(
  Object.entries({
    fvRsCons: 'consumer',
    fvRsConsIf: 'consumer',
    vzRsAnyToCons: 'consumer',
    vzRsAnyToConsIf: 'consumer',
    fvRsProv: 'provider',
    vzRsAnyToProv: 'provider',
    fvRsIntraEpg: 'inside',
    fvRsProtBy: 'protected',
  } as const),
);

/** A group in one role of one contract. */
export interface Party {
  group: Group;
  role: Role;
  /** Those that choose its peers, and those that choose subjects. */
  labels: Labels;
  subjectLabels: Labels;
}

/** Who takes part in each contract, by relations of its own, through a contract interface, or by inheritance. */
export function readParties(
  compilation: Compilation,
  contracts: Contracts,
  groups: ReadonlyMap<string, Group>,
): Map<Contract, Party[]> {
  const { inventory } = compilation;
  const relations = byOwner(inventory.ofClass(...ROLES.keys()).filter(isInstalled));
  const inherited = new Map<string, ManagedObject[]>();
  for (const link of inventory.ofClass('fvRsSecInherited')) {
    for (const relation of relations.get(targetOf(link)) ?? []) {
      const role = ROLES.get(relation.className);
      if (role === 'consumer' || role === 'provider') append(inherited, parentDn(link.dn), relation);
    }
  }

  const parties = new Map<Contract, Party[]>();
  for (const dn of new Set([...relations.keys(), ...inherited.keys()])) {
    const group = groups.get(dn);
    if (!group) explainAbsence(compilation, dn);
    for (const relation of [...(relations.get(dn) ?? []), ...(inherited.get(dn) ?? [])]) {
      const contract = contractOf(compilation, contracts, relation);
      if (!group || !contract) continue;
      append(parties, contract, partyOf(inventory, group, relation));
    }
  }
  return parties;
}

function partyOf(inventory: Inventory, group: Group, relation: ManagedObject): Party {
  const role = ROLES.get(relation.className)!;
  const side = role === 'provider' ? 'Prov' : 'Cons';
  // An inherited relation is another EPG's, whose labels may count too.
  const holders = [...new Set([group.dn, parentDn(relation.dn), relation.dn])];
  const labels = readLabels(inventory, holders, `vz${side}Lbl`, 'matchT');
  const hasContractLabels = holders.some((dn) => inventory.childrenOf(dn, `vz${side}CtrctLbl`).length > 0);
  return {
    group,
    role,
    labels: hasContractLabels ? { ...labels, isUnclear: true } : labels,
    subjectLabels: readLabels(inventory, holders, `vz${side}SubjLbl`, 'matchT'),
  };
}

function contractOf(
  { inventory, relations }: Compilation,
  contracts: Contracts,
  relation: ManagedObject,
): Contract | undefined {
  const id = parentDn(relation.dn);
  const owner: ObjectRef = { kind: 'epg', id, name: nameOfDn(id) };
  if (!relation.className.endsWith('ConsIf')) {
    const kind = relation.className === 'fvRsProtBy' ? 'taboo contract' : 'contract';
    return contracts.at(relations.follow(relation, kind, owner));
  }
  const imported = relations.follow(relation, 'contract interface', owner);
  if (imported.state === 'missing') return undefined;
  const [link] = inventory.childrenOf(imported.dn, 'vzRsIf');
  // An interface that nothing was exported to gives no rules.
  if (!link && imported.state === 'found' && !inventory.lacks('vzRsIf')) return undefined;
  return contracts.at(link ? relations.follow(link, 'contract', owner) : withoutLink(imported));
}

/** An interface whose link to its contract was not read. */
function withoutLink(target: RelationTarget): RelationTarget {
  return target.state === 'found' ? { ...target, state: 'unread' } : target;
}

/** A group with contracts is left out when it has no tag or no VRF: for a mistake in the policy, or a gap in the data. */
function explainAbsence({ inventory, relations, gaps }: Compilation, dn: string): void {
  const { pcTag = '', scope } = inventory.get(dn)?.attributes ?? {};
  const owner: ObjectRef = { kind: 'epg', id: dn, name: nameOfDn(dn) };
  const [link] = inventory.childrenOf(dn, 'fvRsBd', 'fvRsScope').filter(({ attributes }) => attributes.state);
  const home = link && relations.follow(link, link.className === 'fvRsBd' ? 'bridge domain' : 'VRF', owner);
  const undeployed = pcTag === 'any' || pcTag === '0' || scope === '0' || Number(scope) === BLACK_HOLE_SCOPE;
  if (dn === '' || undeployed || home?.state === 'missing') return;
  const reason =
    dn.endsWith('/any') || /^\d+$/.test(pcTag)
      ? 'its VRF and scope are not in the policy read (fvRsBd, fvRsCtx, fvCtx)'
      : 'its pcTag is not in the policy read';
  gaps.push({ subject: `The contracts of ${owner.name}`, reason });
}
