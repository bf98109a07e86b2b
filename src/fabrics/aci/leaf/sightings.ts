import { ANY } from '../../../model/rule.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import type { RuleKey, Witness } from '../compile/expectations.js';
import type { TagDirectory } from '../compile/tag-directory.js';
import { DEFAULT_ROUTE_TAG } from '../tags.js';
import type { ZoningRule } from './zoning-rule.js';

/** The VRFs, groups and pairs that a leaf lists rules for, and so has been told to deploy. */
export class Sightings {
  private readonly scopes = new Set<number>();
  private readonly pairs = new TupleIndex();
  private readonly groups = new TupleIndex();
  private readonly deniedGroups = new TupleIndex();

  constructor(
    rules: readonly ZoningRule[],
    private readonly tags: TagDirectory,
  ) {
    for (const rule of rules) {
      const { scope, src, dst } = rule;
      this.scopes.add(scope);
      if (!rule.implicit) this.pairs.intern(...this.pairOf(rule));
      // A preferred group's denies name EPGs that are on other leaves.
      const seen = rule.level?.startsWith('grp_') ? this.deniedGroups : this.groups;
      seen.intern(scope, src, 0);
      seen.intern(scope, dst, 0);
    }
  }

  /** Whether the leaf shows that it must hold the rule for `key`. */
  prove(witness: Witness, key: RuleKey): boolean {
    const group = key.src === ANY ? key.dst : key.src;
    switch (witness) {
      case 'pair':
        return this.pairs.find(...this.pairOf(key)) >= 0;
      case 'group':
        return this.groups.find(key.scope, group, 0) >= 0;
      case 'group-deny':
        return this.deniedGroups.find(key.scope, group, 0) >= 0;
      case 'vrf':
        return this.scopes.has(key.scope);
      default:
        return false;
    }
  }

  /** The same for both directions, also where the default route has one tag as a source and another as a destination. */
  pairOf({ scope, src, dst }: RuleKey): [scope: number, low: number, high: number] {
    const source = src === this.tags.vrfOf(scope)?.tag ? DEFAULT_ROUTE_TAG : src;
    return [scope, Math.min(source, dst), Math.max(source, dst)];
  }
}
