// What the ACLs intend at each port, stage by stage.
import { type Bdd, EMPTY, FULL } from '../../../bdd/bdd.js';
import { memoized } from '../../../bdd/memoized.js';
import { groupBy } from '../../../model/lists.js';
import {
  ACL_PRIORITY_OFFSET,
  type AclAction,
  type AclStage,
  type OvnPackets,
  priorityIn,
  STAGES,
  STATE,
} from '../packets.js';
import { type Matched, MatchSets } from './match-sets.js';
import type { Acl, ChassisRow, LogicalSwitch, Network, Port } from './network.js';
import { ILL_FORMED_MULTICAST } from './symbols.js';

/** One stage of ACLs at one port. */
export interface Checkpoint {
  port: Port;
  stage: AclStage;
  /** Left out while the port is on no chassis. A router's port has a checkpoint on each chassis of its switch. */
  chassis?: ChassisRow;
  /** The packets that are judged by the ACLs, and the replies that must pass whatever those say. */
  requests: Bdd;
  replies: Bdd;
  rules: ExpectedRule[];
}

export interface ExpectedRule {
  priority: number;
  headers: Bdd;
  verdict: AclAction;
  /** Left out for the default, and for replies. */
  acl?: Acl;
  /** For an invalid ACL, whose `headers` are no real packets: the real ones that it may be meant for. */
  doubtful?: Bdd;
}

interface Applied extends Matched {
  acl: Acl;
}

const REPLY_PRIORITY = priorityIn(0, 65532);
/** The types of port that lead to another network. */
const LINKS = ['router', 'localnet', 'l2gateway', 'vtep'];
const UNTRACKED = 'eth.mcast || (udp.src == 546 && udp.dst == 547)';

export class Checkpoints {
  readonly all: Checkpoint[] = [];
  /** ACLs of equal priority that disagree on some packets. OVN leaves those undefined, so they are not judged. */
  readonly ties = new Map<Acl, Acl>();
  /** ACLs that are meant for a port which has no checkpoint, each with such a port. */
  readonly outside = new Map<Acl, Port>();
  private readonly matches: MatchSets;
  private readonly spaces = memoized((stage: AclStage) => this.spaceOf(stage));

  constructor(
    private readonly packets: OvnPackets,
    private readonly network: Network,
  ) {
    this.matches = new MatchSets(packets, network);
    for (const own of network.switches) this.addSwitch(own);
  }

  private addSwitch(own: LogicalSwitch): void {
    const acls = [...own.acls.keys()].sort((a, b) => priorityOf(b) - priorityOf(a));
    const aclsAt = new Map(own.ports.map((port): [Port, Acl[]] => [port, []]));
    for (const acl of acls) for (const port of this.matches.portsFor(acl, own)) aclsAt.get(port)!.push(acl);
    const isStateful = acls.some(({ row }) => row.action === 'allow-related');
    const fallback = this.network.defaultDrop && acls.length > 0 ? 'deny' : 'permit';
    const hosts = new Set(own.ports.flatMap(({ role, chassis }) => (role === 'vif' ? (chassis ?? []) : [])));

    for (const port of own.ports.filter(({ role, key }) => role !== 'other' && key !== undefined)) {
      for (const chassis of port.role === 'vif' ? [port.chassis] : hosts) {
        const applied = aclsAt.get(port)!.map((acl) => ({ acl, ...this.matches.at(acl, port, chassis) }));
        this.addPort({ port, chassis }, applied, isStateful, fallback);
      }
    }
    this.findOutside(own, aclsAt);
  }

  /** Beside a machine's port, the flows of an ACL that names no port are judged there. */
  private findOutside({ ports }: LogicalSwitch, aclsAt: ReadonlyMap<Port, readonly Acl[]>): void {
    const hasVif = ports.some(({ role }) => role === 'vif');
    const links = ports.filter(({ row }) => LINKS.includes(row.type));
    if (!hasVif && links.length < 2) return;
    for (const port of links.filter(({ role }) => !hasVif || role === 'other'))
      for (const acl of aclsAt.get(port)!) if (!hasVif || this.matches.names(acl, port)) this.outside.set(acl, port);
  }

  private addPort(
    place: Pick<Checkpoint, 'port' | 'chassis'>,
    applied: readonly Applied[],
    isStateful: boolean,
    fallback: AclAction,
  ): void {
    for (const stage of STAGES) {
      // OVN tracks no connection at a router's port.
      const replies = isStateful && place.port.role === 'vif' ? this.repliesAt(stage, applied) : EMPTY;
      const here = applied.filter(({ acl, possible }) => acl.stage === stage && possible !== EMPTY);
      const requests = this.requestsAt(stage, here);
      const rules = [
        { priority: REPLY_PRIORITY, headers: replies, verdict: 'permit' } as const,
        ...here.filter(({ acl }) => acl.invalid).map((each) => this.invalidRule(each, requests)),
        ...this.rulesOf(
          here.filter(({ acl }) => !acl.invalid),
          requests,
          fallback,
        ),
        { priority: 0, headers: requests, verdict: fallback } as const,
      ].filter(({ headers }) => headers !== EMPTY);
      this.all.push({ ...place, stage, requests, replies, rules });
    }
  }

