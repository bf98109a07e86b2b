import type { HeaderMatch } from '../../../model/header.js';
import { NONE, type ObjectIndex, type ObjectRef } from '../../../model/policy.js';
import { nameOfDn, parentDn } from '../dn.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { byOwner } from '../owner.js';
import type { Compilation } from './compilation.js';
import { type Filter, type Filters, unknownFilter } from './filters.js';
import { isInstalled, type Target } from './relations.js';

/** One filter of a contract, in one direction. */
export interface Term {
  direction: 'to-provider' | 'to-consumer';
  filter: ObjectIndex;
  matches: readonly HeaderMatch[];
  action: 'permit' | 'deny';
  /** Why its rules cannot be predicted. */
  unmodelled?: string;
}

export interface Contract {
  index: ObjectIndex;
  name: string;
  /** How far apart its EPGs may be: `context`, `application-profile`, `tenant` or `global`. */
  scope: string;
  terms: readonly Term[];
  /** Why a leaf may hold rules for its pairs that no term gives. */
  doubt?: string;
}

const FILTER_RELATIONS = ['vzRsSubjFiltAtt', 'vzRsFiltAtt', 'vzRsDenyRule'];

/** What makes the subject, or the whole contract, that it is a child of unpredictable. */
const UNMODELLED = new Map(
  Object.entries({
    vzRsGraphAtt: 'a service graph',
    vzRsSubjGraphAtt: 'a service graph',
    vzRsInTermGraphAtt: 'a service graph',
    vzRsOutTermGraphAtt: 'a service graph',
    vzConsSubjLbl: 'labels',
    vzProvSubjLbl: 'labels',
    vzException: 'an exception',
  }),
);

/** Contracts and taboo contracts, as lists of terms. */
export class Contracts {
  private readonly byDn = new Map<string, Contract>();
  private readonly features: ReadonlyMap<string, ManagedObject[]>;
  private readonly hasFilterRelations: boolean;

  constructor(
    private readonly compilation: Compilation,
    private readonly filters: Filters,
  ) {
    const { inventory } = compilation;
    const filterRelations = byOwner(inventory.ofClass(...FILTER_RELATIONS));
    this.features = byOwner(inventory.ofClass(...UNMODELLED.keys()));
    // One subject can well be empty. When all of several are, their class was left out.
    this.hasFilterRelations =
      filterRelations.size > 0 || (inventory.ofClass('vzSubj').length === 1 && !inventory.lacks('vzRsSubjFiltAtt'));
    for (const contract of inventory.ofClass('vzBrCP', 'vzTaboo')) {
      this.byDn.set(contract.dn, this.read(contract, filterRelations.get(contract.dn) ?? []));
    }
  }

  /** Undefined for a contract that surely does not exist. */
  at({ dn, state }: Target): Contract | undefined {
    if (state === 'missing') return undefined;
    const known = this.byDn.get(dn);
    if (known) return known;
    const name = nameOfDn(dn);
    const doubt = `contract ${name} is not in the policy read`;
    const terms = state === 'doubtful' ? [] : bothWays(unknownFilter(NONE, doubt), 'permit', false);
    if (state === 'unread')
      this.compilation.gaps.push({ subject: `Contract ${name}`, reason: 'it is not in the policy read' });
    const index = this.compilation.expectations.object('contract', dn);
    const contract: Contract = { index, name, scope: 'global', terms, doubt };
    this.byDn.set(dn, contract);
    return contract;
  }

  private read(object: ManagedObject, filterRelations: readonly ManagedObject[]): Contract {
    const { relations, expectations } = this.compilation;
    const owner: ObjectRef = { kind: 'contract', id: object.dn, name: nameOfDn(object.dn) };
    const terms: Term[] = [];
    let doubt = this.hasFilterRelations ? undefined : `the subjects of contract ${owner.name} were not read`;
    for (const relation of isInstalled(object) ? filterRelations : []) {
      const target = relations.follow(relation, 'filter', owner);
      const absence = `filter ${nameOfDn(target.dn)} is not in the policy read`;
      if (target.state === 'doubtful') doubt = absence;
      if (target.state === 'missing' || target.state === 'doubtful') continue;
      const filter = this.filters.byDn.get(target.dn) ?? unknownFilter(NONE, absence);
      const feature = this.unmodelledFeature(owner.id, relation);
      const unmodelled = feature ? `contract ${owner.name} uses ${feature}` : filter.unmodelled;
      terms.push(...this.termsOf(relation, { ...filter, unmodelled }));
    }
    const index = expectations.object('contract', object.dn);
    return { index, name: owner.name, scope: wordOf(object, 'scope') || 'context', terms, doubt };
  }

  private unmodelledFeature(contractDn: string, relation: ManagedObject): string | undefined {
    const overrides = !['', 'default'].includes(wordOf(relation, 'priorityOverride'));
    if (overrides && wordOf(relation, 'action') === 'deny') return 'a deny with its own priority';
    if (!['', 'permit', 'deny'].includes(wordOf(relation, 'action'))) return 'an action that is not understood';
    const feature = this.features.get(contractDn)?.find(({ dn }) => relation.dn.startsWith(`${parentDn(dn)}/`));
    return feature && UNMODELLED.get(feature.className);
  }

  private termsOf(relation: ManagedObject, filter: Filter): Term[] {
    const holder = parentDn(relation.dn);
    const action = relation.className === 'vzRsDenyRule' || wordOf(relation, 'action') === 'deny' ? 'deny' : 'permit';
    if (relation.className !== 'vzRsSubjFiltAtt') {
      return [termOf(holder.endsWith('/outtmnl') ? 'to-consumer' : 'to-provider', filter, filter.forward, action)];
    }
    const subject = this.compilation.inventory.get(holder);
    return bothWays(filter, action, !subject || !['no', 'false'].includes(wordOf(subject, 'revFltPorts')));
  }
}

function bothWays(filter: Filter, action: Term['action'], reversePorts: boolean): Term[] {
  return [
    termOf('to-provider', filter, filter.forward, action),
    termOf('to-consumer', filter, reversePorts ? filter.reverse : filter.forward, action),
  ];
}

function termOf(direction: Term['direction'], filter: Filter, matches: Term['matches'], action: Term['action']): Term {
  return { direction, filter: filter.index, matches, action, unmodelled: filter.unmodelled };
}
