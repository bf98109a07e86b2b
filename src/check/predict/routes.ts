import { append, groupBy } from '../../model/lists.js';
import { type CompiledPolicy, NONE, originsOf, type PolicyObject } from '../../model/policy.js';
import { ANY, type RuleKey } from '../../model/rule.js';
import { DENY, type RuleTable } from '../../model/rule-table.js';
import type { ServicePath } from '../../model/service-path.js';
import { PathsByKey } from './paths-by-key.js';
import { RulesByKey } from './rules-by-key.js';

/** An EPG that packets can come from. vzAny is none: it stands for those of its VRF. Nor is a service device's. */
export type SendingEpg = PolicyObject & { scope: number; tag: number };

/** The rules that packets from one EPG to another meet, and those that their replies meet. Strongest first. */
export interface EpgRoute {
  key: RuleKey;
  table: RuleTable;
  forward: readonly number[];
  back: readonly number[];
  /** Those of `forward` that lead only to a service device, which packets must be routed to. */
  addressed?: readonly number[];
}

/** A policy by EPG pair: which EPGs have rules for each other, and which rules those are. */
export class Routes {
  readonly epgs: readonly SendingEpg[];
  readonly rules: RulesByKey;
  readonly paths: PathsByKey;
  private readonly byId: ReadonlyMap<string, SendingEpg>;
  private readonly byScope: ReadonlyMap<number, SendingEpg[]>;
  private readonly byTag: ReadonlyMap<number, SendingEpg[]>;
  private readonly unenforced: ReadonlySet<number | undefined>;
  /** By two EPGs of different VRFs that a contract joins, the scope that enforces it. */
  private readonly crossings = new Map<SendingEpg, Map<SendingEpg, number>>();
  private keysByTag?: ReadonlyMap<number, number[]>;

  constructor(
    readonly policy: CompiledPolicy,
    paths: readonly ServicePath[] = [],
  ) {
    this.paths = new PathsByKey(policy, paths);
    this.epgs = policy.objects.filter(isEpg);
    this.rules = new RulesByKey(policy.rules);
    this.byId = new Map(this.epgs.map((epg) => [epg.id, epg]));
    this.byScope = groupBy(this.epgs, ({ scope }) => scope);
    const tagged = this.epgs.flatMap((epg) =>
      [...new Set([epg.tag, dstTagOf(epg), epg.replyTag ?? epg.tag])].map((tag) => ({ tag, epg })),
    );
    this.byTag = new Map([...groupBy(tagged, ({ tag }) => tag)].map(([tag, all]) => [tag, all.map(({ epg }) => epg)]));
    this.unenforced = new Set(policy.objects.filter(({ unenforced }) => unenforced).map(({ scope }) => scope));
    this.findCrossings();
  }

  epg(id: string): SendingEpg | undefined {
    return this.byId.get(id);
  }

  inScope(scope: number): readonly SendingEpg[] {
    return this.byScope.get(scope) ?? [];
  }

  /** Undefined where nothing leads from the one to the other. */
  between(from: SendingEpg | undefined, to: SendingEpg | undefined): EpgRoute | undefined {
    if (!from || !to || from.shutDown || to.shutDown) return undefined;
    const scope = from.scope === to.scope ? from.scope : this.crossings.get(from)?.get(to);
    if (scope === undefined) return undefined;
    const route = this.withAddressed(routeIn(this.rules, scope, from, to), { scope, src: to.tag, dst: dstTagOf(from) });
    if (!this.unenforced.has(scope)) return route;
    // The policy keeps the rules of such a VRF's contracts, but no switch gets them.
    const inForce = (row: number): boolean =>
      route.table.action[row] !== DENY && originsOf(this.policy, row).length === 0;
    return { ...route, forward: route.forward.filter(inForce), back: route.back.filter(inForce) };
  }

  /** The EPGs that a rule's source or destination stands for in `scope`. */
  at(scope: number, tag: number, end: 'src' | 'dst'): readonly SendingEpg[] {
    if (tag === ANY) return scope === ANY ? this.epgs : this.inScope(scope);
    return (this.byTag.get(tag) ?? []).filter(
      (epg) =>
        (end === 'src' ? epg.tag === tag || epg.replyTag === tag : dstTagOf(epg) === tag) &&
        (scope === ANY || epg.scope === scope || epg.globalTag),
    );
  }

