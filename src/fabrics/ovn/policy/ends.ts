// The ends of a trace or a requirement, and the checkpoints between them.
import { ScoutError } from '../../../model/errors.js';
import { groupBy } from '../../../model/lists.js';
import type { Member } from '../../fabric.js';
import { addressBits, readConstant } from '../constants.js';
import type { Checkpoint } from './checkpoints.js';
import type { OvnPolicy } from './compile.js';
import type { Port } from './network.js';

/** A port, or an address that no port has. */
export interface PacketEnd extends Member {
  port?: Port;
}

export interface CheckpointVisit {
  checkpoint: Checkpoint;
  /** The key of the port by which the packet entered this logical switch. */
  inport: bigint;
  macs: [source?: bigint, destination?: bigint];
}

export class PacketEnds {
  private readonly ports: ReadonlyMap<string, Port>;
  private readonly checkpoints: ReadonlyMap<Port, Checkpoint[]>;
  private readonly byAddress: ReadonlyMap<bigint, { port: Port }[]>;

  constructor(private readonly compiled: OvnPolicy) {
    const ports = compiled.networks
      .flatMap((network) => [...network.ports.values()])
      .filter(({ role }) => role === 'vif');
    this.ports = new Map(ports.map((port) => [port.row.name, port]));
    this.checkpoints = groupBy(compiled.checkpoints, ({ port }) => port);
    const owners = ports.flatMap((port) => port.addresses.map((address) => ({ port, address })));
    this.byAddress = groupBy(owners, ({ address }) => readConstant(address)!.value);
  }

  /** A port stands for itself, a port group for its ports, and an address set for its addresses. */
  membersOf(id: string): Member[] {
    const { networks } = this.compiled;
    const port = this.ports.get(id);
    if (port) return [this.memberOf(port)];
    if (id.startsWith('@')) {
      const ports = networks.flatMap(({ groups }) => [...(groups.get(id.slice(1))?.ports ?? [])]);
      const members = ports.filter(({ role }) => role === 'vif').map((each) => this.memberOf(each));
      return members.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
    }
    if (!id.startsWith('$')) return readConstant(id) ? this.at(id) : [];
    const sets = networks.flatMap((network) => network.addressSet(id.slice(1)) ?? []);
    if (sets[0]?.group) return this.membersOf(`@${sets[0].group.row.name}`);
    return [...new Set(sets.flatMap(({ addresses }) => addresses))].flatMap((address) => this.at(address));
  }

  find(member: Member): PacketEnd {
    return { ...member, port: this.ports.get(member.id) };
  }

  /** `isWhole` is false where the ends have no family of address in common, or a port has no binding. */
  legsBetween(from: PacketEnd, to: PacketEnd): { legs: CheckpointVisit[]; isWhole: boolean } {
    const [sender, receiver] = [from.port, to.port];
    const isLocal = sender?.switch === receiver?.switch;
    const legsAt = (
      port: Port | undefined,
      isOwn: (checkpoint: Checkpoint) => boolean,
      inport: Port | undefined,
    ): CheckpointVisit[] =>
      (this.checkpoints.get(port!) ?? []).filter(isOwn).map((checkpoint) => ({
        checkpoint,
        inport: BigInt(inport?.key ?? 0),
        macs: [macOf(sender, checkpoint), macOf(receiver, checkpoint)],
      }));
    const [exit, entry] = isLocal ? [] : [routerOf(sender), routerOf(receiver)];
    // A packet is routed on its sender's chassis, which Scout checks for a logical switch only if that has a port there.
    const isChecked = this.checkpoints.get(entry!)?.some(({ chassis }) => chassis === sender?.chassis);
    const routedOn = (isChecked ? sender : receiver)?.chassis;
    const legs = [
      ...legsAt(sender, ({ stage }) => stage !== 'to-lport', sender),
      ...legsAt(exit, ({ stage, chassis }) => stage === 'to-lport' && chassis === sender?.chassis, sender),
      ...legsAt(entry, ({ stage, chassis }) => stage !== 'to-lport' && chassis === routedOn, entry),
      ...legsAt(receiver, ({ stage }) => stage === 'to-lport', isLocal ? sender : entry),
    ];
    const canMeet = from.addresses.some((own) => to.addresses.some((other) => addressBits(own) === addressBits(other)));
    return {
      legs,
      isWhole: canMeet && legs.length > 0 && [sender, receiver].every((port) => !port || port.key !== undefined),
    };
  }

  private at(text: string): Member[] {
    const address = text.replace(/\/(32(?<=\..*)|128)$/, '');
    if (!addressBits(address))
      throw new ScoutError(
        'bad-input',
        `${text} is not one address, and ACLs may treat its addresses differently. Name one.`,
      );
    const owners = this.byAddress.get(readConstant(address)!.value) ?? [];
    if (owners.length === 0) return [{ id: address, name: address, addresses: [address] }];
    return owners.map(({ port }) => ({ ...this.memberOf(port), addresses: [address] }));
  }

  private memberOf({ row, addresses }: Port): Member {
    const { policy } = this.compiled;
    return { id: row.name, name: policy.objects[policy.indexOf('epg', row.name)]!.name, addresses };
  }
}

/** Routes are outside the check, so a packet is taken through a router's port only where its switch has just one. */
function routerOf(port: Port | undefined): Port | undefined {
  const routers = port?.switch.ports.filter(({ role }) => role === 'router');
  return routers?.length === 1 ? routers[0] : undefined;
}

function macOf(port: Port | undefined, checkpoint: Checkpoint): bigint | undefined {
  return port?.switch === checkpoint.port.switch ? readConstant(port.mac ?? '')?.value : undefined;
}
