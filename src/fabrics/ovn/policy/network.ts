// The rows of both databases, joined: which ports and ACLs each logical switch has, and where the ports are.
import { memoized } from '../../../bdd/memoized.js';
import { addressBits, type Constant, isMac, readConstant } from '../constants.js';
import type { AclRow, Databases, Northbound, Southbound } from '../database/rows.js';
import type { AclStage } from '../packets.js';
import { fits, MatchError, type ParsedMatch, parseMatch } from './parse-match.js';

export type ChassisRow = Southbound['Chassis'][number];

export interface LogicalSwitch {
  row: Northbound['Logical_Switch'][number];
  /** Left out until ovn-northd has bound one of its ports. */
  datapath?: number;
  ports: Port[];
  /** Each with the port groups that bring it here; none for an ACL of the switch itself. */
  acls: Map<Acl, PortGroup[]>;
}

export interface Port {
  row: Northbound['Logical_Switch_Port'][number];
  switch: LogicalSwitch;
  /** `vif` is a machine's or a pod's port. ACLs are not checked at `other` ports. */
  role: 'vif' | 'router' | 'other';
  /** Its tunnel key. Left out until ovn-northd has bound it. */
  key?: number;
  chassis?: ChassisRow;
  mac?: string;
  addresses: string[];
}

export interface PortGroup {
  row: Northbound['Port_Group'][number];
  ports: ReadonlySet<Port>;
}

export interface AddressSet {
  name: string;
  addresses: readonly string[];
  constants: Constant[];
  row?: Northbound['Address_Set'][number];
  /** For `GROUP_ip4` and `GROUP_ip6`, which ovn-northd makes. */
  group?: PortGroup;
}

export interface Acl {
  row: AclRow;
  stage: AclStage;
  /** For an invalid ACL, those terms of its match that are valid. */
  match: ParsedMatch;
  /** Why OVN cannot use it. */
  invalid?: string;
}

export class Network {
  readonly switches: LogicalSwitch[] = [];
  readonly ports = new Map<string, Port>();
  readonly groups = new Map<string, PortGroup>();
  readonly acls: readonly Acl[];
  readonly defaultDrop: boolean;
  private readonly setRows: ReadonlyMap<string, Northbound['Address_Set'][number]>;

  constructor(readonly databases: Databases) {
    const { north } = databases;
    this.defaultDrop = isTrue(north.NB_Global[0]?.options.default_acl_drop);
    this.setRows = new Map(north.Address_Set.map((row) => [row.name, row]));
    const ports = this.joinPorts();
    for (const row of north.Port_Group) this.groups.set(row.name, { row, ports: new Set(pick(ports, row.ports)) });

    this.acls = north.ACL.map((row) => this.readAcl(row));
    const acls = new Map(this.acls.map((acl) => [acl.row._uuid, acl]));
    for (const own of this.switches) for (const acl of pick(acls, own.row.acls)) own.acls.set(acl, []);
    for (const group of this.groups.values()) {
      for (const own of new Set([...group.ports].map((port) => port.switch))) {
        for (const acl of pick(acls, group.row.acls)) own.acls.set(acl, [...(own.acls.get(acl) ?? []), group]);
      }
    }
  }

  /** Null where there is none of that name. */
  readonly addressSet: (name: string) => AddressSet | null = memoized((name: string) => {
    const row = this.setRows.get(name);
    const [, groupName = '', version] = /^(.+)_ip([46])$/.exec(name) ?? [];
    const group = row ? undefined : this.groups.get(groupName);
    const bits = version === '4' ? 32 : 128;
    const addresses =
      row?.addresses ??
      (group && [...group.ports].flatMap((port) => port.addresses.filter((text) => addressBits(text) === bits))) ??
      (name === 'svc_monitor_mac' ? [this.databases.north.NB_Global[0]?.options.svc_monitor_mac ?? ''] : undefined);
    if (!addresses) return null;
    // OVN passes over an entry that it cannot read.
    return { name, row, group, addresses, constants: addresses.flatMap((text) => readConstant(text.trim()) ?? []) };
  });

