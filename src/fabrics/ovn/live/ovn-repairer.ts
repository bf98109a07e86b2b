// Scout writes no flow. It makes the bridge drop its OpenFlow connections, and ovn-controller then installs all its
// flows anew. A `recompute` would not do: the agent does not notice what others have done to the bridge.
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { validate } from '../../../io/validate.js';
import { ScoutError } from '../../../model/errors.js';
import { originsOf, type PolicyObject } from '../../../model/policy.js';
import { count } from '../../../model/words.js';
import {
  type ExtraRules,
  joinProposals,
  type MissingRules,
  type Repairer,
  type RepairProposal,
  type RepairRequest,
  type RepairStep,
  type StepState,
} from '../../repairer.js';
import { isCalled } from '../capture.js';
import { agentSymptom } from '../chassis-faults.js';
import { control } from '../database/json-rpc.js';
import type { LiveChassis } from './chassis.js';

const POLL_MS = 200;
/** Times the fabric's `timeout`: a large chassis computes for long before it installs. */
const PATIENCE = 6;
/** From this release on, ovn-controller replaces its flows in one bundle. */
const FIRST_ATOMIC = 22.06;

const PAUSED = 'The DHCP and DNS answers and the ACL logs that ovn-controller serves pause until it has reconnected.';

const stepData = z.object({ chassis: z.string() });

export class OvnRepairer implements Repairer {
  readonly methods = [{ id: 'reconnect', title: 'Have ovn-controller install its flows again' }] as const;

  constructor(
    private readonly chassis: ReadonlyMap<string, LiveChassis>,
    private readonly timeoutMs: number,
  ) {}

  planReinstall({ collection: { policy, faults }, targets }: RepairRequest<MissingRules>): Promise<RepairProposal> {
    const invalid = new Set(faults.flatMap(({ object }) => (object ? policy.indexOf(object.kind, object.id) : [])));
    const canReturn = (rule: number): boolean => !originsOf(policy, rule).some(({ contract }) => invalid.has(contract));
    return this.plan(
      policy.switches,
      targets.map((target) => [target.switch, target.rules.filter(canReturn).length]),
    );
  }

  planRemoval({ collection, targets }: RepairRequest<ExtraRules>): Promise<RepairProposal> {
    return this.plan(
      collection.policy.switches,
      targets.map((target) => [target.switch, target.rules.length]),
    );
  }

  async inspect(): Promise<StepState> {
    return 'traceless';
  }

  async apply(step: RepairStep): Promise<string> {
    const { chassis: name } = validate(stepData, step.data, `The step "${step.title}"`);
    const chassis = this.chassis.get(name);
    const socket = await chassis?.switchSocket();
    if (!chassis || !socket)
      throw new ScoutError('refused', `the control socket of ovs-vswitchd on ${name} cannot be found`);
    const started = performance.now();
    await control(socket, this.timeoutMs, 'bridge/reconnect', chassis.bridge);
    for (let seconds = 0; seconds * 1000 < PATIENCE * this.timeoutMs; ) {
      await sleep(POLL_MS);
      const age = await chassis.age().catch(() => undefined);
      seconds = (performance.now() - started) / 1000;
      if (age !== undefined && age < seconds) return `ovn-controller replaced the flows within ${seconds.toFixed(1)} s`;
    }
    return 'ovn-controller has not replaced the flows so far';
  }

  reverse(): undefined {
    return undefined;
  }

  private async plan(
    hosts: readonly PolicyObject[],
    targets: readonly [id: string, mends: number][],
  ): Promise<RepairProposal> {
    const proposals = await Promise.all(
      targets.map(([id, mends]) => this.planOne(hosts.find((host) => host.id === id)!, mends)),
    );
    const { warnings, ...rest } = joinProposals(proposals);
    return { ...rest, warnings: [...new Set(warnings)] };
  }

  private async planOne({ id, name }: PolicyObject, mends: number): Promise<RepairProposal> {
    const blocked = (reason: string, mend: string): RepairProposal => ({
      steps: [],
      blockers: [{ switch: id, reason, mend }],
      warnings: [],
    });
    if (mends === 0)
      return blocked(`What ${name} lacks comes from an ACL that does not parse.`, "Correct the ACL's match.");
    const names = [...this.chassis.keys()];
    const key =
      names.find((known) => known === id) ??
      names.find((known) => known === name) ??
      names.find((known) => isCalled(name, known))!;
    const chassis = this.chassis.get(key)!;
    const command = `ovs-appctl bridge/reconnect ${chassis.bridge}`;
    if (!(await chassis.switchSocket()))
      return blocked(
        `Scout cannot reach the control socket of ovs-vswitchd on ${name}.`,
        `Run "${command}" there, or set its switchControl.`,
      );
    const agent = await chassis.agent();
    const symptom = agentSymptom({ agent });
    if (symptom)
      return blocked(`On ${name}, ${symptom[1]}.`, 'Bring ovn-controller back; it then installs its flows by itself.');

    const version =
      agent && /\d+\.\d+/.exec(await control((await chassis.agentSocket())!, this.timeoutMs, 'version'))?.[0];
    const isAtomic = Number(version) >= FIRST_ATOMIC;
    const swap = version
      ? `OVN ${version} ${isAtomic ? 'replaces them in one step, so traffic and tracked connections carry on' : 'clears them first'}.`
      : 'Scout cannot ask for its release: from OVN 22.06 on that is one step, and before it traffic stops for some seconds.';
    const step: RepairStep = {
      title: `Have ovn-controller on ${name} install its flows again, for ${count(mends, 'rule')}`,
      switches: [id],
      mends,
      writes: [`${name}: ${command}`],
      interrupts: version && !isAtomic ? [`All traffic on ${name}, until its flows are back`] : [],
      data: { chassis: key },
    };
    const warning = `ovn-controller replaces every flow of ${chassis.bridge}: flows that others have added go, and counters start again. ${swap}`;
    return { steps: [step], blockers: [], warnings: [warning, PAUSED] };
  }
}
