// Policies that use all of the match language which Scout models, and packets at the edges of their rules.
import { type Cloud, type LabAcl, labPorts } from '../../../src/simulation/ovn/cloud.js';
import { THREE_CHASSIS } from '../../../src/simulation/ovn/three-tier.js';
import type { Random } from '../../../src/simulation/random.js';

const GROUPS = ['g1', 'g2', 'g3', 'g4'];
const PORTS = [22, 53, 80, 443, 1023, 8000, 8100];
const PREFIXES = [
  '10.0.0.0/24',
  '10.0.0.12/30',
  '10.0.0.0/8',
  '172.16.0.0/12',
  '10.1.0.11',
  '10.0.0.13/32',
  '0.0.0.0/0',
];
const PREFIXES6 = ['fd00::/64', 'fd00::a/127', 'fd00:1::b', '2001:db8::/32', '::/0'];

export function randomCloud(random: Random, hasTiers: boolean): Cloud {
  const ports = labPorts(
    Array.from({ length: 12 }, (_, place) => `p${place}`),
    ['s1', 's2'],
    THREE_CHASSIS,
  );
  const names = ports.map(({ name }) => name);
  // Each has a port on both switches, as OVN knows a group only on the switches where it has one.
  const members = () => [
    ...new Set([random.pick(names.slice(0, 6)), random.pick(names.slice(6)), ...random.sample(names, 5)]),
  ];
  const isStateful = random.chance(0.8);

  const peer = (end) =>
    random.pick([
      () => `ip4.${end} == $${random.pick(GROUPS)}_ip4`,
      () => `ip6 && ip6.${end} == $${random.pick(GROUPS)}_ip6`,
      () => `ip4.${end} == {$outside, $${random.pick(GROUPS)}_ip4, $none}`,
      () => `ip4.${end}==${random.pick(PREFIXES)}`,
      () => `ip6.${end} == ${random.pick(PREFIXES6)}`,
      () => `(ip4.${end} == 10.0.0.0/8 && ip4.${end} != {10.0.0.12/30, 10.1.0.0/16})`,
      () => `(ip4.${end} == $outside || ip6.${end} == $outside6)`,
      () => `ip4.${end} == 10.0.0.1/255.0.0.1`,
      () => `ip4.src == $${random.pick(GROUPS)}_ip4 && ip4.dst == ${random.pick(PREFIXES)}`,
      () => `eth.src == ${random.pick(ports).mac}`,
      () =>
        random.pick([
          'ip',
          'ip4',
          'ip6',
          `ip4.${end} == $none`,
          `ip4.${end} != $none`,
          'ip4.mcast',
          `ip6.${end}[120..127] == 0xfd`,
        ]),
    ])();
  const traffic = () => {
    const protocol = random.pick(['tcp', 'tcp', 'udp', 'sctp']);
    const [low, high] = random.sample(PORTS, 2).sort((a, b) => a - b);
    return random.pick([
      `${protocol} && ${protocol}.dst == ${low}`,
      `${protocol}.dst >= ${low} && ${protocol}.dst <= ${high}`,
      `${protocol} && (${protocol}.dst=={${low},443} || 8000<=${protocol}.dst<=8100)`,
      `${protocol}.src < ${high}`,
      `!(${protocol}.dst > ${low})`,
      `${protocol}.dst != ${low}`,
      `(udp.dst == ${low} || tcp.dst == ${high})`,
      random.pick(['icmp4 && icmp4.type == 8 && icmp4.code == 0', 'icmp6.type == 128', 'icmp', 'ip.proto == 112']),
      '1',
    ]);
  };
  const acls = Array.from({ length: 36 }, (): LabAcl => {
    const direction = random.pick(['from-lport', 'to-lport'] as const);
    const [side, end] = direction === 'to-lport' ? ['outport', 'src'] : ['inport', 'dst'];
    const owner = random.pick([...GROUPS, ...GROUPS, 's1', 's2']);
    const ofSwitch = random.pick([
      `${side} == "${random.pick(names)}"`,
      'ip',
      `inport == @${random.pick(GROUPS)}`,
      `inport == "${random.pick(names)}"`,
    ]);
    const terms = [GROUPS.includes(owner) ? `${side} == @${owner}` : ofSwitch, peer(end), traffic()];
    const permits = random.chance(0.6);
    const allows = ['allow', 'allow-stateless', ...(isStateful ? ['allow-related', 'allow-related'] : [])];
    const action =
      hasTiers && random.chance(0.15) ? 'pass' : random.pick(permits ? allows : ['drop', 'drop', 'reject']);
    const columns = [
      direction === 'from-lport' && random.chance(0.3) && 'options:apply-after-lb=true',
      hasTiers && `tier=${random.between(0, 3)}`,
      random.chance(0.1) && 'log=true',
    ].filter((column) => column !== false);
    // Permits, drops and passes never share a priority, which would leave the outcome open.
    const priority = 1001 + 3 * random.between(0, 3) + (action === 'pass' ? 2 : Number(permits));
    return { owner, direction, priority, match: random.sample(terms, 3).join(' && '), action, columns };
  });
  const drop = (owner, direction, side): LabAcl => ({
    owner,
    direction,
    priority: 1000,
    match: `${side} == @${owner}`,
    action: 'drop',
    columns: hasTiers ? ['tier=3'] : [],
  });
  return {
    ports,
    groups: Object.fromEntries(GROUPS.map((name) => [name, members()])),
    sets: {
      outside: ['172.16.0.1', '172.16.0.2', '192.0.2.0/25'],
      outside6: ['2001:db8::1', '2001:db8:1::/48'],
      none: [],
    },
    acls: [...acls, drop('g1', 'to-lport', 'outport'), drop('g2', 'from-lport', 'inport')],
  };
}

