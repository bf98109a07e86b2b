// A policy for the lab, and the commands that install it.

import type { Random } from '../random.js';
import type { OvnLab } from './lab.js';

export interface LabPort {
  name: string;
  switch: string;
  chassis: string;
  mac: string;
  ip4: string;
  ip6: string;
}

export interface LabAcl {
  /** A port group, or else a logical switch. */
  owner: string;
  direction: 'from-lport' | 'to-lport';
  priority: number;
  match: string;
  action: string;
  /** Further columns, such as `tier=1`. */
  columns?: string[];
}

export interface Cloud {
  ports: LabPort[];
  /** By name, their ports and their addresses. */
  groups: Record<string, string[]>;
  sets: Record<string, string[]>;
  acls: LabAcl[];
}

export interface CloudSize {
  switches: number;
  ports: number;
  groups: number;
  rulesPerGroup: number;
}

export const DROP_GROUP = 'neutron_pg_drop';

/** Deals the ports to the switches in blocks, and to the chassis in turn. */
export function labPorts(names: readonly string[], switches: readonly string[], chassis: readonly string[]): LabPort[] {
  const each = Math.ceil(names.length / switches.length);
  return names.map((name, place) => {
    const [net, host] = [Math.floor(place / each), (place % each) + 10];
    const bytes = [net, host >> 8, host & 255];
    return {
      name,
      switch: switches[net]!,
      chassis: chassis[place % chassis.length]!,
      mac: `fa:16:3e:${bytes.map((byte) => byte.toString(16).padStart(2, '0')).join(':')}`,
      ip4: `10.${bytes.join('.')}`,
      ip6: `fd00:${net.toString(16)}::${host.toString(16)}`,
    };
  });
}

/** Security groups as Neutron writes them: every port drops by default, and each group allows some traffic in. */
export function neutronCloud(random: Random, size: CloudSize, chassis: readonly string[]): Cloud {
  const numbered = (prefix: string, length: number): string[] =>
    Array.from({ length }, (_, place) => `${prefix}${place + 1}`);
  const ports = labPorts(numbered('vm', size.ports), numbered('net', size.switches), chassis);
  const names = numbered('sg', size.groups);
  const groups: Cloud['groups'] = Object.fromEntries(names.map((name) => [name, []]));
  for (const [place, { name }] of ports.entries()) {
    const own = Math.floor((place * size.groups) / size.ports);
    const second = random.chance(0.3) ? Math.min(size.groups - 1, own + 1) : own;
    for (const group of new Set([own, second])) groups[names[group]!]!.push(name);
  }
  const sets = Object.fromEntries(
    numbered('ag', Math.ceil(size.groups / 4)).map((name, place) => [
      name,
      [1, 2, 3].map((host) => `172.16.${place % 256}.${host * 7}`),
    ]),
  );
  const acls = names.flatMap((group) => [
    ...['ip4', 'ip6'].map((family) => allowing(group, 'from-lport', family)),
    ...random
      .sample(
        Array.from({ length: 900 }, (_, port) => 1000 + 10 * port),
        size.rulesPerGroup - 2,
      )
      .map((port) => {
        const peer = random.pick([
          `ip4 && ip4.src == $${random.pick(names)}_ip4`,
          `ip4 && ip4.src == $${random.pick(names)}_ip4`,
          `ip6 && ip6.src == $${random.pick(names)}_ip6`,
          `ip4 && ip4.src == $${random.pick(Object.keys(sets))}`,
          `ip4 && ip4.src == 10.${random.between(0, size.switches - 1)}.0.0/16`,
          'ip4',
        ]);
        const protocol = random.pick(['tcp', 'tcp', 'udp']);
        const range = random.chance(0.2)
          ? `${protocol}.dst >= ${port} && ${protocol}.dst <= ${port + 7}`
          : `${protocol}.dst == ${port}`;
        return allowing(group, 'to-lport', `${peer} && ${protocol} && ${range}`);
      }),
  ]);
  return {
    ports,
    groups: { ...groups, [DROP_GROUP]: ports.map(({ name }) => name) },
    sets,
    acls: [...DEFAULT_DROPS, ...acls],
  };
}

export function allowing(group: string, direction: LabAcl['direction'], terms: string): LabAcl {
  const match = `${direction === 'to-lport' ? 'outport' : 'inport'} == @${group} && ${terms}`;
  return { owner: group, direction, priority: 1002, match, action: 'allow-related' };
}

export const DEFAULT_DROPS: readonly LabAcl[] = (['from-lport', 'to-lport'] as const).map((direction) => ({
  ...allowing(DROP_GROUP, direction, 'ip'),
  priority: 1001,
  action: 'drop',
}));

/** Gives the UUIDs of the ACLs. */
export async function install(lab: OvnLab, { ports, groups, sets, acls }: Cloud): Promise<string[]> {
  const switches = [...new Set(ports.map((port) => port.switch))];
  await lab.nbctl(
    ...switches.map((name) => ['ls-add', name]),
    ...ports.map(({ name, mac, ip4, ip6, switch: own }) => [
      'lsp-add',
      own,
      name,
      '--',
      'lsp-set-addresses',
      name,
      `${mac} ${ip4} ${ip6}`,
    ]),
    ...Object.entries(sets).map(([name, addresses]) => [
      'create',
      'Address_Set',
      `name=${name}`,
      `addresses=${JSON.stringify(addresses)}`,
    ]),
  );
  await lab.nbctl(...Object.entries(groups).map(([name, members]) => ['pg-add', name, ...members]));
  const ids = await addAcls(lab, acls, switches);
  for (const chassis of lab.chassis)
    await lab.plug(
      chassis,
      ports.flatMap((port) => (port.chassis === chassis ? port.name : [])),
    );
  await lab.nbctl(...ports.map(({ name }) => ['wait-until', 'Logical_Switch_Port', name, 'up=true']));
  await lab.sync();
  return ids;
}

/** Gives their UUIDs. Owners that are not among `switches` are port groups. */
export async function addAcls(
  lab: OvnLab,
  acls: readonly LabAcl[],
  switches: readonly string[] = [],
): Promise<string[]> {
  const commands = acls.map(({ owner, match, columns = [], ...plain }, place) => [
    ...[`--id=@a${place}`, 'create', 'ACL', `match=${JSON.stringify(match)}`, ...columns],
    ...Object.entries(plain).map(([column, value]) => `${column}=${value}`),
    ...['--', 'add', switches.includes(owner) ? 'Logical_Switch' : 'Port_Group', owner, 'acls', `@a${place}`],
  ]);
  return (await lab.nbctl(...commands)).split('\n').filter(Boolean);
}
