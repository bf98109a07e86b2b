import type { ObjectKind } from '../../../model/policy.js';
import type { LossExtent, LossScope, Mechanism, Spread, Step } from './explanations.js';

export type ChangeGroup = 'changed' | 'unchanged';
type Trait = ChangeGroup | ObjectKind | LossExtent | Spread | Step | Mechanism;

/** What one fault is like. A trait that holds in only some of its readings has a share below 1. */
export interface Traits {
  shares: [Trait, number][];
  scopes: [LossScope, number][];
}

/** The faults of a hypothesis, counted by trait. */
export class TraitCounts {
  private readonly counts: Map<Trait, number>;
  private readonly byScope: Map<string, number>;
  /** By spread, how many different sets of switches were struck. */
  readonly distinct: Record<Spread, number>;

  constructor(from?: TraitCounts) {
    this.counts = new Map(from?.counts);
    this.byScope = new Map(from?.byScope);
    this.distinct = { everywhere: 0, one: 0, some: 0, ...from?.distinct };
  }

  of(trait: Trait): number {
    return this.counts.get(trait) ?? 0;
  }

  /** The faults that keep to just these switches. */
  within({ key }: Pick<LossScope, 'key'>): number {
    return this.byScope.get(key) ?? 0;
  }

  add({ shares, scopes }: Traits, sign: 1 | -1 = 1): this {
    for (const [trait, share] of shares) this.counts.set(trait, Math.max(0, this.of(trait) + sign * share));
    for (const [scope, share] of scopes) {
      const before = this.within(scope);
      const after = Math.max(0, before + sign * share);
      this.byScope.set(scope.key, after);
      this.distinct[scope.spread] += Math.min(1, after) - Math.min(1, before);
    }
    return this;
  }
}
