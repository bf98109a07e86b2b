// The faults of the evaluation on real OVN, each with what a right answer names.
import { DEFAULT_DROPS, type LabAcl } from '../../simulation/ovn/cloud.js';
import type { LabChange, LabObject, LabPolicy } from '../../simulation/ovn/lab-policy.js';
import {
  addExtraPermit,
  deleteFlows,
  type EndOutage,
  flowsOn,
  inboundTable,
  OUTAGES,
  type Outage,
  restoreFlows,
} from '../../simulation/ovn/outages.js';
import type { TracedPacket } from '../../simulation/ovn/switch-trace.js';
import type { Random } from '../../simulation/random.js';

export interface Provoked {
  /** Any of them is a right first suspect. As in the paper's use cases, an object whose change was lost is faulty. */
  culprits: LabObject[];
  cause: { signature: string; switch?: string };
  /** Those whose fate it may change. */
  packets: TracedPacket[];
  mend: EndOutage;
}

type Provoke = (policy: LabPolicy, random: Random) => Promise<Provoked>;

export const PROVOCATIONS = {
  "An ACL's flows deleted": async (policy, random) => {
    const acl = random.chance(0.25) ? DEFAULT_DROPS[1]! : random.pick(policy.rules);
    const chassis = policy.hostOf(acl);
    await deleteFlows(policy.lab, chassis, (await flowsOf(policy, acl, chassis)).own);
    return altered(policy, chassis, [objectOf(policy, acl)], acl);
  },
  'One flow deleted': async (policy, random) => {
    const acl = random.pick(policy.rules);
    const chassis = policy.hostOf(acl);
    const { own, clauses } = await flowsOf(policy, acl, chassis);
    await deleteFlows(policy.lab, chassis, [random.pick([...own, ...clauses])]);
    return altered(policy, chassis, [objectOf(policy, acl), { kind: 'switch', id: chassis }], acl);
  },
  'An extra permit': async (policy, random) => {
    const port = random.between(100, 999);
    const acl = { ...random.pick(policy.rules), match: `tcp.dst == ${port}` };
    const chassis = policy.hostOf(acl);
    const only = random.chance(0.5) ? `nw_dst=${policy.packetsOf(acl, chassis)[0]!.port.ip4},` : '';
    await addExtraPermit(policy.lab, chassis, `tcp,${only}tp_dst=${port}`);
    return altered(policy, chassis, [{ kind: 'switch', id: chassis }], acl);
  },
  'A table emptied': async (policy, random) => {
    const acl = random.pick(policy.rules);
    const chassis = policy.hostOf(acl);
    const table = (await inboundTable(policy.lab, chassis)) + random.pick([-1, 0, 1]);
    await policy.lab.ofctl(chassis, 'del-flows', `table=${table}`);
    return altered(policy, chassis, [{ kind: 'switch', id: chassis }], acl);
  },
  'A full table': (policy) => missed(policy, 'table-full', 'tcam-overflow', policy.addition()),
  'ovn-controller killed': (policy) => missed(policy, 'agent-killed', 'agent-crash', policy.anyChange()),
  'ovn-controller cut off': (policy) => missed(policy, 'agent-cut-off', 'agent-disconnected', policy.anyChange()),
  'ovn-controller paused': (policy) => missed(policy, 'agent-paused', 'agent-stale', policy.anyChange()),
  'ovn-northd paused': (policy) => missed(policy, 'northd-paused', 'controller-degraded', policy.anyChange()),
  'An ACL that does not parse': async (policy, random) => {
    const acl = policy.newRule();
    const mistake = random.pick([
      (match: string) => match.replace('tcp.dst', 'tcp.dport'),
      (match: string) => match.replace('tcp &&', 'tcp and'),
      (match: string) => `${match} && eth.src == $absent`,
    ]);
    const id = await policy.add(acl, mistake(acl.match));
    return {
      culprits: [{ kind: 'contract', id }],
      cause: { signature: 'acl-invalid' },
      packets: policy.packetsOf(acl, policy.hostOf(acl)),
      mend: () => policy.lab.nbctl(['set', 'ACL', id, `match=${JSON.stringify(acl.match)}`]),
    };
  },
} satisfies Record<string, Provoke>;
export type FaultKind = keyof typeof PROVOCATIONS;

function objectOf({ ids }: LabPolicy, acl: LabAcl): LabObject {
  return { kind: 'contract', id: ids.get(acl)! };
}

function altered(policy: LabPolicy, chassis: string, culprits: LabObject[], acl: LabAcl): Provoked {
  return {
    culprits,
    cause: { signature: 'flows-altered', switch: chassis },
    packets: policy.packetsOf(acl, chassis),
    mend: () => restoreFlows(policy.lab, chassis),
  };
}

async function missed({ lab }: LabPolicy, outage: Outage, signature: string, change: LabChange): Promise<Provoked> {
  const { chassis } = change;
  const mend = await OUTAGES[outage](lab, chassis);
  const { objects, packets } = await change.make();
  if (outage === 'northd-paused') return { culprits: objects, cause: { signature }, packets, mend };
  return {
    culprits: [...objects, { kind: 'switch', id: chassis }],
    cause: { signature, switch: chassis },
    packets,
    mend,
  };
}

/** The flows with the cookie of one of its logical flows, and the clauses of its conjunctions, which have no cookie. */
async function flowsOf(
  { lab, ids }: LabPolicy,
  acl: LabAcl,
  chassis: string,
): Promise<Record<'own' | 'clauses', string[]>> {
  const hint = `external_ids:stage-hint="${ids.get(acl)!.slice(0, 8)}"`;
  const logical = await lab.sbctl(['--columns=_uuid', 'find', 'Logical_Flow', hint]);
  const cookies = logical.match(/\b[\da-f]{8}(?=-)/g)!.map((digits) => `cookie=0x${digits.replace(/^0+/, '')},`);
  // Not by their text, in which cookies and the ids of conjunctions are random.
  const stable = (flow: string): string => flow.replace(/cookie=\w+|conj_id=\d+|conjunction.*|reg1[45]=\w+/g, '');
  const flows = (await flowsOn(lab, chassis)).sort((a, b) => stable(a).localeCompare(stable(b)));
  const own = flows.filter((flow) => cookies.some((cookie) => flow.includes(cookie)));
  const conjunctions = own.flatMap((flow) => /conj_id=(\d+)/.exec(flow)?.[1] ?? []);
  return { own, clauses: flows.filter((flow) => conjunctions.some((id) => flow.includes(`conjunction(${id},`))) };
}