  /** At least every EPG between which and `epg` something passes, in either direction. */
  peersOf(epg: SendingEpg): Set<SendingEpg> {
    const { keys, table } = this.rules;
    this.keysByTag ??= this.indexKeys();
    const peers = new Set([epg, ...(this.crossings.get(epg)?.keys() ?? [])]);
    for (const key of [epg.tag, dstTagOf(epg), ANY].flatMap(
      (tag) => this.keysByTag!.get(numberOf(epg.scope, tag)) ?? [],
    )) {
      const [src, dst] = [keys.part(key, 1), keys.part(key, 2)];
      if (this.rules.rowsOf(key).every((row) => table.action[row] === DENY)) continue;
      if (src === ANY || src === epg.tag) for (const peer of this.at(epg.scope, dst, 'dst')) peers.add(peer);
      if (dst === ANY || dst === dstTagOf(epg)) for (const peer of this.at(epg.scope, src, 'src')) peers.add(peer);
    }
    for (const peer of this.peersBehindDevices(epg)) peers.add(peer);
    return peers;
  }

  /** The names of the contracts that these rules of the policy come from. */
  contractsOf(rows: readonly number[]): string[] {
    const contracts = rows.flatMap((row) => originsOf(this.policy, row).map(({ contract }) => contract));
    return [...new Set(contracts)].flatMap((index) => this.policy.objects[index]?.name ?? []).sort();
  }

  private peersBehindDevices(epg: SendingEpg): SendingEpg[] {
    return this.paths
      .around(epg.scope, [epg.tag, dstTagOf(epg)])
      .flatMap(({ ends }) => [...this.at(epg.scope, ends.src, 'src'), ...this.at(epg.scope, ends.dst, 'dst')]);
  }

  private withAddressed(route: EpgRoute, backKey: RuleKey): EpgRoute {
    const { key, table } = route;
    const addressed = this.paths.addressedRules(key, false);
    const there = [...addressed, ...this.paths.addressedRules(backKey, true)];
    const back = [...this.paths.addressedRules(backKey, false), ...this.paths.addressedRules(key, true)];
    if (there.length + back.length === 0) return route;
    const ranked = (rows: readonly number[]): number[] =>
      [...new Set(rows)].sort((a, b) => table.rank(b) - table.rank(a) || a - b);
    return {
      ...route,
      forward: ranked([...route.forward, ...there]),
      back: ranked([...route.back, ...back]),
      addressed,
    };
  }

  private indexKeys(): Map<number, number[]> {
    const { keys } = this.rules;
    const index = new Map<number, number[]>();
    for (let key = 0; key < keys.size; key++) {
      for (const end of [1, 2] as const) {
        const number = numberOf(keys.part(key, 0), keys.part(key, end));
        append(index, number, key);
      }
    }
    return index;
  }

  /** A compiler adds a pair to the consumer's VRF first, and that is the one that enforces. */
  private findCrossings(): void {
    const { policy } = this;
    for (let id = 0; id < policy.pairCount; id++) {
      const { vrf, a, b } = policy.pair(id);
      const [one, other] = [policy.objects[a], policy.objects[b]];
      if (vrf === NONE || !one || !other || one.scope === other.scope) continue;
      for (const from of this.membersOf(one)) {
        for (const to of this.membersOf(other)) this.join(from, to, policy.objects[vrf]!.scope!);
      }
    }
  }

  private membersOf(group: PolicyObject): readonly SendingEpg[] {
    if (group.tag === undefined) return this.inScope(group.scope ?? ANY);
    // Those that share its tag, and its parts, such as an external EPG's default route.
    return this.inScope(group.scope!).filter(({ id, tag }) => tag === group.tag || id.startsWith(`${group.id}/`));
  }

  private join(one: SendingEpg, other: SendingEpg, scope: number): void {
    for (const [from, to] of [
      [one, other],
      [other, one],
    ] as const) {
      const scopes = this.crossings.get(from) ?? new Map<SendingEpg, number>();
      if (!scopes.has(to)) this.crossings.set(from, scopes.set(to, scope));
    }
  }
}

export function routeIn(rules: RulesByKey, scope: number, from: SendingEpg, to: SendingEpg): EpgRoute {
  const key = { scope, src: from.tag, dst: dstTagOf(to) };
  const back = rules.rowsAt({ scope, src: to.replyTag ?? to.tag, dst: dstTagOf(from) });
  return { key, table: rules.table, forward: rules.rowsAt(key), back };
}

export function dstTagOf({ tag, dstTag }: SendingEpg): number {
  return dstTag ?? tag;
}

function isEpg(object: PolicyObject): object is SendingEpg {
  return object.kind === 'epg' && object.scope !== undefined && object.tag !== undefined && !object.device;
}

function numberOf(scope: number, tag: number): number {
  return scope * 2 ** 17 + tag + 1;
}
