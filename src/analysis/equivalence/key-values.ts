import type { CompiledPolicy } from '../../model/policy.js';
import { ANY, SCOPE_BITS, TAG_BITS } from '../../model/rule.js';
import type { Key } from './packet-space.js';

/** The values to put in place of a wildcard: the policy's own first, so that examples name real VRFs and EPGs. */
export class KeyValues {
  private readonly scopes = new Set<number>();
  private readonly tagsInScope = new Map<number, Record<'src' | 'dst', number[]>>();

  constructor({ objects }: CompiledPolicy) {
    for (const { scope, tag, dstTag } of objects) {
      if (scope === undefined || tag === undefined || scope === ANY || tag === ANY) continue;
      const tags = this.tagsInScope.get(scope) ?? { src: [], dst: [] };
      tags.src.push(tag);
      tags.dst.push(dstTag ?? tag);
      this.tagsInScope.set(scope, tags);
      this.scopes.add(scope);
    }
    for (const { scope } of objects) if (scope !== undefined && scope !== ANY) this.scopes.add(scope);
  }

  /** Every value of `field` comes in the end, some twice. */
  *of(field: keyof Key, key: Key): Generator<number> {
    if (field === 'scope') {
      yield* [...this.scopes].filter((scope) => this.holdsTags(scope, key));
      yield* this.scopes;
    } else {
      // Traffic from an EPG to itself is a poor example.
      const peer = field === 'src' ? key.dst : key.src;
      for (const tag of this.tagsInScope.get(key.scope)?.[field] ?? []) if (tag !== peer) yield tag;
    }
    const count = 2 ** (field === 'scope' ? SCOPE_BITS : TAG_BITS);
    for (let value = 1; value <= count; value++) yield value % count;
  }

  private holdsTags(scope: number, { src, dst }: Key): boolean {
    const tags = this.tagsInScope.get(scope);
    return tags !== undefined && (src === ANY || tags.src.includes(src)) && (dst === ANY || tags.dst.includes(dst));
  }
}
