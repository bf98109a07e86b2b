import { type Bdd, EMPTY, FULL } from '../../bdd/bdd.js';
import { ETHER_TYPE, type HeaderMatch, oneOf, USUAL_HEADER } from '../../model/header.js';
import { PROTOCOLS } from '../../model/traffic.js';
import type { Violation } from '../../model/violation.js';
import type { Connections, Passage } from '../predict/connections.js';
import { listTraffic } from '../predict/describe-traffic.js';
import { dstTagOf, type EpgRoute, type SendingEpg } from '../predict/routes.js';
import type { Requirement } from './requirements.js';

const TCP: HeaderMatch = { protocol: oneOf(PROTOCOLS.get('tcp')!) };
const ICMP_V6 = oneOf(PROTOCOLS.get('icmpv6')!);
const ECHO_REQUEST_V6 = 128;

/** Holds passages to one requirement. */
export class RequirementTest {
  /** What must pass, or else what must not. */
  readonly subject: Bdd;
  /** Of the subject, the packets that an ordinary client sends. */
  private readonly ordinary: Bdd;

  constructor(
    readonly requirement: Requirement,
    private readonly connections: Connections,
  ) {
    const { traffic, must } = requirement;
    const listed = traffic ? connections.union(traffic) : FULL;
    this.subject = must === 'reach-only' ? connections.sets.minus(FULL, listed) : listed;
    const { sets, space } = connections;
    const ordinary = traffic ? connections.union(traffic.map(asOrdinary)) : FULL;
    // Some services over UDP have a fixed source port, but a client of TCP cannot choose its own.
    const oddClients = sets.minus(space.encode(TCP), space.encode({ srcPort: oneOf(USUAL_HEADER.srcPort) }));
    this.ordinary = traffic?.some(({ srcPort }) => srcPort) ? ordinary : sets.minus(ordinary, oddClients);
  }

  /** What passes of the subject, both ways where the protocol needs replies. */
  working({ opens, answered }: Passage): Bdd {
    const { sets, space } = this.connections;
    const unanswered = sets.minus(space.encode(TCP), answered);
    return this.reached(sets.minus(opens, unanswered));
  }

  /** The traffic that surely breaks the requirement, and that which may. */
  breach(passage: Passage): { sure: Bdd; doubtful: Bdd } {
    const { sets } = this.connections;
    if (this.requirement.must !== 'reach') {
      const passing = sets.minus(sets.or(passage.opens, passage.unasked), passage.unjudged);
      return { sure: sets.and(passing, this.subject), doubtful: sets.and(passage.unjudged, this.subject) };
    }
    const failing = sets.minus(this.subject, this.working(passage));
    const doubtful = sets.and(failing, this.reached(passage.unjudged));
    return { sure: sets.minus(failing, doubtful), doubtful };
  }

  /** All of a violation but its cause. */
  violation(
    from: SendingEpg,
    to: SendingEpg,
    traffic: Bdd,
    route: EpgRoute | undefined,
  ): Omit<Violation, 'contracts' | 'cause'> {
    const { sets, space } = this.connections;
    const { name, must } = this.requirement;
    const key = route?.key ?? { scope: from.scope, src: from.tag, dst: dstTagOf(to) };
    const usual = must === 'reach' ? sets.and(traffic, this.ordinary) : EMPTY;
    return {
      requirement: name,
      must,
      from: from.id,
      to: to.id,
      fromName: from.name,
      toName: to.name,
      traffic: listTraffic(space, traffic),
      packet: space.exampleAt(key, usual === EMPTY ? traffic : usual),
    };
  }

  /** The part of the subject that is reached when `traffic` passes: a port is, if some client's packet to it passes. */
  private reached(traffic: Bdd): Bdd {
    const { sets, space } = this.connections;
    const passing = sets.and(traffic, this.ordinary);
    if (!this.requirement.traffic) return passing === EMPTY ? EMPTY : FULL;
    const ports = space.decode(passing).map(({ protocol, dstPort }) => ({ protocol, dstPort }));
    return sets.and(this.subject, this.connections.union(ports));
  }
}

function asOrdinary(match: HeaderMatch): HeaderMatch {
  const isV6 = String(match.protocol) === String(ICMP_V6);
  return {
    etherType: oneOf(isV6 ? ETHER_TYPE.ipv6 : ETHER_TYPE.ipv4),
    icmpType: oneOf(isV6 ? ECHO_REQUEST_V6 : USUAL_HEADER.icmpType),
    fragment: oneOf(USUAL_HEADER.fragment),
    dscp: oneOf(USUAL_HEADER.dscp),
    ...match,
  };
}
