import { ScoutError } from '../../model/errors.js';
import { count } from '../../model/words.js';
import {
  type ExtraRules,
  joinProposals,
  type MissingRules,
  type Repairer,
  type RepairProposal,
  type RepairRequest,
  type RepairStep,
  type StepState,
} from '../repairer.js';
import { type Bridge, hasBundles } from './bridge.js';
import { type FlowChange, flowChangeOf, flowStepOf, linesOf, stateOf } from './flow-step.js';
import { type BridgeState, planAdditions, planDeletions } from './plan-flows.js';
import type { OvsSource } from './settings.js';

/** One step for each bridge. */
export class OvsRepairer implements Repairer {
  readonly methods = [{ id: 'add-flows', title: 'Add the missing flows' }] as const;

  constructor(
    private readonly bridges: ReadonlyMap<string, Bridge>,
    private readonly source: OvsSource,
  ) {}

  planReinstall(request: RepairRequest<MissingRules>): Promise<RepairProposal> {
    return this.planEach(request, planAdditions);
  }

  planRemoval(request: RepairRequest<ExtraRules>): Promise<RepairProposal> {
    return this.planEach(request, planDeletions);
  }

  async inspect(step: RepairStep): Promise<StepState> {
    const change = flowChangeOf(step);
    return stateOf(change, (await this.bridgeOf(change).dump()).flows);
  }

  /** OpenFlow has no "add unless present", so the table is looked at once more just before the write. */
  async apply(step: RepairStep): Promise<string | undefined> {
    const change = flowChangeOf(step);
    const bridge = this.bridgeOf(change);
    const { flows, version } = await bridge.dump();
    if (stateOf(change, flows) !== 'pending') {
      throw new ScoutError('refused', `the flows of ${change.switch} have changed since the plan was made`);
    }
    const limit = change.verb === 'add' ? await bridge.limit(version) : undefined;
    // A table that evicts would take the flows, and drop others for them.
    if (limit !== undefined && flows.length + change.flows.length > limit) {
      throw new ScoutError(
        'refused',
        `the table of ${change.switch} has no room for ${count(change.flows.length, 'more flow')}`,
      );
    }
    await bridge.write(linesOf(change), version);
    return `OpenFlow ${version.toFixed(1)}, ${hasBundles(version) ? 'as one bundle' : 'flow by flow'}`;
  }

  reverse(step: RepairStep): RepairStep {
    const change = flowChangeOf(step);
    return flowStepOf({ ...change, verb: change.verb === 'add' ? 'delete' : 'add' }, { mends: 0, interrupts: [] });
  }

  private async planEach<Target extends { switch: string }>(
    { collection: { policy }, targets }: RepairRequest<Target>,
    plan: (target: Target, bridge: BridgeState) => RepairProposal,
  ): Promise<RepairProposal> {
    const proposals: RepairProposal[] = [];
    for (const target of targets) {
      const bridge = this.bridgeOf({ switch: target.switch, table: this.source.table });
      const dump = await bridge.dump();
      proposals.push(plan(target, { ...dump, limit: await bridge.limit(dump.version), policy, source: this.source }));
    }
    return joinProposals(proposals);
  }

  private bridgeOf({ switch: id, table }: Pick<FlowChange, 'switch' | 'table'>): Bridge {
    const bridge = this.bridges.get(id);
    if (bridge?.table !== table) throw new ScoutError('refused', `the settings no longer name table ${table} of ${id}`);
    return bridge;
  }
}
