// Whether a leaf must hold what is asked of it, once its own table is taken as evidence too.
import type { DuePairs } from '../../../model/pair-status.js';
import type { PairId, RuleId } from '../../../model/policy.js';
import type { HostLeaves, RuleDemand } from '../compile/expectations.js';
import type { Group, Vrf } from '../compile/group.js';
import { EVIDENCE, isHost, type Need, type PlacementEvidence } from '../placement/evidence.js';
import type { LeafTable } from './leaf-table.js';
import type { ListedKeys } from './listed-keys.js';

export interface Conclusion {
  need: Need;
  reason: string;
}

export class Needs {
  private readonly heldPairs = new Set<PairId>();
  /** The groups that the table shows to be deployed, and their VRFs. */
  private deployed?: Set<Group | Vrf>;

  constructor(
    private readonly table: LeafTable,
    private readonly sightings: ListedKeys,
    private readonly inferred: DuePairs | undefined,
  ) {
    for (const { kind, pair, rules } of table.demands.keys()) {
      if (kind !== 'contract') continue;
      if (rules.some((rule) => table.lists(rule) || table.listsInstead(rule) || sightings.hasPair(table.keyOf(rule))))
        this.heldPairs.add(pair);
    }
  }

  isHeld({ kind, pair, rules }: RuleDemand): boolean {
    // Many pairs share the deny that comes with a provider, so it shows nothing of any one.
    return this.heldPairs.has(pair) || (kind !== 'pair' && rules.some((rule) => this.table.lists(rule)));
  }

  of(demand: RuleDemand, sites: readonly HostLeaves[]): Conclusion {
    const site = sites[0]!;
    if (site.need === 'due') return site;
    const found = (evidence: PlacementEvidence, { name }: Group): Conclusion => ({
      need: 'due',
      reason: EVIDENCE[evidence].text(name),
    });
    if (this.isHeld(demand)) return found('same-pair', site.group);
    if (demand.kind === 'vrf' && this.sightings.hasScope(site.group.vrf.scope)) return found('same-vrf', site.group);
    // Rules outlive their last endpoint, so what else a leaf holds does not outweigh endpoints that show it idle.
    if (site.need === 'idle') return site;
    const shown = sites.find(
      ({ need, duty, group }) => need === 'unknown' && duty === 'holds' && this.isDeployed(group),
    );
    if (shown) return found('other-pairs', shown.group);
    const reason = this.inferred?.get(demand.pair);
    return reason === undefined ? site : { need: 'due', reason };
  }

  /** Of the `absent` rules of a demand whose form is unconfirmed, those that the leaf may be right to lack. */
  mayLack({ unconfirmed }: RuleDemand, absent: readonly RuleId[]): RuleId[] {
    const { table, sightings } = this;
    if (!unconfirmed || absent.length === 0) return [];
    const { anyOf, anyRedirectOf = [], hasSureKeys } = unconfirmed;
    const hasSome =
      anyOf?.some((key) => sightings.passesAt(key)) || anyRedirectOf.some((key) => sightings.passesAt(key, true));
    if (anyOf && !hasSome) return [];
    return absent.filter((rule) => {
      const key = table.keyOf(rule);
      return !table.listsInstead(rule) && !table.hasExtraAt(key) && (!hasSureKeys || sightings.passesAt(key));
    });
  }

  /** The site that alone can account for the rules of `demand` on this leaf. */
  soleSite({ ends }: RuleDemand, [site, ...others]: readonly HostLeaves[]): HostLeaves | undefined {
    const isAlone =
      others.length === 0 && ends.every((end) => end === site!.group || !isHost(end.hosts, this.table.leaf));
    return isAlone ? site : undefined;
  }

  private isDeployed(group: Group): boolean {
    this.deployed ??= new Set(
      [...this.table.demands]
        .filter(([{ kind, pair }]) => kind === 'contract' && this.heldPairs.has(pair))
        .flatMap(([demand, sites]) => this.soleSite(demand, sites)?.group ?? [])
        .filter(({ kind }) => kind === 'epg' || kind === 'esg')
        .flatMap((shown) => [shown, shown.vrf]),
    );
    return this.deployed.has(group.kind === 'any' ? group.vrf : group);
  }
}
