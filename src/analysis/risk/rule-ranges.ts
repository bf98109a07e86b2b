import { IntList } from '../../model/int-list.js';
import { NOWHERE, type Placement } from '../../model/placements.js';
import { type CompiledPolicy, NONE } from '../../model/policy.js';

/** A switch's position in the list of switches that a risk model covers. */
export type SwitchIndex = number;

/**
 * The policy's rules in runs: stretches of RuleIds that share their pair, origins and switches, and so are alike to a
 * risk model. There are several times fewer runs than distinct rules, and many times fewer than rules on switches.
 */
export class RuleRanges {
  /** By PairId plus one, so that the rules of no pair have their turn too. */
  private readonly lastOfPair: Int32Array;
  private readonly earlier: IntList;
  /** The first rule of each run, and the end of the last. */
  private readonly starts: IntList;
  /** The covered switches of all sites in one list, and where each site's begin. */
  private readonly hosts: Int32Array;
  private readonly startOfSite: Int32Array;
  private readonly visitOfPlace: Int32Array;
  private visit = 0;

  constructor(
    private readonly policy: CompiledPolicy,
    switchIds: readonly string[],
  ) {
    const placeOf = new Map(switchIds.map((id, place) => [id, place]));
    const hosts = new IntList();
    const { sites } = policy.placements;
    this.startOfSite = new Int32Array(sites.length + 1);
    for (const [site, ids] of sites.entries()) {
      for (const id of ids) if (placeOf.has(id)) hosts.push(placeOf.get(id)!);
      this.startOfSite[site + 1] = hosts.length;
    }
    this.hosts = hosts.view();
    this.visitOfPlace = new Int32Array(switchIds.length);
    this.lastOfPair = new Int32Array(policy.pairCount + 1).fill(NONE);
    // Room for the worst case costs nothing until it is used.
    this.earlier = new IntList(policy.rules.length);
    this.starts = new IntList(policy.rules.length + 1);
    this.findRuns();
  }

  /** Walk a pair's runs as `for (let run = firstOf(pair); run !== NONE; run = after(run))`. */
  firstOf(pair: number): number {
    return this.lastOfPair[pair + 1]!;
  }

  after(run: number): number {
    return this.earlier.at(run);
  }

  sizeOf(run: number): number {
    return this.starts.at(run + 1) - this.starts.at(run);
  }

  originSetOf(run: number): number {
    return this.policy.originSetOfRule[this.starts.at(run)]!;
  }

  placementOf(run: number): Placement {
    return this.policy.placementOfRule[this.starts.at(run)]!;
  }

  /** Fills `places` with the placement's covered switches, each once. */
  findPlaces(placement: Placement, places: IntList): void {
    const { placements } = this.policy;
    const { hosts, startOfSite, visitOfPlace } = this;
    const visit = ++this.visit;
    places.length = 0;
    for (let at = placement; at !== NOWHERE; at = placements.rest(at)) {
      const site = placements.site(at);
      for (let index = startOfSite[site]!, end = startOfSite[site + 1]!; index < end; index++) {
        const place = hosts[index]!;
        if (visitOfPlace[place] !== visit) places.push(place);
        visitOfPlace[place] = visit;
      }
    }
  }

  /** Whether `places` are just those that were last found. */
  foundLast(places: IntList, found: IntList): boolean {
    if (places.length !== found.length) return false;
    for (let index = 0; index < places.length; index++)
      if (this.visitOfPlace[places.at(index)] !== this.visit) return false;
    return true;
  }

  private findRuns(): void {
    const { pairOfRule, originSetOfRule, placementOfRule } = this.policy;
    const { lastOfPair, earlier, starts } = this;
    for (let rule = 0; rule < pairOfRule.length; rule++) {
      const pair = pairOfRule[rule]!;
      const continues =
        rule > 0 &&
        originSetOfRule[rule] === originSetOfRule[rule - 1] &&
        placementOfRule[rule] === placementOfRule[rule - 1] &&
        pair === pairOfRule[rule - 1];
      if (continues) continue;
      earlier.push(lastOfPair[pair + 1]!);
      lastOfPair[pair + 1] = starts.length;
      starts.push(rule);
    }
    starts.push(pairOfRule.length);
  }
}
