import { allowing, type Cloud, DEFAULT_DROPS, DROP_GROUP, labPorts } from './cloud.js';

export const THREE_CHASSIS: readonly string[] = ['hv1', 'hv2', 'hv3'];

/** web1 and web2 on hv1, app1 and app2 on hv2, db1 and db2 on hv3. Web reaches app on 80, and app db on 700 and 5432. */
export function threeTierCloud(): Cloud {
  const ports = labPorts(['web1', 'app1', 'db1', 'web2', 'app2', 'db2'], ['net'], THREE_CHASSIS);
  const tiers = ['web', 'app', 'db'];
  return {
    ports,
    groups: {
      ...Object.fromEntries(tiers.map((tier) => [tier, [`${tier}1`, `${tier}2`]])),
      [DROP_GROUP]: ports.map(({ name }) => name),
    },
    sets: { office: ['198.51.100.7', '198.51.100.9'] },
    acls: [
      ...DEFAULT_DROPS,
      ...tiers.map((tier) => allowing(tier, 'from-lport', 'ip')),
      allowing('web', 'to-lport', 'ip4 && ip4.src == $office && tcp && tcp.dst == 443'),
      allowing('app', 'to-lport', 'ip4 && ip4.src == $web_ip4 && tcp && tcp.dst == 80'),
      allowing('db', 'to-lport', 'ip4 && ip4.src == $app_ip4 && tcp && tcp.dst == 700'),
      allowing('db', 'to-lport', 'ip4 && ip4.src == $app_ip4 && tcp && tcp.dst == 5432'),
    ],
  };
}
