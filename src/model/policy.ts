import type { Placements } from './placements.js';
import type { RuleTable } from './rule-table.js';
import type { Words } from './words.js';

export const OBJECT_KINDS = ['switch', 'vrf', 'epg', 'contract', 'filter'] as const;
export type ObjectKind = (typeof OBJECT_KINDS)[number];

export interface ObjectRef {
  kind: ObjectKind;
  /** Unique within its kind. For ACI a DN, or a node id. */
  id: string;
  /** What operators call it, such as `shop/app/web`. */
  name: string;
  /** Set for a service graph and for its devices. Both are of kind `contract`, since they shape a contract's rules. */
  type?: 'graph' | 'device';
  /** What the fabric calls such an object, such as "Port group", where that is not its kind. */
  noun?: string;
}

export interface PolicyObject extends ObjectRef {
  /** Who owns it; an incident can mention that team. */
  tenant?: string;
  /** VRFs and EPGs. */
  scope?: number;
  /** EPGs: the tag on their packets. */
  tag?: number;
  /** EPGs: the tag on packets towards them, where that differs. */
  dstTag?: number;
  /** EPGs: the tag on their replies, where the fabric tracks connections and so knows those from requests. */
  replyTag?: number;
  /** EPGs: the tag means this EPG in every scope. */
  globalTag?: boolean;
  /** EPGs: nothing says which switches host it, so its rules are neither missing nor extra on any. */
  unplaced?: true;
  /** EPGs: it stands for an interface of a service device. */
  device?: true;
  /** EPGs. */
  shutDown?: true;
  /** VRFs: everything passes, with no contract. */
  unenforced?: true;
  /** What defines it, where its rules do not show that, such as a group's members. */
  facts?: readonly string[];
}

/** A place in `CompiledPolicy.objects`, or NONE. */
export type ObjectIndex = number;
/** A row of `CompiledPolicy.rules`: the same rule has the same id on every switch. */
export type RuleId = number;
export type PairId = number;

export const NONE = -1;

/** The paper's EPG pair, without direction. A rule that concerns a whole VRF has NONE for its EPGs. */
export interface EpgPair {
  vrf: ObjectIndex;
  a: ObjectIndex;
  b: ObjectIndex;
}

/** One way in which the policy yields a rule. */
export interface Origin {
  contract: ObjectIndex;
  filter: ObjectIndex;
  /** Further objects that it relies on, such as a service graph and its devices. Equal lists are the same array. */
  via?: readonly ObjectIndex[];
}

/** A policy as the analysis sees it, whatever the vendor: the paper's L-type rules, and where each comes from. */
export interface CompiledPolicy {
  /** Left out where they are the paper's. */
  words?: Words;
  /** Switches included. */
  objects: readonly PolicyObject[];
  switches: readonly PolicyObject[];
  /** Every distinct expected rule of the fabric, once. */
  rules: RuleTable;
  pairCount: number;
  /** By RuleId. NONE for a rule that comes from no policy object. */
  pairOfRule: Int32Array;
  /** By RuleId, a place in `originSets`. Several contracts can yield one rule. */
  originSetOfRule: Int32Array;
  originSets: readonly (readonly Origin[])[];
  /** By RuleId: where the rule belongs, the other way round from `rulesOn`. */
  placementOfRule: Int32Array;
  placements: Pick<Placements, 'sites' | 'site' | 'rest'>;
  pair(id: PairId): EpgPair;
  /** NONE when the policy has no such object. */
  indexOf(kind: ObjectKind, id: string): ObjectIndex;
  /** The rules that belong on a switch, each once. Computed on each call, so that memory follows one switch. */
  rulesOn(switchId: string): Int32Array;
  /** The switches on which an EPG has endpoints or bindings. */
  hostsOf(epg: ObjectIndex): readonly string[];
}

export function originsOf(policy: CompiledPolicy, rule: RuleId): readonly Origin[] {
  return policy.originSets[policy.originSetOfRule[rule]!]!;
}

/** Some can be NONE. */
export function objectsIn({ contract, filter, via = [] }: Origin): ObjectIndex[] {
  return [contract, filter, ...via];
}

/** The distinct policy objects that a rule comes from. */
export function objectsOf(policy: CompiledPolicy, rule: RuleId): ObjectIndex[] {
  const pairId = policy.pairOfRule[rule]!;
  const objects = new Set<ObjectIndex>(pairId === NONE ? [] : Object.values(policy.pair(pairId)));
  for (const origin of originsOf(policy, rule)) for (const object of objectsIn(origin)) objects.add(object);
  objects.delete(NONE);
  return [...objects];
}

/** A quick test of whether a rule comes from a policy object. */
export function reliesOn(policy: CompiledPolicy, object: ObjectIndex): (rule: RuleId) => boolean {
  const { kind } = policy.objects[object]!;
  const canBeOfPair = kind !== 'contract' && kind !== 'filter';
  const yields = new Map<number, boolean>();
  return (rule) => {
    const set = policy.originSetOfRule[rule]!;
    if (!yields.has(set))
      yields.set(
        set,
        originsOf(policy, rule).some((origin) => objectsIn(origin).includes(object)),
      );
    if (yields.get(set)) return true;
    if (!canBeOfPair || policy.pairOfRule[rule] === NONE) return false;
    const { vrf, a, b } = policy.pair(policy.pairOfRule[rule]!);
    return vrf === object || a === object || b === object;
  };
}

/** Equal for two PairIds of the same EPGs, such as a pair's in each of two VRFs. */
export function endsOf(policy: CompiledPolicy, pair: PairId): string {
  const { a, b } = policy.pair(pair);
  return `${a} ${b}`;
}

export function refOf({ kind, id, name, type, noun }: ObjectRef): ObjectRef {
  return { kind, id, name, ...(type && { type }), ...(noun && { noun }) };
}

export function objectKey({ kind, id }: Pick<ObjectRef, 'kind' | 'id'>): string {
  return `${kind}:${id}`;
}