  private spaceOf(stage: AclStage): Pick<Checkpoint, 'requests' | 'replies'> {
    const { packets, matches } = this;
    const { sets } = packets;
    const all = sets.and(packets.equal('afterLb', stage === 'after-lb' ? 1 : 0), packets.judgeable);
    const onward = packets.any([STATE.new, STATE.established].map((state) => packets.equal('state', state)));
    const tracked = sets.minus(matches.ofText('ip'), matches.ofText(UNTRACKED));
    return { requests: sets.and(all, onward), replies: packets.all(all, tracked, packets.equal('state', STATE.reply)) };
  }

  /** A stateless ACL keeps its packets from being tracked, in both stages of its direction. */
  private repliesAt(stage: AclStage, applied: readonly Applied[]): Bdd {
    const stateless = applied.filter(
      ({ acl }) => acl.row.action === 'allow-stateless' && (acl.stage === 'to-lport') === (stage === 'to-lport'),
    );
    return this.packets.sets.minus(
      this.spaces(stage).replies,
      this.packets.any(stateless.map(({ possible }) => possible)),
    );
  }

  private requestsAt(stage: AclStage, applied: readonly Applied[]): Bdd {
    const { packets } = this;
    const open = applied.some(({ acl }) => acl.match.testsMulticast) ? [this.matches.ofText(ILL_FORMED_MULTICAST)] : [];
    const valid = applied.filter(({ acl }) => !acl.invalid);
    for (const level of groupBy(valid, ({ acl }) => priorityOf(acl)).values()) {
      const sides = [...groupBy(level, ({ acl }) => verdictOf(acl)).values()];
      for (const [place, side] of sides.entries()) {
        for (const rival of sides.slice(place + 1).flat()) {
          for (const { acl, sure } of side) {
            const both = packets.all(sure, rival.sure, this.spaces(stage).requests);
            if (both === EMPTY) continue;
            open.push(both);
            this.ties.set(acl, rival.acl);
          }
        }
      }
    }
    return packets.sets.minus(this.spaces(stage).requests, packets.any(open));
  }

  private invalidRule({ acl, possible }: Applied, requests: Bdd): ExpectedRule {
    const { packets } = this;
    const headers = packets.all(
      possible,
      packets.equal('afterLb', Number(acl.stage === 'after-lb')),
      packets.equal('state', STATE.meant),
    );
    const verdict = verdictOf(acl) === 'deny' ? 'deny' : 'permit';
    return { priority: priorityOf(acl), headers, verdict, acl, doubtful: packets.all(possible, requests) };
  }

  /** From the lowest ACL up, since a `pass` means whatever the later tiers say. */
  private rulesOf(applied: readonly Applied[], requests: Bdd, fallback: AclAction): ExpectedRule[] {
    const { sets } = this.packets;
    const rules: ExpectedRule[] = [];
    const outcomeOf = (some: readonly ExpectedRule[], wanted: AclAction): Bdd =>
      some.reduce(
        (set, { headers, verdict }) => (verdict === wanted ? sets.or(set, headers) : sets.minus(set, headers)),
        fallback === wanted ? FULL : EMPTY,
      );

    for (const { acl, sure, possible } of applied.toReversed()) {
      const add = (verdict: AclAction, headers: Bdd): unknown =>
        rules.push({ priority: priorityOf(acl), verdict, headers, acl });
      const verdict = verdictOf(acl);
      const matched = sets.and(sure, requests);
      if (verdict === 'pass') {
        // Only where it changes the outcome, so that it is not blamed for the loss of a later tier's flows.
        const [lower, later] = [[...rules], rules.filter((rule) => rule.acl!.row.tier > acl.row.tier)];
        for (const outcome of ['permit', 'deny', 'unjudged'] as const) {
          add(outcome, sets.and(matched, sets.minus(outcomeOf(later, outcome), outcomeOf(lower, outcome))));
        }
      } else add(verdict, matched);
      if (possible !== sure) add('unjudged', sets.and(sets.minus(possible, sure), requests));
    }
    return rules.reverse();
  }
}

function priorityOf({ row }: Acl): number {
  return priorityIn(row.tier, row.priority + ACL_PRIORITY_OFFSET);
}

export function verdictOf({ row: { action } }: Acl): AclAction | 'pass' {
  if (/^allow(-related|-stateless)?$/.test(action)) return 'permit';
  if (action === 'drop' || action === 'reject') return 'deny';
  return action === 'pass' ? action : 'unjudged';
}
