// What real clouds have besides ACLs must raise no alarm, and Scout must refuse just the matches that OVN refuses.
import { describe, expect, test } from 'vitest';
import { trace } from '../../../src/index.js';
import { addAcls, allowing } from '../../../src/simulation/ovn/cloud.js';
import { deleteFlows, flowsOn, restoreFlows } from '../../../src/simulation/ovn/outages.js';
import { threeTierCloud } from '../../../src/simulation/ovn/three-tier.js';
import { checkerOn, hasOvn, loseFlows, reportOn, startLab } from '../../support/ovn.js';

const SURROUNDINGS = `
lr-add router
lrp-add router to-net fa:16:3e:ff:00:01 10.0.0.1/16 fd00::1/64
lsp-add net net-router
set Logical_Switch_Port net-router type=router addresses=router options:router-port=to-net
ls-add public
lsp-add public provider
set Logical_Switch_Port provider type=localnet addresses=unknown options:network_name=physnet
lrp-add router to-public fa:16:3e:ff:00:02 203.0.113.1/24
lsp-add public public-router
set Logical_Switch_Port public-router type=router addresses=router options:router-port=to-public
lrp-set-gateway-chassis to-public hv1
lr-nat-add router snat 203.0.113.1 10.0.0.0/16
lr-nat-add router dnat_and_snat 203.0.113.10 10.0.0.10
lb-add service 10.96.0.1:80 10.0.0.11:80,10.0.0.14:80 tcp
ls-lb-add net service
lsp-add net metadata
set Logical_Switch_Port metadata type=localport
lsp-add net vip
set Logical_Switch_Port vip type=virtual options:virtual-ip=10.0.0.99 options:virtual-parents=db1,db2
lsp-add net unplugged
lsp-add net trunked app1 42
lsp-set-addresses trunked fa:16:3e:ff:00:03
lsp-set-port-security web1 fa:16:3e:00:00:0a
lsp-set-enabled web2 disabled
--id=@dhcp create DHCP_Options cidr=10.0.0.0/16 options:server_id=10.0.0.1 options:server_mac=fa:16:3e:ff:00:01 options:lease_time=3600 options:router=10.0.0.1
set Logical_Switch_Port app1 dhcpv4_options=@dhcp
--id=@dhcp6 create DHCP_Options cidr="fd00::/64" options:server_id=fa:16:3e:ff:00:01
set Logical_Switch_Port app1 dhcpv6_options=@dhcp6
--id=@dns create DNS records:db=10.0.0.12
add Logical_Switch net dns_records @dns
set Logical_Switch net other_config:mcast_snoop=true
qos-add net to-lport 100 ip4 dscp=10`;

const commands = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.split(' '));

const MATCHES = [
  'tcp.dst == 80',
  '80 == tcp.dst',
  '80 <= tcp.dst <= 89',
  '80 <= tcp.dst >= 89',
  'tcp.dst == {80 443,}',
  'tcp.dst == 0x50/0xf0',
  'tcp.dst == 65536',
  'tcp.dst < {80, 443}',
  'tcp.dst = 80',
  'tcp.dport == 80',
  'TCP',
  'tcp.dst',
  'tcp.dst[0]',
  'tcp.dst[16] == 1',
  '!tcp',
  '!tcp.dst == 80',
  '!(tcp.dst == 80)',
  'tcp && udp || icmp',
  'tcp && (udp.dst == 1 || ip4)',
  'tcp /* web */ && ip4',
  'ip.proto != 6',
  'icmp4.type < 8',
  'ip4.src == 10.0.0.0/8',
  'ip4.src == 10.0.0.1/8',
  'ip4.src == 10.0.0.256',
  'ip4.src == fd00::1',
  'ip6.src == FD00::1',
  'ip4.src == $absent',
  'ip4.src == $office',
  'eth.src == fa:16:3e:00:00:0a',
  'inport == web1',
  'inport == @absent',
];