const EDGES4 = [
  '9.255.255.255',
  '10.0.0.255',
  '10.0.1.0',
  '10.0.0.16',
  '10.1.255.255',
  '10.2.0.0',
  '11.0.0.0',
  '172.15.255.255',
  '172.16.0.1',
  '172.16.0.3',
  '172.31.255.255',
  '172.32.0.0',
  '192.0.2.127',
  '192.0.2.128',
];
const EDGES6 = [
  'fd00::9',
  'fd00::ffff:ffff:ffff:ffff',
  'fd00:0:0:1::',
  'fcff::1',
  '2001:db8::1',
  '2001:db8::2',
  '2001:db8:1::5',
  '2001:db9::',
];

/** On, just below or just above a value that rules name. */
export function edgePacket(random: Random, { ports }: Cloud) {
  const isV6 = random.chance(0.3);
  const address = () =>
    random.pick(random.chance(0.65) ? ports.map((port) => (isV6 ? port.ip6 : port.ip4)) : isV6 ? EDGES6 : EDGES4);
  const port = () => random.pick(PORTS) + random.pick([-1, 0, 0, 1]);
  const protocol = random.pick([6, 6, 6, 17, 17, 132, isV6 ? 58 : 1, 112]);
  const [srcPort, dstPort, icmpType] = [
    random.pick([40000, port()]),
    port(),
    (isV6 ? 128 : 8) + random.pick([0, 0, 1]),
  ];
  const [src, dst, dscp, icmpCode] = [address(), address(), random.pick([0, 0, 10]), random.pick([0, 0, 1])];
  const name = { 6: 'tcp', 17: 'udp', 132: 'sctp' }[protocol];
  const icmp = { 1: 'icmp', 58: 'icmpv6' }[protocol];
  const header = [
    isV6 ? `ipv6,ipv6_src=${src},ipv6_dst=${dst}` : `ip,nw_src=${src},nw_dst=${dst}`,
    `nw_proto=${protocol},nw_ttl=64,nw_tos=${dscp << 2}`,
    name && `${name}_src=${srcPort},${name}_dst=${dstPort}`,
    icmp && `${icmp}_type=${icmpType},${icmp}_code=${icmpCode}`,
  ];
  const addresses = isV6 ? { ip6Src: src, ip6Dst: dst } : { ip4Src: src, ip4Dst: dst };
  const fields = {
    etherType: isV6 ? 0x86dd : 0x800,
    protocol,
    srcPort,
    dstPort,
    icmpType,
    icmpCode,
    dscp,
    ttl: 64,
    ...addresses,
  };
  return { header: header.filter(Boolean).join(','), fields };
}
