import { join } from 'node:path';
import { openChecker } from '../../src/check/open-fabric.js';
import { ovsSource } from '../../src/fabrics/ovs/settings.js';
import { scratchFolder } from './files.js';
import type { Ovs } from './ovs.js';
import { threeTierPolicy } from './three-tier.js';

/** The example's policy as far as it concerns S2, which holds every rule. */
export function policyOfS2(change: (policy: ReturnType<typeof threeTierPolicy>) => void = () => {}) {
  const policy = threeTierPolicy();
  policy.switches = [{ id: 'S2' }];
  for (const epg of policy.epgs) epg.switches = ['S2'];
  change(policy);
  return policy;
}

/** A checker for `policy` on the given bridges, by switch id. */
export async function openLab(
  ovs: Ovs,
  switches: Record<string, string>,
  policy: object = policyOfS2(),
  more: object = {},
) {
  const folder = scratchFolder({ 'policy.json': policy });
  const source = ovsSource.parse({ type: 'ovs', policy: 'policy.json', switches, ...more });
  const checker = await openChecker(source, 'lab', {
    settings: { baseFolder: folder, recent: 86_400_000 },
    env: ovs.env,
  });
  const report = async () => (await checker.check()).report;
  return { checker, report, folder, policyPath: join(folder, 'policy.json') };
}
