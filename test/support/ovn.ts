import { onTestFinished } from 'vitest';
import { openChecker } from '../../src/check/open-fabric.js';
import { ovnSource } from '../../src/fabrics/ovn/settings.js';
import { allowing, type Cloud, DEFAULT_DROPS, DROP_GROUP, install, labPorts } from '../../src/simulation/ovn/cloud.js';
import { OvnLab } from '../../src/simulation/ovn/lab.js';
import { findProgram } from './needs.js';

export const hasOvn = Boolean(findProgram('ovn-northd') && findProgram('ovn-controller'));
export const CHASSIS = ['hv1', 'hv2', 'hv3'];

/** A real OVN that stops with the current test. */
export async function startLab(cloud?: Cloud, chassis = CHASSIS) {
  const lab = await OvnLab.start(chassis);
  onTestFinished(() => lab.stop());
  if (cloud) await install(lab, cloud);
  return lab;
}

export function checkerOn(lab: OvnLab, settings: object = {}, requirements?: string) {
  return openChecker(ovnSource.parse(lab.source({ settleTime: '50ms', timeout: '1m', ...settings })), 'cloud', {
    settings: { baseFolder: lab.folder, recent: 86_400_000 },
    env: {},
    requirements,
  });
}

export async function reportOn(lab: OvnLab, settings?: object) {
  return (await (await checkerOn(lab, settings)).check()).report;
}

/** web1 and web2 on hv1, app1 and app2 on hv2, db1 and db2 on hv3. Web reaches app on 80, and app db on 700 and 5432. */
export function threeTierCloud(): Cloud {
  const ports = labPorts(['web1', 'app1', 'db1', 'web2', 'app2', 'db2'], ['net'], CHASSIS);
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

/** The UUID of the ACL whose match has `text`. */
export async function aclWith(lab: OvnLab, text: string) {
  const rows = (await lab.nbctl(['--columns=_uuid,match', 'list', 'ACL'])).split('\n\n');
  return /[\da-f-]{36}/.exec(rows.find((row) => row.includes(text))!)![0];
}

/** Behind ovn-controller's back. */
export async function deleteFlows(lab: OvnLab, chassis: string, pattern: RegExp) {
  const flows = (await lab.ofctl(chassis, 'dump-flows', '--no-stats')).match(/table=.*(?= actions=)/g)!;
  for (const flow of flows.filter((each) => pattern.test(each)))
    await lab.ofctl(chassis, 'del-flows', '--strict', flow);
}
