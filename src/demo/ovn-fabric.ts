// A real OVN for the demo, and real failures of it.
import pLimit from 'p-limit';
import { addAcls, allowing, install, type LabAcl } from '../simulation/ovn/cloud.js';
import { OvnLab } from '../simulation/ovn/lab.js';
import {
  addExtraPermit,
  deleteFlows,
  type EndOutage,
  flowsOn,
  OUTAGES,
  type Outage,
  restoreFlows,
} from '../simulation/ovn/outages.js';
import { THREE_CHASSIS, threeTierCloud } from '../simulation/ovn/three-tier.js';
import type { DemoFabric, FailureStory } from './demo-fabric.js';

/** It has the ports of db. */
const STRUCK = 'hv3';
const REDIS = allowing('db', 'to-lport', 'ip4 && ip4.src == $app_ip4 && tcp && tcp.dst == 6379');
const NO_REDIS = 'app cannot reach db on tcp/6379';

const FAILURES: readonly (FailureStory & { strike(lab: OvnLab): Promise<EndOutage> })[] = [
  {
    id: 'lost-flows',
    title: 'Lost flows',
    story: 'hv3 loses an ACL. Reinstalling helps.',
    symptom: 'app cannot reach db on tcp/5432',
    async strike(lab) {
      const flows = await flowsOn(lab, STRUCK);
      await deleteFlows(
        lab,
        STRUCK,
        flows.filter((flow) => flow.includes('tp_dst=5432')),
      );
      return () => restoreFlows(lab, STRUCK);
    },
  },
  {
    id: 'extra-permit',
    title: 'Extra permit',
    story: 'hv3 lets web1 reach db.',
    symptom: 'A scan found tcp/5432 open from web1 to db',
    async strike(lab) {
      await addExtraPermit(lab, STRUCK, `tcp,nw_src=${threeTierCloud().ports[0]!.ip4},tp_dst=5432`);
      return () => restoreFlows(lab, STRUCK);
    },
  },
  {
    id: 'table-full',
    title: 'Full table',
    story: 'hv3 has no room for a new ACL.',
    symptom: NO_REDIS,
    strike: (lab) => addDuring('table-full', lab),
  },
  {
    id: 'agent-crash',
    title: 'Agent crash',
    story: 'hv3 has no ovn-controller for a new ACL.',
    symptom: NO_REDIS,
    strike: (lab) => addDuring('agent-killed', lab),
  },
  {
    id: 'northd-stalled',
    title: 'Stalled ovn-northd',
    story: 'A new ACL reaches no chassis.',
    symptom: NO_REDIS,
    strike: (lab) => addDuring('northd-paused', lab),
  },
  {
    id: 'misspelt-acl',
    title: 'Misspelt ACL',
    story: 'A new ACL says tcp.dport.',
    symptom: NO_REDIS,
    strike: (lab) => add({ ...REDIS, match: REDIS.match.replace('tcp.dst', 'tcp.dport') }, lab),
  },
];

export class OvnDemoFabric implements DemoFabric {
  readonly summary = 'Real OVN: 3 chassis, with web, app and db';
  readonly standIns = 'a real OVN and a stand-in for Slack';
  readonly failures = FAILURES;
  readonly canPredict = false;
  readonly env = { PATH: process.env.PATH ?? '' };
  readonly source: object;
  private readonly inTurn = pLimit(1);
  private mend?: EndOutage;

  private constructor(readonly lab: OvnLab) {
    this.source = lab.source({ settleTime: '500ms', timeout: '1m' });
  }

  static async create(): Promise<OvnDemoFabric> {
    const lab = await OvnLab.start(THREE_CHASSIS);
    await install(lab, threeTierCloud());
    return new OvnDemoFabric(lab);
  }

  suffer(failure: string | undefined): Promise<void> {
    return this.inTurn(async () => {
      const { lab, mend } = this;
      this.mend = undefined;
      await mend?.();
      await lab.sync();
      this.mend = await FAILURES.find(({ id }) => id === failure)?.strike(lab);
    });
  }

  stop(): Promise<void> {
    return this.lab.stop();
  }
}

async function add(acl: LabAcl, lab: OvnLab): Promise<EndOutage> {
  const [id] = await addAcls(lab, [acl]);
  return () => lab.nbctl(['remove', 'Port_Group', acl.owner, 'acls', id!]);
}

async function addDuring(outage: Outage, lab: OvnLab): Promise<EndOutage> {
  const end: EndOutage = await OUTAGES[outage](lab, STRUCK);
  const remove = await add(REDIS, lab);
  return () => remove().then(end);
}
