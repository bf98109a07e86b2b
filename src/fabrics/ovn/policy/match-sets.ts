// The packets that an ACL matches at one port.
import { type Bdd, EMPTY, FULL } from '../../../bdd/bdd.js';
import { allBits } from '../../../bdd/bit-fields.js';
import { memoized } from '../../../bdd/memoized.js';
import type { Constant } from '../constants.js';
import type { OvnPackets } from '../packets.js';
import type { Acl, ChassisRow, LogicalSwitch, Network, Port } from './network.js';
import { type Expression, expansionOf, type FieldTest, type PortTest } from './parse-match.js';

/** Where a match is not wholly modelled, it holds for `sure` and for some unknown part of the rest of `possible`. */
export interface Matched {
  sure: Bdd;
  possible: Bdd;
}

export class MatchSets {
  private readonly ofAcls = new Map<Acl, Map<string, Matched>>();
  private readonly ofAddressSets = new Map<string, Bdd>();
  private readonly ofField = memoized((test: FieldTest) => this.fieldSet(test));

  constructor(
    private readonly packets: OvnPackets,
    private readonly network: Network,
  ) {}

  /** For a text without ports or sets. */
  ofText(text: string): Bdd {
    return this.evaluate(expansionOf(text), () => EMPTY, 'sure');
  }

  at(acl: Acl, port: Port, chassis: ChassisRow | undefined): Matched {
    const { expression, portTests, unmodelled } = acl.match;
    const outcomes = portTests.map((test) => this.portSet(test, acl, port, chassis));
    const known = this.ofAcls.get(acl) ?? this.ofAcls.set(acl, new Map()).get(acl)!;
    const key = String(outcomes);
    if (!known.has(key)) {
      const ofPort = (test: PortTest): Bdd => outcomes[portTests.indexOf(test)]!;
      const sure = this.evaluate(expression, ofPort, 'sure');
      known.set(key, { sure, possible: unmodelled.length > 0 ? this.evaluate(expression, ofPort, 'possible') : sure });
    }
    return known.get(key)!;
  }

  /** At least the ports of a logical switch at which an ACL can match. */
  portsFor(acl: Acl, own: LogicalSwitch): readonly Port[] {
    const candidates = (expression: Expression): Port[] | undefined => {
      if (expression.type === 'and') return expression.parts.map(candidates).find(Boolean);
      return expression.type === 'port' && expression.side === guardedSide(acl)
        ? this.named(expression, own)
        : undefined;
    };
    const groups = own.acls.get(acl)!;
    const isLimited = acl.invalid && groups.length > 0;
    return (
      candidates(acl.match.expression) ??
      own.ports.filter((port) => !isLimited || groups.some(({ ports }) => ports.has(port)))
    );
  }

  /** Whether an ACL names `port` as one that it guards, by itself or by a group. */
  names(acl: Acl, port: Port): boolean {
    return acl.match.portTests.some(
      (test) => test.side === guardedSide(acl) && this.portSet(test, acl, port, undefined) === FULL,
    );
  }

  private named({ names, groups }: PortTest, own: LogicalSwitch): Port[] {
    const { network } = this;
    const ports = [
      ...names.map((name) => network.ports.get(name)),
      ...groups.flatMap((name) => [...network.groups.get(name)!.ports]),
    ];
    return [...new Set(ports)].filter((port): port is Port => port?.switch === own);
  }

  private portSet(test: PortTest, acl: Acl, port: Port, chassis: ChassisRow | undefined): Bdd {
    const { names, groups, side } = test;
    if (side === guardedSide(acl)) {
      return names.includes(port.row.name) || groups.some((name) => this.network.groups.get(name)!.ports.has(port))
        ? FULL
        : EMPTY;
    }
    // A packet has no outport yet in `from-lport`.
    if (side === 'outport') return EMPTY;
    // To a chassis, a port group is only those of its ports that are there.
    const isKnown = (other: Port): boolean =>
      names.includes(other.row.name) || other.role === 'router' || other.chassis === chassis;
    const keys = this.named(test, port.switch).flatMap((other) => (isKnown(other) ? (other.key ?? []) : []));
    return this.packets.any(keys.map((key) => this.packets.equal('inport', key)));
  }

  private evaluate(expression: Expression, ofPort: (test: PortTest) => Bdd, bound: keyof Matched): Bdd {
    switch (expression.type) {
      case 'port':
        return ofPort(expression);
      case 'field':
        return this.ofField(expression);
      case 'unmodelled':
        return bound === 'sure' ? EMPTY : this.evaluate(expression.within, ofPort, bound);
      default: {
        const parts = expression.parts.map((part) => this.evaluate(part, ofPort, bound));
        return expression.type === 'and' ? this.packets.all(...parts) : this.packets.any(parts);
      }
    }
  }

  private fieldSet({ symbol, relation, constants, addressSets }: FieldTest): Bdd {
    const { packets } = this;
    const { field, bits, offset = 0, implies = '1' } = symbol;
    const matching = ({ value, mask = allBits(bits) }: Constant): Bdd =>
      packets.masked(field, { value: value << BigInt(offset), mask: mask << BigInt(offset) });
    const ofSet = (name: string): Bdd => {
      const key = `${field} ${offset} ${bits} ${name}`;
      if (!this.ofAddressSets.has(key))
        this.ofAddressSets.set(key, packets.any(this.network.addressSet(name)!.constants.map(matching)));
      return this.ofAddressSets.get(key)!;
    };
    // A lower number agrees with `limit` down to some bit that only `limit` has set.
    const below = (limit: bigint): Bdd => {
      if (limit > allBits(bits)) return FULL;
      const set = Array.from({ length: bits }, (_, bit) => bit).filter((bit) => (limit >> BigInt(bit)) & 1n);
      return packets.any(
        set.map((bit) => matching({ value: limit ^ (1n << BigInt(bit)), mask: allBits(bits) ^ allBits(bit) })),
      );
    };
    const isEquality = relation === '==' || relation === '!=';
    const values = isEquality
      ? packets.any([...constants.map(matching), ...addressSets.map(ofSet)])
      : below(constants[0]!.value + (relation === '<=' || relation === '>' ? 1n : 0n));
    // With no value to compare with, OVN drops the whole test, and so also what it implies.
    const within = isEquality && values === EMPTY ? FULL : this.ofText(implies);
    return /^(!|>)/.test(relation) ? packets.sets.minus(within, values) : packets.sets.and(within, values);
  }
}

function guardedSide({ stage }: Acl): PortTest['side'] {
  return stage === 'to-lport' ? 'outport' : 'inport';
}
