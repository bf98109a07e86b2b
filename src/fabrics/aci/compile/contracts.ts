import type { HeaderMatch } from '../../../model/header.js';
import { NONE, type ObjectIndex, type ObjectRef } from '../../../model/policy.js';
import { nameOfDn, parentDn, splitDn } from '../dn.js';
import type { Chain } from '../graphs/chain.js';
import type { ServiceGraphs } from '../graphs/service-graphs.js';
import type { ConnectorSide } from '../graphs/template.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { byOwner } from '../owner.js';
import type { Level } from '../priorities.js';
import type { Compilation } from './compilation.js';
import { type Filter, type Filters, unknownFilter } from './filters.js';
import type { Group } from './group.js';
import { type Narrowing, NO_LABELS, readLabels } from './labels.js';
import { isInstalled, type RelationTarget } from './relations.js';

/** One filter of a contract, in one direction. */
export interface Term {
  direction: 'to-provider' | 'to-consumer';
  filter: ObjectIndex;
  matches: readonly HeaderMatch[];
  action: 'permit' | 'deny';
  /** For a deny with its own priority. */
  level?: Level;
  narrowing?: Narrowing;
  /** Set when it goes through a service graph. A text says why that cannot be predicted. */
  chainFor?(ends: Record<ConnectorSide, Group>): Chain | string;
  /** Why its rules cannot be predicted. */
  unmodelled?: string;
}

export interface Contract {
  dn: string;
  index: ObjectIndex;
  name: string;
  /** How far apart its EPGs may be: `context`, `application-profile`, `tenant` or `global`. */
  scope: string;
  terms: readonly Term[];
  /** Why a leaf may hold rules for its pairs that no term gives. */
  doubt?: string;
}

const FILTER_RELATIONS = ['vzRsSubjFiltAtt', 'vzRsFiltAtt', 'vzRsDenyRule'];

export const GRAPH_RELATIONS = ['vzRsGraphAtt', 'vzRsSubjGraphAtt', 'vzRsInTermGraphAtt', 'vzRsOutTermGraphAtt'];

/** Where `priorityOverride` puts a deny. No capture confirms these. */
const OVERRIDES = new Map<string, Level>([
  ['level1', 'any_any_filter'],
  ['level2', 'src_any_filter'],
  ['level3', 'fully_qual'],
]);

/** Contracts and taboo contracts, as lists of terms. */
export class Contracts {
  private readonly byDn = new Map<string, Contract>();
  /** By contract, its graph relations and exceptions. Each applies to the filters below its parent. */
  private readonly features: ReadonlyMap<string, ManagedObject[]>;
  private readonly hasFilterRelations: boolean;
  private readonly hasSubjectLabels: boolean;

  constructor(
    private readonly compilation: Compilation,
    private readonly filters: Filters,
    private readonly graphs: ServiceGraphs,
  ) {
    const { inventory } = compilation;
    const filterRelations = byOwner(inventory.ofClass(...FILTER_RELATIONS));
    this.features = byOwner(inventory.ofClass(...GRAPH_RELATIONS, 'vzException'));
    this.hasSubjectLabels = inventory.ofClass('vzConsSubjLbl', 'vzProvSubjLbl').length > 0;
    // One subject can well be empty. When all of several are, their class was left out.
    this.hasFilterRelations =
      filterRelations.size > 0 || (inventory.ofClass('vzSubj').length === 1 && !inventory.lacks('vzRsSubjFiltAtt'));
    for (const contract of inventory.ofClass('vzBrCP', 'vzTaboo')) {
      this.byDn.set(contract.dn, this.read(contract, filterRelations.get(contract.dn) ?? []));
    }
  }

