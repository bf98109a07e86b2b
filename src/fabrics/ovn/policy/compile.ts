import { memoized } from '../../../bdd/memoized.js';
import type { ConfigProblem, Gap } from '../../../model/fabric-state.js';
import { groupBy } from '../../../model/lists.js';
import { MatchPool } from '../../../model/match-pool.js';
import { type CompiledPolicy, NONE, type ObjectIndex, type Origin, refOf } from '../../../model/policy.js';
import { PolicyBuilder } from '../../../model/policy-builder.js';
import { ACTIONS, BY_ADDRESS, type RuleKey } from '../../../model/rule.js';
import { listOf } from '../../../model/words.js';
import { OvnPackets } from '../packets.js';
import { type Checkpoint, Checkpoints } from './checkpoints.js';
import {
  aclObject,
  addressSetObject,
  chassisObject,
  groupObject,
  OVN_WORDS,
  portObject,
  switchObject,
} from './naming.js';
import type { Acl, ChassisRow, LogicalSwitch, Network, Port } from './network.js';

export interface OvnPolicy {
  policy: CompiledPolicy;
  packets: OvnPackets;
  networks: readonly Network[];
  checkpoints: readonly Checkpoint[];
  problems: ConfigProblem[];
  gaps: Gap[];
  keyOf(checkpoint: Checkpoint): RuleKey;
}

/** `chassis` are those that the report lists, also where they have no port. */
export function compile(
  networks: readonly Network[],
  chassis: readonly Pick<ChassisRow, 'name' | 'hostname'>[],
): OvnPolicy {
  const compiler = new Compiler();
  for (const each of chassis) compiler.builder.object(chassisObject(each));
  const checkpoints = networks.flatMap((network) => compiler.add(network));
  const { builder, packets, problems, outside } = compiler;
  const policy = { ...builder.build(), words: OVN_WORDS };
  tellApart(policy);
  const named = problems.map(([object, message]) => ({ object: refOf(policy.objects[object]!), message }));
  const gaps = [...groupBy(outside, ([, port]) => port)].map(([port, acls]) => ({
    subject: `ACL ${listOf(acls.map(([contract]) => policy.objects[contract]!.name))} at port ${portObject(port).name}`,
    reason: 'Scout checks only the ports of machines and pods, and those of distributed routers beside them',
  }));
  return {
    policy,
    packets,
    networks,
    checkpoints,
    problems: named,
    gaps,
    keyOf: (checkpoint) => compiler.keyOf(checkpoint),
  };
}

type Source = Origin & { peer: ObjectIndex };

class Compiler {
  readonly packets = new OvnPackets();
  readonly builder = new PolicyBuilder(new MatchPool(this.packets));
  readonly problems: [ObjectIndex, string][] = [];
  readonly outside: [ObjectIndex, Port][] = [];
  private readonly scopes = new Map<LogicalSwitch, number>();
  private readonly scopesInUse = new Set<number>();
  private readonly sitesOf = memoized((name: string) => [this.builder.site([name])]);

  add(network: Network): Checkpoint[] {
    const { builder, packets } = this;
    const { all, ties, outside } = new Checkpoints(packets, network);
    const checkpoints = groupBy(all, ({ port }) => port);
    const hostsOf = (ports: Iterable<Port>): string[] => [
      ...new Set(
        [...ports].flatMap((port) => (checkpoints.get(port) ?? []).flatMap(({ chassis }) => chassis?.name ?? [])),
      ),
    ];
    for (const group of network.groups.values()) builder.object(groupObject(group), hostsOf(group.ports));
    for (const { name } of network.databases.north.Address_Set)
      builder.object(addressSetObject(network.addressSet(name)!));
    const sourceOf = this.addAcls(network);

    for (const own of network.switches) {
      const scope = this.claimScope(own);
      const vrf = builder.object({ ...switchObject(own), scope });
      for (const port of own.ports.filter((each) => each.role === 'vif' || checkpoints.has(each))) {
        const epg = builder.object({ ...portObject(port), scope, tag: port.key }, hostsOf([port]));
        for (const checkpoint of checkpoints.get(port) ?? []) this.addRules(checkpoint, vrf, epg, sourceOf);
      }
    }
    for (const [acl, { contract }] of sourceOf) {
      if (acl.invalid)
        this.problems.push([contract, `OVN cannot parse its match, so it has no effect: ${acl.invalid}`]);
      if (outside.has(acl)) this.outside.push([contract, outside.get(acl)!]);
      const rival = ties.get(acl)?.row._uuid;
      if (rival)
        this.problems.push([
          contract,
          `ACL ${rival} has the same priority and another action, so OVN may apply either`,
        ]);
    }
    return all;
  }

