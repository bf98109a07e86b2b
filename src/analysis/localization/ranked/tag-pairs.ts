import { NOWHERE, type Placement } from '../../../model/placements.js';
import { type CompiledPolicy, NONE, type ObjectIndex, objectsIn } from '../../../model/policy.js';
import { DENY } from '../../../model/rule-table.js';
import { TupleIndex } from '../../../model/tuple-index.js';

/** Two tags in a scope, without direction: how a rule that the policy does not have is matched with those it has. */
export class TagPairs {
  private readonly ids = new TupleIndex();
  /** By tag pair, the contracts and filters that join it. */
  private readonly sources: Set<ObjectIndex>[] = [];
  /** For those objects: where each of the tag pairs that they permit belongs. */
  private readonly placements = new Map<ObjectIndex, Map<number, Placement>>();
  private readonly counts = new Map<string, number>();

  /** `wanted` are the scopes and tags that will be asked about. */
  constructor(
    private readonly policy: CompiledPolicy,
    wanted: Iterable<readonly [scope: number, src: number, dst: number]>,
  ) {
    for (const [scope, src, dst] of wanted) this.sources[this.idOf(scope, src, dst)] ??= new Set();
    const objectsOfSet = policy.originSets.map((origins) =>
      origins.flatMap(objectsIn).filter((object) => object !== NONE),
    );
    const { scope, src, dst, length } = policy.rules;
    for (let rule = 0; rule < length; rule++) {
      const id = this.ids.find(scope[rule]!, Math.min(src[rule]!, dst[rule]!), Math.max(src[rule]!, dst[rule]!));
      if (id !== NONE) for (const object of objectsOfSet[policy.originSetOfRule[rule]!]!) this.sources[id]!.add(object);
    }
    for (const objects of this.sources) for (const object of objects) this.placements.set(object, new Map());
    const watchedOfSet = objectsOfSet.map((objects) => objects.flatMap((object) => this.placements.get(object) ?? []));
    for (let rule = 0; rule < length; rule++) {
      if (policy.rules.action[rule] === DENY) continue;
      for (const pairs of watchedOfSet[policy.originSetOfRule[rule]!]!) {
        pairs.set(this.idOf(scope[rule]!, src[rule]!, dst[rule]!), policy.placementOfRule[rule]!);
      }
    }
  }

  idOf(scope: number, src: number, dst: number): number {
    return this.ids.intern(scope, Math.min(src, dst), Math.max(src, dst));
  }

  sourcesOf(id: number): ReadonlySet<ObjectIndex> {
    return this.sources[id]!;
  }

  /** How many tag pairs a contract or filter joins on a switch, or on any. */
  countOf(object: ObjectIndex, switchId?: string): number {
    const key = `${object} ${switchId}`;
    if (!this.counts.has(key)) {
      const placed = [...this.placements.get(object)!.values()].filter((placement) => this.isOn(placement, switchId));
      this.counts.set(key, placed.length);
    }
    return this.counts.get(key)!;
  }

  private isOn(placement: Placement, switchId?: string): boolean {
    const { placements } = this.policy;
    for (let at = placement; at !== NOWHERE; at = placements.rest(at)) {
      if (placements.sites[placements.site(at)]!.some((id) => (switchId ?? id) === id)) return true;
    }
    return false;
  }
}