  /** Undefined for a contract that surely does not exist. */
  at({ dn, state }: RelationTarget): Contract | undefined {
    if (state === 'missing') return undefined;
    const known = this.byDn.get(dn);
    if (known) return known;
    const name = nameOfDn(dn);
    const doubt = `contract ${name} is not in the policy read`;
    const terms = state === 'doubtful' ? [] : bothWays(unknownFilter(NONE, doubt), 'permit', false);
    if (state === 'unread')
      this.compilation.gaps.push({ subject: `Contract ${name}`, reason: 'it is not in the policy read' });
    const index = this.compilation.expectations.object('contract', dn);
    const contract: Contract = { dn, index, name, scope: 'global', terms, doubt };
    this.byDn.set(dn, contract);
    return contract;
  }

  private read(object: ManagedObject, filterRelations: readonly ManagedObject[]): Contract {
    const { relations, expectations } = this.compilation;
    const owner: ObjectRef = { kind: 'contract', id: object.dn, name: nameOfDn(object.dn) };
    const all: Term[] = [];
    let doubt = this.hasFilterRelations ? undefined : `the subjects of contract ${owner.name} were not read`;
    for (const relation of isInstalled(object) ? filterRelations : []) {
      const target = relations.follow(relation, 'filter', owner);
      const absence = (): string => `filter ${nameOfDn(target.dn)} is not in the policy read`;
      if (target.state === 'doubtful') doubt = absence();
      if (target.state === 'missing' || target.state === 'doubtful') continue;
      const filter = this.filters.byDn.get(target.dn) ?? unknownFilter(NONE, absence());
      const { level, narrowing, chainFor, unmodelled = filter.unmodelled } = this.featuresOf(owner, relation);
      for (const { direction, matches, action } of this.termsOf(relation, filter)) {
        all.push({ direction, filter: filter.index, matches, action, level, narrowing, chainFor, unmodelled });
      }
    }
    const index = expectations.object('contract', object.dn);
    return { dn: object.dn, index, name: owner.name, scope: wordOf(object, 'scope') || 'context', terms: all, doubt };
  }

  private featuresOf(
    owner: ObjectRef,
    relation: ManagedObject,
  ): Pick<Term, 'level' | 'narrowing' | 'chainFor' | 'unmodelled'> {
    const [action, override] = [wordOf(relation, 'action'), wordOf(relation, 'priorityOverride')];
    const above = (this.features.get(owner.id) ?? []).filter(({ dn }) => relation.dn.startsWith(`${parentDn(dn)}/`));
    const narrowing = this.narrowingOf(
      relation,
      above.filter(({ className }) => className === 'vzException'),
    );
    if (action === 'deny') {
      const isKnown = ['', 'default', ...OVERRIDES.keys()].includes(override);
      const unmodelled = isKnown ? undefined : `contract ${owner.name} has a deny whose priority is not understood`;
      return { narrowing, level: OVERRIDES.get(override), unmodelled };
    }
    if (!['', 'permit'].includes(action))
      return { unmodelled: `contract ${owner.name} uses an action that is not understood` };
    const [nearest] = above
      .filter(({ className }) => className !== 'vzException')
      .sort((a, b) => parentDn(b.dn).length - parentDn(a.dn).length);
    if (!nearest) return { narrowing };
    const graph = this.compilation.relations.follow(nearest, 'service graph', owner);
    return { narrowing, chainFor: (ends) => this.graphs.chainFor(owner.id, graph.dn, ends) };
  }

  private narrowingOf(relation: ManagedObject, exceptions: readonly ManagedObject[]): Narrowing | undefined {
    const { inventory } = this.compilation;
    if (!this.hasSubjectLabels && exceptions.length === 0) return undefined;
    const subject = [splitDn(relation.dn).slice(0, 4).join('/')];
    const consumer = readLabels(inventory, subject, 'vzConsSubjLbl', 'consMatchT');
    const provider = readLabels(inventory, subject, 'vzProvSubjLbl', 'provMatchT');
    return consumer === NO_LABELS && provider === NO_LABELS && exceptions.length === 0
      ? undefined
      : { consumer, provider, exceptions };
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