  /** By UUID. */
  private joinPorts(): Map<string, Port> {
    const { north, south } = this.databases;
    const [rows, chassis, datapaths] = [
      byId(north.Logical_Switch_Port),
      byId(south.Chassis),
      byId(south.Datapath_Binding),
    ];
    const bindings = new Map(south.Port_Binding.map((binding) => [binding.logical_port, binding]));
    const ports = new Map<string, Port>();
    for (const switchRow of north.Logical_Switch) {
      const own: LogicalSwitch = { row: switchRow, ports: [], acls: new Map() };
      this.switches.push(own);
      for (const row of pick(rows, switchRow.ports)) {
        const binding = bindings.get(row.name);
        const datapath = datapaths.get(binding?.datapath ?? '')?.tunnel_key;
        own.datapath ??= datapath;
        const role = row.type === '' ? 'vif' : binding?.type === 'patch' ? 'router' : 'other';
        const bound = datapath !== undefined && { key: binding!.tunnel_key, chassis: chassis.get(binding!.chassis) };
        const port: Port = { row, switch: own, role, ...bound, ...addressesOf(row) };
        own.ports.push(port);
        ports.set(row._uuid, port);
        this.ports.set(row.name, port);
      }
    }
    return ports;
  }

  private readAcl(row: AclRow): Acl {
    const stage = row.direction === 'from-lport' && isTrue(row.options['apply-after-lb']) ? 'after-lb' : row.direction;
    const match = this.tryMatch(row.match);
    if (typeof match !== 'string') return { row, stage, match };
    const terms = row.match.includes('||') ? [] : row.match.split('&&').map((term) => term.replace(/[()]/g, ''));
    const valid = row.match.includes('!(') ? [] : terms.filter((term) => typeof this.tryMatch(term) !== 'string');
    return { row, stage, match: parseMatch(valid.join(' && ') || '1'), invalid: match };
  }

  /** The match, or why OVN refuses it. */
  private tryMatch(text: string): ParsedMatch | string {
    try {
      const match = parseMatch(text);
      const unknown = match.portTests.flatMap(({ groups }) => groups).find((name) => !this.groups.has(name));
      if (unknown) return `there is no port group "${unknown}"`;
      for (const { addressSets, symbol } of match.fieldTests) {
        for (const name of addressSets) {
          const set = this.addressSet(name);
          if (!set) return `there is no address set "${name}"`;
          if (symbol.bits < 128 && !set.constants.every((constant) => fits(constant, symbol)))
            return `the address set "${name}" has an address that is too wide for its field`;
        }
      }
      return match;
    } catch (error) {
      if (error instanceof MatchError) return error.message;
      throw error;
    }
  }
}

/** An entry is a MAC address and then IP addresses, whose prefix lengths mean nothing to an ACL. */
function addressesOf({ addresses, dynamic_addresses }: Port['row']): Pick<Port, 'mac' | 'addresses'> {
  const entries = [...addresses, ...dynamic_addresses]
    .map((entry) => entry.trim().split(/[\s,]+/))
    .filter((words) => isMac(words[0]!) && !words.includes('dynamic'));
  const all = entries.flatMap((words) => words.slice(1).map((word) => word.split('/')[0]!));
  return { mac: entries[0]?.[0], addresses: all.filter((text) => addressBits(text)) };
}

function isTrue(option: string | undefined): boolean {
  return option?.toLowerCase() === 'true';
}

function byId<Item extends { _uuid: string }>(rows: readonly Item[]): Map<string, Item> {
  return new Map(rows.map((row) => [row._uuid, row]));
}

function pick<Item>(items: ReadonlyMap<string, Item>, ids: readonly string[]): Item[] {
  return ids.flatMap((id) => items.get(id) ?? []);
}
