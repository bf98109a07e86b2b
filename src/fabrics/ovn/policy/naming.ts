// Objects under the names that their owners know: OpenStack's and Kubernetes's where the rows hold those.
import type { PolicyObject } from '../../../model/policy.js';
import { shorten, type Words } from '../../../model/words.js';
import type { Acl, AddressSet, ChassisRow, LogicalSwitch, Port, PortGroup } from './network.js';

export const OVN_WORDS: Words = {
  switch: ['chassis', 'chassis'],
  vrf: ['logical switch', 'logical switches'],
  epg: ['port or group', 'ports and groups'],
  contract: ['ACL', 'ACLs'],
  filter: ['match', 'matches'],
  pair: ['pair of port and peer', 'pairs of port and peer'],
  table: ['flow table', 'flow tables'],
  entry: ['flow', 'flows'],
};

type Ids = Record<string, string>;
type Naming = Pick<PolicyObject, 'name' | 'noun' | 'tenant'>;

const MAX_MATCH_IN_NAME = 70;

export function chassisObject({ name, hostname }: Pick<ChassisRow, 'name' | 'hostname'>): PolicyObject {
  return { kind: 'switch', id: name, name: hostname || name, noun: 'Chassis' };
}

export function switchObject({ row }: LogicalSwitch): PolicyObject {
  const network = row.external_ids['neutron:network_name'];
  return {
    kind: 'vrf',
    id: row._uuid,
    name: network || row.name || row._uuid,
    noun: network ? 'Network' : 'Logical switch',
  };
}

export function portObject({ row: { name, external_ids: ids }, addresses }: Port): PolicyObject {
  const isPod = ids.pod === 'true' && name.startsWith(`${ids.namespace}_`);
  const naming: Naming = isPod
    ? { name: name.replace('_', '/'), noun: 'Pod', tenant: ids.namespace }
    : { name: ids['neutron:port_name'] || name, noun: 'Port', tenant: ids['neutron:project_id'] || undefined };
  return { kind: 'epg', id: name, ...naming, facts: addresses.map((address) => `address ${address}`) };
}

export function groupObject({ row, ports }: PortGroup): PolicyObject {
  const facts = [...ports].map((port) => `port ${portObject(port).name}`);
  return { kind: 'epg', id: `@${row.name}`, ...groupNaming(row), facts };
}

function groupNaming({ name, external_ids: ids }: PortGroup['row']): Naming {
  const securityGroup = ids['neutron:security_group_id'];
  if (securityGroup) return { name: securityGroup, noun: 'Security group' };
  // Before it had owners, OVN-Kubernetes kept the name that it had hashed.
  return { name: ids.name || name, ...kubernetesNaming(ids), noun: 'Port group' };
}

export function addressSetObject({ name, row, group, addresses }: AddressSet): PolicyObject {
  const ids = row?.external_ids ?? {};
  const owner = kubernetesNaming(ids);
  const family = ids['ip-family'] === 'v6' ? '_ip6' : '_ip4';
  const own = owner ? owner.name + family : ids.name || ids['neutron:address_group_id'] || name;
  return {
    kind: 'epg',
    id: `$${name}`,
    name: group ? groupNaming(group.row).name + name.slice(-'_ip4'.length) : own,
    noun: 'Address set',
    facts: addresses.map((address) => `address ${address}`),
  };
}

/** `owner` is the name of its port group or logical switch. */
export function aclObject({ row, stage }: Acl, owner: string): PolicyObject {
  const { external_ids: ids, action, match, priority, tier } = row;
  const rule = ids['neutron:security_group_rule_id'];
  const terms = match.replace(/\b(in|out)port ?== ?@\w+ ?&& ?| ?&& ?(in|out)port ?== ?@\w+/, '');
  const plain = row.name || `${owner}/${row.direction} ${action} ${shorten(terms, MAX_MATCH_IN_NAME)}`;
  return {
    kind: 'contract',
    id: row._uuid,
    ...(rule ? { name: rule, noun: 'Security group rule' } : (kubernetesNaming(ids) ?? { name: plain, noun: 'ACL' })),
    facts: [`${stage} ${action}`, `priority ${priority}${tier > 0 ? ` in tier ${tier}` : ''}`, `match ${match}`],
  };
}

/** Such as NetworkPolicy `shop/db/ingress/0`. */
function kubernetesNaming(ids: Ids): Naming | undefined {
  const { 'k8s.ovn.org/owner-type': noun, 'k8s.ovn.org/name': owner = '', direction, type } = ids;
  if (!noun) return undefined;
  const index = ids['gress-index'] ?? ids['rule-index'];
  const name = [owner.replace(/[:\s]/g, '/') || noun, direction?.toLowerCase(), index, type].filter(Boolean).join('/');
  const isNamespaced =
    /^(NetworkPolicy|Netpol|Namespace|EgressFirewall|Multicast(NS|Namespace))/.test(noun) &&
    noun !== 'NetpolNode' &&
    noun !== 'NetpolDefault';
  return { name, noun, ...(isNamespaced && { tenant: owner.split(':')[0] }) };
}
