import { TupleIndex } from '../../../model/tuple-index.js';
import type { RuleKey } from '../compile/expectations.js';
import type { TagDirectory } from '../compile/tag-directory.js';
import { DEFAULT_ROUTE_TAG } from '../tags.js';
import type { ZoningRule } from './zoning-rule.js';

/** The VRFs and the pairs of tags that a leaf lists rules for, whatever those rules match. */
export class Sightings {
  private readonly scopes = new Set<number>();
  private readonly pairs = new TupleIndex();

  constructor(
    rules: readonly ZoningRule[],
    private readonly tags: TagDirectory,
  ) {
    for (const rule of rules) {
      this.scopes.add(rule.scope);
      if (!rule.implicit) this.pairs.intern(...this.pairOf(rule));
    }
  }

  hasScope(scope: number): boolean {
    return this.scopes.has(scope);
  }

  hasPair(key: RuleKey): boolean {
    return this.pairs.find(...this.pairOf(key)) >= 0;
  }

  /** The same for both directions, also where the default route has one tag as a source and another as a destination. */
  private pairOf({ scope, src, dst }: RuleKey): [scope: number, low: number, high: number] {
    const source = src === this.tags.vrfOf(scope)?.tag ? DEFAULT_ROUTE_TAG : src;
    return [scope, Math.min(source, dst), Math.max(source, dst)];
  }
}
