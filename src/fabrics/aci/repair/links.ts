import { append, groupBy } from '../../../model/lists.js';
import { type CompiledPolicy, NONE, type ObjectIndex, originsOf, type RuleId } from '../../../model/policy.js';
import { nameOfDn, parentDn, splitDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { byOwner } from '../owner.js';

const EPG_RELATIONS = ['fvRsCons', 'fvRsProv', 'fvRsConsIf', 'vzRsAnyToCons', 'vzRsAnyToProv', 'vzRsAnyToConsIf'];
const FILTER_RELATIONS = ['vzRsSubjFiltAtt', 'vzRsFiltAtt'];
const GRAPH_RELATIONS = ['vzRsGraphAtt', 'vzRsSubjGraphAtt', 'vzRsInTermGraphAtt', 'vzRsOutTermGraphAtt'];
const HOLDERS = ['fvTenant', 'fvAp', 'fvAEPg', 'fvESg', 'l3extOut', 'l3extInstP', 'fvCtx', 'vzAny', 'vzBrCP', 'vzSubj'];

/** What `Links` needs in its inventory. */
export const LINK_CLASSES = [
  ...EPG_RELATIONS,
  ...FILTER_RELATIONS,
  ...GRAPH_RELATIONS,
  ...HOLDERS,
  'vzRsIf',
  'fvRsIntraEpg',
  'fvRsSecInherited',
];

/**
 * What ties one EPG, or one filter, to one contract. That is usually one relation. Where it is more, as for an EPG
 * that both consumes and provides, they go together, because any one of them can keep a rule in place.
 */
export interface PolicyLink {
  /** Such as "shop/app/web and contract shop/web-app". */
  name: string;
  contractDn: string;
  relations: ManagedObject[];
  /** Why it must never be removed. */
  protection?: string;
}

/** Finds the links that expected rules hang on. */
export class Links {
  /** By contract and EPG or filter. An EPG also hangs on the links of the EPG that it inherits from. */
  private readonly byEnds = new Map<string, PolicyLink[]>();
  private readonly contractParts: ReadonlyMap<string, ManagedObject[]>;

  constructor(
    private readonly policy: CompiledPolicy,
    private readonly inventory: Inventory,
  ) {
    this.contractParts = byOwner(inventory.ofClass(...FILTER_RELATIONS, ...GRAPH_RELATIONS));
    const heirs = new Map<string, string[]>();
    for (const { dn, attributes } of inventory.ofClass('fvRsSecInherited'))
      append(heirs, attributes.tDn ?? '', parentDn(dn));

    for (const [epg, relations] of byOwner(inventory.ofClass(...EPG_RELATIONS, 'fvRsIntraEpg'))) {
      for (const [contractDn, same] of groupBy(relations, (relation) => this.contractOf(relation))) {
        const link = this.link(nameOfDn(epg), contractDn, same, this.contractParts.get(contractDn) ?? []);
        for (const user of [epg, ...(heirs.get(epg) ?? [])]) this.add(link, policy.indexOf('epg', user));
      }
    }
    for (const [contractDn, relations] of byOwner(inventory.ofClass(...FILTER_RELATIONS))) {
      for (const [filter, same] of groupBy(relations, ({ attributes }) => attributes.tDn ?? '')) {
        this.add(this.link(`filter ${nameOfDn(filter)}`, contractDn, same, same), policy.indexOf('filter', filter));
      }
    }
  }

  /** Every link that has a part in the rule. */
  behind(rule: RuleId): PolicyLink[] {
    const ends = this.epgsOf(rule);
    const origins = originsOf(this.policy, rule);
    return [
      ...new Set(
        origins.flatMap(({ contract, filter }) => [...ends, filter].flatMap((end) => this.between(contract, end))),
      ),
    ];
  }

  /**
   * The links whose removal takes the rule off the leaves. There is none when two contracts share its filter, because
   * a leaf keeps one rule for both.
   */
  soleCarriers(rule: RuleId): PolicyLink[] {
    const origins = originsOf(this.policy, rule);
    const unshared = origins.filter(({ filter }) => origins.filter((other) => other.filter === filter).length === 1);
    const lists = unshared.flatMap(({ contract, filter }) =>
      [...this.epgsOf(rule), filter].map((end) => this.between(contract, end)),
    );
    return [...new Set(lists.filter((links) => links.length === 1).flat())];
  }

  private epgsOf(rule: RuleId): ObjectIndex[] {
    const pair = this.policy.pairOfRule[rule]!;
    return pair === NONE ? [] : [this.policy.pair(pair).a, this.policy.pair(pair).b];
  }

  private between(contract: ObjectIndex, end: ObjectIndex): readonly PolicyLink[] {
    return this.byEnds.get(`${contract} ${end}`) ?? [];
  }

  private add(link: PolicyLink, end: ObjectIndex): void {
    const contract = this.policy.indexOf('contract', link.contractDn);
    if (contract !== NONE && end !== NONE) append(this.byEnds, `${contract} ${end}`, link);
  }

  private contractOf({ className, attributes: { tDn = '' } }: ManagedObject): string {
    return className.endsWith('ConsIf') ? (this.inventory.childrenOf(tDn, 'vzRsIf')[0]?.attributes.tDn ?? '') : tDn;
  }

  /** `carried` are the filter relations whose rules go when the link does. */
  private link(
    end: string,
    contractDn: string,
    relations: ManagedObject[],
    carried: readonly ManagedObject[],
  ): PolicyLink {
    const name = `${end} and contract ${nameOfDn(contractDn)}`;
    const link = { name, contractDn, relations };
    if (carried.some((relation) => wordOf(relation, 'action') === 'deny')) {
      return { ...link, protection: 'it carries a deny, and without it forbidden traffic could pass' };
    }
    if (this.contractParts.get(contractDn)?.some(({ className }) => GRAPH_RELATIONS.includes(className))) {
      return { ...link, protection: 'its contract has a service graph, which traffic could bypass meanwhile' };
    }
    const owner = relations.map(({ dn }) => this.orchestratorOf(dn)).find(Boolean);
    return owner ? { ...link, protection: `an orchestrator owns it (${owner})` } : link;
  }

  /** The annotation by which an orchestrator claims the object, or one that holds it. */
  private orchestratorOf(dn: string): string | undefined {
    return splitDn(dn)
      .map((_, depth, rns) => this.inventory.get(rns.slice(0, depth + 1).join('/'))?.attributes.annotation)
      .find((annotation) => annotation?.toLowerCase().startsWith('orchestrator:'));
  }
}