  keyOf({ port, stage }: Checkpoint): RuleKey {
    const scope = this.scopes.get(port.switch)!;
    return stage === 'to-lport'
      ? { scope, src: BY_ADDRESS, dst: port.key! }
      : { scope, src: port.key!, dst: BY_ADDRESS };
  }

  private addRules(
    checkpoint: Checkpoint,
    vrf: ObjectIndex,
    epg: ObjectIndex,
    sourceOf: ReadonlyMap<Acl | undefined, Source>,
  ): void {
    const { builder } = this;
    const { scope, src, dst } = this.keyOf(checkpoint);
    const sites = checkpoint.chassis ? this.sitesOf(checkpoint.chassis.name) : [];
    for (const { priority, headers, verdict, acl } of checkpoint.rules) {
      const { peer = NONE, contract = NONE, via } = sourceOf.get(acl) ?? {};
      const rule = {
        priority,
        scope,
        src,
        dst,
        match: builder.matches.internSet(headers),
        action: ACTIONS.indexOf(verdict),
      };
      builder.packedRule(rule, { pair: builder.pair(vrf, epg, peer), contract, filter: NONE, via }, sites);
    }
  }

  /** An ACL's peer is the first address set that it names. Its other sets and its port groups are further risks. */
  private addAcls(network: Network): Map<Acl, Source> {
    const { builder } = this;
    const groupIndex = memoized((name: string) => builder.object(groupObject(network.groups.get(name)!)));
    const setIndex = memoized((name: string) => builder.object(addressSetObject(network.addressSet(name)!)));
    const groupName = memoized((name: string) => groupObject(network.groups.get(name)!).name);
    const groups = new Map([...network.groups].flatMap(([name, { row }]) => row.acls.map((id) => [id, name] as const)));
    const switches = new Map(
      network.switches.flatMap((own) => own.row.acls.map((id) => [id, switchObject(own).name] as const)),
    );
    return new Map(
      network.acls.map((acl) => {
        const { portTests, fieldTests } = acl.match;
        const group = groups.get(acl.row._uuid);
        const contract = builder.object(aclObject(acl, group ? groupName(group) : (switches.get(acl.row._uuid) ?? '')));
        const sets = [...new Set(fieldTests.flatMap(({ addressSets }) => addressSets))].map(setIndex);
        const farField = acl.stage === 'to-lport' ? /Src$/ : /Dst$/;
        const [peerName] = fieldTests.flatMap((test) =>
          test.relation === '==' && farField.test(test.symbol.field) ? test.addressSets : [],
        );
        const peer = peerName === undefined ? NONE : setIndex(peerName);
        const named = [...new Set([group ?? [], ...portTests.map((test) => test.groups)].flat())].map(groupIndex);
        return [acl, { contract, filter: NONE, peer, via: [...named, ...sets.filter((set) => set !== peer)] }];
      }),
    );
  }

  /** Its datapath's key, unless the database of another node has used that. */
  private claimScope(own: LogicalSwitch): number | undefined {
    if (own.datapath === undefined) return undefined;
    let scope = own.datapath;
    while (this.scopesInUse.has(scope)) scope = (scope + 65_537) % 2 ** 24;
    this.scopesInUse.add(scope);
    this.scopes.set(own, scope);
    return scope;
  }
}

/** Neutron's names need not be unique, and one rule of Kubernetes can be several ACLs. */
function tellApart({ objects }: CompiledPolicy): void {
  for (const twins of groupBy(objects, ({ kind, name }) => `${kind} ${name}`).values()) {
    if (twins.length > 1)
      for (const twin of twins) twin.name += ` (${/^[\da-f-]{36}$/.test(twin.id) ? twin.id.slice(0, 8) : twin.id})`;
  }
}
