import { onTestFinished } from 'vitest';
import { openChecker } from '../../src/check/open-fabric.js';
import { ovnSource } from '../../src/fabrics/ovn/settings.js';
import { type Cloud, install } from '../../src/simulation/ovn/cloud.js';
import { OvnLab } from '../../src/simulation/ovn/lab.js';
import { deleteFlows, flowsOn } from '../../src/simulation/ovn/outages.js';
import { THREE_CHASSIS } from '../../src/simulation/ovn/three-tier.js';
import { findProgram } from './needs.js';

export const hasOvn = Boolean(findProgram('ovn-northd') && findProgram('ovn-controller'));

/** A real OVN that stops with the current test. */
export async function startLab(cloud?: Cloud, chassis = THREE_CHASSIS) {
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

/** The UUID of the ACL whose match has `text`. */
export async function aclWith(lab: OvnLab, text: string) {
  const rows = (await lab.nbctl(['--columns=_uuid,match', 'list', 'ACL'])).split('\n\n');
  return /[\da-f-]{36}/.exec(rows.find((row) => row.includes(text))!)![0];
}

export async function loseFlows(lab: OvnLab, chassis: string, pattern: RegExp) {
  await deleteFlows(
    lab,
    chassis,
    (await flowsOn(lab, chassis)).filter((flow) => pattern.test(flow)),
  );
}