describe.skipIf(!hasOvn)('a real OVN', { timeout: 120_000 }, () => {
  test('with routers, NAT, a load balancer, DHCP and other kinds of port is healthy until an ACL is lost', async () => {
    const lab = await startLab(threeTierCloud());
    await lab.nbctl(...commands(SURROUNDINGS));
    const egressFirewall = 'ip4.dst == 192.0.2.0/24 && ip4.src == $app_ip4';
    await addAcls(
      lab,
      [{ owner: 'net', direction: 'to-lport', priority: 9999, match: egressFirewall, action: 'drop' }],
      ['net'],
    );
    await lab.nbctl(['wait-until', 'Logical_Switch_Port', 'trunked', 'up=true']);
    await lab.sync();
    expect(await reportOn(lab)).toMatchObject({ findings: [], notChecked: [], verdict: 'consistent' });

    await loseFlows(lab, 'hv2', /nw_dst=192.0.2.0\/24/);
    const { findings } = await reportOn(lab);
    expect(findings).toContainEqual(expect.objectContaining({ switch: 'hv2', to: 'net-router', effect: 'exposed' }));
  });

  test("judges what enters by a router's port, and names the ACLs of ports that it does not check", async () => {
    const lab = await startLab(threeTierCloud());
    await lab.nbctl(...commands(SURROUNDINGS), ['pg-add', 'firewall', 'net-router']);
    await addAcls(lab, [{ ...allowing('firewall', 'from-lport', 'tcp.dst == 443'), action: 'drop' }]);
    await lab.sync();
    const { fabric } = await checkerOn(lab);
    expect(await trace(await fabric.collect(), { from: '198.51.100.7', to: 'web1', traffic: 'tcp/443' })).toMatchObject(
      { intended: 'deny' },
    );
    expect((await reportOn(lab)).verdict).toBe('consistent');

    await loseFlows(lab, 'hv1', /reg14=.*tp_dst=443/);
    const ofProvider = { owner: 'public', direction: 'from-lport', priority: 1, action: 'drop' } as const;
    await addAcls(lab, [{ ...ofProvider, match: 'inport == "provider" && udp' }], ['public']);
    await lab.sync();
    expect(await reportOn(lab)).toMatchObject({
      findings: expect.arrayContaining([
        expect.objectContaining({ switch: 'hv1', from: 'net-router', effect: 'exposed' }),
      ]),
      notChecked: [{ subject: expect.stringMatching(/udp at port provider$/) }],
    });
  });

  test('follows the connections that only a load balancer has tracked', async () => {
    const cloud = threeTierCloud();
    const acls = cloud.acls.map((acl) => ({ ...acl, action: acl.action.replace('-related', '') }));
    const lab = await startLab({ ...cloud, acls });
    await lab.nbctl(...commands(SURROUNDINGS));
    await lab.sync();
    expect((await reportOn(lab)).verdict).toBe('consistent');
    await loseFlows(lab, 'hv3', /reg0=0x80\/0x80,.*tp_dst=5432/);
    expect((await reportOn(lab)).findings[0]).toMatchObject({ switch: 'hv3', effect: 'blocked' });
  });

  test('misses the replies of connections that are no longer recorded', async () => {
    // As in Kubernetes, no ACL is about what a port sends.
    const cloud = threeTierCloud();
    const lab = await startLab({ ...cloud, acls: cloud.acls.filter(({ direction }) => direction === 'to-lport') });
    const flows = await flowsOn(lab, 'hv2');
    const lose = async (pattern: RegExp, which: 0 | -1) => {
      const [cookie] = /cookie=\w+,/.exec(flows.filter((flow) => pattern.test(flow)).at(which)!)!;
      await deleteFlows(
        lab,
        'hv2',
        flows.filter((flow) => flow.includes(cookie)),
      );
      return (await reportOn(lab)).findings.map(({ switch: chassis, effect }) => `${chassis} ${effect}`);
    };
    const asksByDefault = /priority=1,ct_state=-est/;
    // Every packet to a port meets an ACL, so that default is of no use.
    expect(await lose(asksByDefault, -1)).toEqual([]);
    expect(await lose(asksByDefault, 0)).toContain('hv2 blocked');
    await restoreFlows(lab, 'hv2');
    expect(await lose(/reg0=0x2\/0x2002,.*ct\(commit/, -1)).toContain('hv2 blocked');
  });

  test('installs flows for just those matches that Scout can parse', async () => {
    const lab = await startLab(threeTierCloud());
    const acls = MATCHES.map((match, place) => ({
      ...allowing('db', 'to-lport', `(${match})`),
      priority: 3000 + place,
    }));
    const ids = await addAcls(lab, acls);
    await lab.sync();
    const flows = (await flowsOn(lab, 'hv3')).join();
    const refused = (await reportOn(lab)).problems.map(({ object }) => object!.id);
    expect(MATCHES.filter((_, place) => refused.includes(ids[place]!))).toEqual(
      MATCHES.filter((_, place) => !flows.includes(`priority=${4000 + place},`)),
    );
  });
});
