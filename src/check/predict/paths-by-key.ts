import { append, groupBy } from '../../model/lists.js';
import type { CompiledPolicy, RuleId } from '../../model/policy.js';
import { ANY, keyText, type RuleKey } from '../../model/rule.js';
import type { ServicePath } from '../../model/service-path.js';

/** Finds the service paths that lead from a consumer to a provider. */
export class PathsByKey {
  private readonly byEnds: ReadonlyMap<string, ServicePath[]>;
  private readonly byEnd = new Map<string, ServicePath[]>();
  private readonly deviceTags: ReadonlySet<string>;

  constructor(
    private readonly policy: CompiledPolicy,
    readonly all: readonly ServicePath[],
  ) {
    this.byEnds = groupBy(all, ({ ends }) => keyText(ends));
    for (const path of all) {
      const { scope, src, dst } = path.ends;
      for (const end of [`${scope} ${src}`, `${scope} ${dst}`]) append(this.byEnd, end, path);
    }
    const devices = all.length > 0 ? policy.objects.filter(({ device }) => device) : [];
    this.deviceTags = new Set(devices.map(({ scope, tag, globalTag }) => `${globalTag ? ANY : scope} ${tag}`));
  }

  at({ scope, src, dst }: RuleKey): ServicePath[] {
    if (this.all.length === 0) return [];
    return [src, ANY].flatMap((from) =>
      [dst, ANY].flatMap((to) => this.byEnds.get(keyText({ scope, src: from, dst: to })) ?? []),
    );
  }

  /** Those of a scope that an EPG with these tags is an end of. */
  around(scope: number, tags: readonly number[]): ServicePath[] {
    return [...tags, ANY].flatMap((tag) => this.byEnd.get(`${scope} ${tag}`) ?? []);
  }

  /** Where packets are addressed to a device, no rule joins the ends. The consumer's hop then has the contract's filters. */
  addressedRules(key: RuleKey, isReply: boolean): RuleId[] {
    return this.at(key).flatMap((path) => {
      const hops = path.hops.filter((hop) => hop.isReply === isReply);
      return hops[0]?.rules.every((rule) => this.hasDevice(rule, 'dst')) ? hops.at(isReply ? -1 : 0)!.rules : [];
    });
  }

  hasDevice(rule: RuleId, end: 'src' | 'dst'): boolean {
    const { rules } = this.policy;
    return [rules.scope[rule], ANY].some((scope) => this.deviceTags.has(`${scope} ${rules[end][rule]}`));
  }
}
