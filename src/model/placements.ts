/** A set of switches that hold the same rules, such as the hosts of one EPG. */
export type SiteId = number;
/** A set of sites. Equal numbers mean equal sets, but equal sets can have different numbers. */
export type Placement = number;

export const NOWHERE: Placement = -1;

/** The way from a rule to its switches, for work that would be too slow switch by switch. */
export class Placements {
  /** A placement is one site and the placement of the rest. */
  private readonly siteOf: SiteId[] = [];
  private readonly restOf: Placement[] = [];
  private readonly switchesOfSite: (readonly string[])[] = [];
  private last = { from: NOWHERE, sites: [] as readonly SiteId[], to: NOWHERE };

  get sites(): readonly (readonly string[])[] {
    return this.switchesOfSite;
  }

  addSite(switchIds: readonly string[]): void {
    this.switchesOfSite.push(switchIds);
  }

  /**
   * A compiler adds the rules of a pair together, so remembering the last answer shares nearly all there
   * is to share.
   */
  widen(from: Placement, sites: readonly SiteId[]): Placement {
    const { last } = this;
    const sameSites =
      sites === last.sites ||
      (sites.length === last.sites.length && sites.every((site, at) => site === last.sites[at]));
    if (from === last.from && sameSites) return last.to;
    let to = from;
    for (const site of sites) {
      this.siteOf.push(site);
      to = this.restOf.push(to) - 1;
    }
    this.last = { from, sites, to };
    return to;
  }

  /** Walk a placement as `for (let at = placement; at !== NOWHERE; at = rest(at)) use(site(at))`. */
  site(placement: Placement): SiteId {
    return this.siteOf[placement]!;
  }

  rest(placement: Placement): Placement {
    return this.restOf[placement]!;
  }
}
