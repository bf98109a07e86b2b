// A policy of Neutron's kind that is installed in a lab, and the changes that tenants make to it.
import type { ObjectRef } from '../../model/policy.js';
import type { Random } from '../random.js';
import { addAcls, allowing, type Cloud, DROP_GROUP, install, type LabAcl, type LabPort } from './cloud.js';
import type { OvnLab } from './lab.js';
import type { TracedPacket } from './switch-trace.js';

export type LabObject = Pick<ObjectRef, 'kind' | 'id'>;

export interface LabChange {
  /** One whose rules it changes. */
  chassis: string;
  /** Gives the objects that it has changed, and packets whose fate it may have. */
  make(): Promise<{ objects: LabObject[]; packets: TracedPacket[] }>;
}

const OUTSIDER = { ip4: '203.0.113.9', ip6: '2001:db8::9' };
/** Above those of `neutronCloud`. */
const FIRST_NEW_PORT = 20_000;

export class LabPolicy {
  private newPort = FIRST_NEW_PORT;

  private constructor(
    readonly lab: OvnLab,
    readonly cloud: Cloud,
    /** The UUID of each ACL. */
    readonly ids: Map<LabAcl, string>,
    private readonly random: Random,
  ) {}

  static async install(lab: OvnLab, cloud: Cloud, random: Random): Promise<LabPolicy> {
    const ids = await install(lab, cloud);
    return new LabPolicy(lab, cloud, new Map(cloud.acls.map((acl, place) => [acl, ids[place]!])), random);
  }

  /** Those that let some traffic in. */
  get rules(): LabAcl[] {
    return [...this.ids.keys()].filter(({ owner, direction }) => owner !== DROP_GROUP && direction === 'to-lport');
  }

  membersOf(group: string): LabPort[] {
    return this.cloud.ports.filter(({ name }) => this.cloud.groups[group]!.includes(name));
  }

  hostOf({ owner }: LabAcl): string {
    return this.random.pick(this.membersOf(owner)).chassis;
  }

  /** Like an existing rule, for another group and a port of its own. */
  newRule(): LabAcl {
    const [{ owner }, { match }] = [this.random.pick(this.rules), this.random.pick(this.rules)];
    const peer = match.split(' && ').filter((term) => term.startsWith('ip'));
    return allowing(owner, 'to-lport', [...peer, 'tcp', `tcp.dst == ${this.newPort++}`].join(' && '));
  }

  /** `typed` is the match as it gets into the database. */
  async add(acl: LabAcl, typed: string = acl.match): Promise<string> {
    const [id] = await addAcls(this.lab, [{ ...acl, match: typed }]);
    this.ids.set(acl, id!);
    return id!;
  }

  anyChange(): LabChange {
    const changes = [this.addition, this.deletion, this.changeOfSet, this.changeOfGroup];
    return this.random.pick(changes).call(this);
  }

  addition(): LabChange {
    const acl = this.newRule();
    const chassis = this.hostOf(acl);
    return {
      chassis,
      make: async () => ({
        objects: [{ kind: 'contract', id: await this.add(acl) }],
        packets: this.packetsOf(acl, chassis),
      }),
    };
  }

  /** Every packet that the ACL tells apart, at its ports on `chassis`. */
  packetsOf(acl: LabAcl, chassis: string): TracedPacket[] {
    const family = acl.match.includes('ip6') ? 'ip6' : 'ip4';
    const [, protocol = 'tcp'] = /(tcp|udp)\.dst/.exec(acl.match) ?? [];
    const [low = 23, high = low] = [...acl.match.matchAll(/\.dst [<>=]= (\d+)/g)].map(([, port]) => Number(port));
    const ports = Array.from({ length: high - low + 1 }, (_, step) => low + step);
    const guarded = this.membersOf(acl.owner).filter((port) => port.chassis === chassis);
    const [ip, address] = family === 'ip6' ? [`${protocol}6`, 'ipv6'] : [protocol, 'nw'];
    return guarded.flatMap((port) => {
      const other = this.cloud.ports.find((each) => each.switch === port.switch && each.chassis !== chassis)!;
      const headers = this.sendersOf(acl, family).flatMap((sender) =>
        ports.map(
          (number) =>
            `${ip},${address}_src=${sender},${address}_dst=${port[family]},nw_ttl=64,${protocol}_src=40000,${protocol}_dst=${number}`,
        ),
      );
      return headers.flatMap((header) =>
        (['new', 'established'] as const).map((state) => ({ port, other, direction: acl.direction, state, header })),
      );
    });
  }

  private sendersOf({ match }: LabAcl, family: 'ip4' | 'ip6'): string[] {
    const [, name, prefix] = /\.src == (?:\$(\w+)|([\d.]+)\.0\/)/.exec(match) ?? [];
    if (name === undefined) return [prefix ? `${prefix}.1` : OUTSIDER[family]];
    return this.cloud.sets[name] ?? this.membersOf(name.replace(/_ip\d$/, '')).map((port) => port[family]);
  }

  private deletion(): LabChange {
    const acl = this.random.pick(this.rules);
    const [id, chassis] = [this.ids.get(acl)!, this.hostOf(acl)];
    return {
      chassis,
      make: async () => {
        await this.lab.nbctl(['remove', 'Port_Group', acl.owner, 'acls', id]);
        this.ids.delete(acl);
        return { objects: [{ kind: 'contract', id }], packets: this.packetsOf(acl, chassis) };
      },
    };
  }

  /** An address joins a set or leaves it. */
  private changeOfSet(): LabChange {
    const { random, cloud } = this;
    const setOf = ({ match }: LabAcl): string | undefined => /\$(ag\d+)/.exec(match)?.[1];
    const acl = random.pick(this.rules.filter(setOf));
    const [name, chassis] = [setOf(acl)!, this.hostOf(acl)];
    const before = cloud.sets[name]!;
    const leaves = before.length > 1 && random.chance(0.5);
    const address = leaves ? random.pick(before) : `172.17.${random.between(0, 255)}.${random.between(1, 254)}`;
    return this.changeOfMembers(
      chassis,
      [`$${name}`],
      async () => {
        await this.lab.nbctl([leaves ? 'remove' : 'add', 'Address_Set', name, 'addresses', JSON.stringify(address)]);
        cloud.sets[name] = leaves ? before.filter((other) => other !== address) : [...before, address];
      },
      [acl],
    );
  }

  /** A port joins a group or leaves it, and so its addresses join or leave the group's address sets. */
  private changeOfGroup(): LabChange {
    const { random, cloud } = this;
    const { owner: name } = random.pick(this.rules);
    const before = cloud.groups[name]!;
    const leaves = before.length > 2 && random.chance(0.5);
    const port = random.pick(cloud.ports.filter((each) => before.includes(each.name) === leaves));
    return this.changeOfMembers(
      port.chassis,
      [`@${name}`, `$${name}_ip4`, `$${name}_ip6`],
      async () => {
        cloud.groups[name] = leaves ? before.filter((other) => other !== port.name) : [...before, port.name];
        await this.lab.nbctl(['pg-set-ports', name, ...cloud.groups[name]]);
      },
      this.rules.filter(({ owner }) => owner === name),
    );
  }

  private changeOfMembers(chassis: string, ids: string[], apply: () => Promise<void>, acls: LabAcl[]): LabChange {
    const packets = (): TracedPacket[] => acls.flatMap((acl) => this.packetsOf(acl, chassis));
    return {
      chassis,
      make: async () => {
        const before = packets();
        await apply();
        return { objects: ids.map((id) => ({ kind: 'epg', id })), packets: [...before, ...packets()] };
      },
    };
  }
}
