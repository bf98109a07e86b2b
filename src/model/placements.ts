import { IntList } from './int-list.js';

/** A set of switches that hold the same rules, such as the hosts of one EPG. */
export type SwitchSetId = number;
/** A set of sites. Equal numbers mean equal sets, but equal sets can have different numbers. */
export type Placement = number;

export const NOWHERE: Placement = -1;

/** The way from a rule to its switches, for work that would be too slow switch by switch. */
export class Placements {
  /** A placement is one site and the placement of the rest. */
  private readonly siteOf = new IntList();
  private readonly restOf = new IntList();
  private readonly switchesOfSite: (readonly string[])[] = [];
  private readonly last = { from: NOWHERE, sites: [] as readonly SwitchSetId[], to: NOWHERE };

  get sites(): readonly (readonly string[])[] {
    return this.switchesOfSite;
  }

  addSite(switchIds: readonly string[]): void {
    this.switchesOfSite.push(switchIds);
  }

  /** A compiler adds the rules of a pair together, so remembering the last answer shares nearly all there is to share. */
  widen(from: Placement, sites: readonly SwitchSetId[]): Placement {
    const { last } = this;
    if (from === last.from && areEqual(sites, last.sites)) return last.to;
    let to = from;
    for (let at = 0; at < sites.length; at++) {
      this.siteOf.push(sites[at]!);
      this.restOf.push(to);
      to = this.restOf.length - 1;
    }
    last.from = from;
    last.sites = sites;
    last.to = to;
    return to;
  }

  /** Walk a placement as `for (let at = placement; at !== NOWHERE; at = rest(at)) use(site(at))`. */
  site(placement: Placement): SwitchSetId {
    return this.siteOf.at(placement);
  }

  rest(placement: Placement): Placement {
    return this.restOf.at(placement);
  }
}

function areEqual(a: readonly SwitchSetId[], b: readonly SwitchSetId[]): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
