import type { Gap } from '../../../model/fabric-state.js';
import { ANY, type RuleKey } from '../../../model/rule.js';
import { TupleIndex } from '../../../model/tuple-index.js';

/** Which tags ANY stands for, beside the wildcard itself: those of `all` EPGs, or only those from other VRFs. */
type Reach = 'all' | 'outsiders';

/** The keys at which a rule that the policy does not give is not checked, rather than extra. */
export class UncheckedKeys {
  private readonly keys = new TupleIndex();
  private readonly doubts = new Map<number, { gap: Gap; reach?: Reach }>();
  private readonly guarded = new TupleIndex();

  add({ scope, src, dst }: RuleKey, gap: Gap, reach?: Reach): void {
    this.doubts.set(this.keys.intern(scope, src, dst), { gap, reach });
  }

  /** However a service graph is rendered, a plain permit for `key` goes around its devices. */
  guard({ scope, src, dst }: RuleKey): void {
    this.guarded.intern(scope, src, dst);
  }

  /** A wildcard does not stand for a device, whose own rules are permits. */
  isGuarded(key: RuleKey, isDevice: (tag: number) => boolean): boolean {
    const keys = isDevice(key.src) || isDevice(key.dst) ? [key] : withWildcards(key);
    return keys.some(({ scope, src, dst }) => this.guarded.find(scope, src, dst) >= 0);
  }

  about(key: RuleKey, isOutsider: (tag: number) => boolean = () => false): Gap | undefined {
    for (const { scope, src, dst } of withWildcards(key)) {
      const { gap, reach } = this.doubts.get(this.keys.find(scope, src, dst)) ?? {};
      const replaced = [src !== key.src && key.src, dst !== key.dst && key.dst].filter((tag) => tag !== false);
      if (gap && replaced.every((tag) => reach === 'all' || (reach === 'outsiders' && isOutsider(tag)))) return gap;
    }
    return undefined;
  }
}

function withWildcards({ scope, src, dst }: RuleKey): RuleKey[] {
  return [src, ANY].flatMap((from) => [dst, ANY].map((to) => ({ scope, src: from, dst: to })));
}
