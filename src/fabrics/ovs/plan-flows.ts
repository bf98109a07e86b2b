// What to write to one bridge. Pure: the repairer does the reading.
import type { CompiledPolicy } from '../../model/policy.js';
import { ruleKey } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import { count, formatNumber, listOf } from '../../model/words.js';
import { lostTraffic } from '../lost-traffic.js';
import type { Blocker, ExtraRules, MissingRules, RepairProposal } from '../repairer.js';
import { type BridgeDump, hasBundles } from './bridge.js';
import { describeFlow, type OpenFlowEntry, slotOf } from './flow.js';
import { flowStepOf } from './flow-step.js';
import { type FlowTable, onPolicyScale, readFlowTable } from './flow-table.js';
import { judgeTable } from './judge-table.js';
import { type ActionChoice, actionChooser } from './permit-actions.js';
import { type FlowPlacement, MAX_FLOWS_PER_RULE, placeRules } from './place-rules.js';
import { readOvsMatch } from './read-match.js';
import type { OvsSource } from './settings.js';

/** Marks the flows that Scout added. */
const SCOUT_COOKIE = 'cookie=0x5c007';

export interface BridgeState extends BridgeDump {
  limit: number | undefined;
  policy: CompiledPolicy;
  source: OvsSource;
}

export function planAdditions({ switch: id, rules }: MissingRules, bridge: BridgeState): RepairProposal {
  const { source, policy } = bridge;
  const table = readFlowTable(bridge.flows, source.fields);
  const placement = placeRules(policy.rules.select(rules), table, source.fields);
  const blockers = obstaclesIn(placement, id);
  if (placement.additions.length === 0) return { steps: [], blockers, warnings: [] };
  const refuse = (reason: string, mend: string): RepairProposal => ({
    steps: [],
    blockers: [{ switch: id, reason, mend }, ...blockers],
    warnings: [],
  });

  const choose = actionChooser(table.rules);
  const choices = placement.additions.map(({ region }): ActionChoice | undefined =>
    source.permitActions ? { actions: source.permitActions } : choose(region),
  );
  if (!choices.every((choice) => choice !== undefined)) {
    return refuse(
      `The permits on ${id} differ in their actions, so Scout cannot tell what a new one should do.`,
      "Set permitActions in the fabric's source.",
    );
  }
  const flows = placement.additions.map(
    ({ match }, index): OpenFlowEntry => ({
      priority: table.permitPriority,
      match,
      actions: choices[index]!.actions,
      options: [SCOUT_COOKIE],
    }),
  );
  const taken = new Set(bridge.flows.map(slotOf));
  const clash = flows.find((flow) => taken.has(slotOf(flow)));
  if (clash) {
    return refuse(`Adding ${describeFlow(clash)} would overwrite a flow on ${id}.`, 'Find out whose flow that is.');
  }
  const room = (bridge.limit ?? Number.POSITIVE_INFINITY) - bridge.flows.length;
  if (flows.length > room) {
    return refuse(
      `The table of ${id} has room for ${count(Math.max(room, 0), 'more flow')}, and needs ${formatNumber(flows.length)}.`,
      'Free space in the table, or raise its flow_limit.',
    );
  }

  const warnings = [
    choices.some(({ guessed }) => guessed) &&
      `No flow on ${id} shows where this traffic goes, so the new flows switch it normally. Set permitActions if that is wrong.`,
    placement.overridden.size > 0 && `On ${id} the new flows take precedence over ${listFlows(placement.overridden)}.`,
    withoutBundles(id, bridge),
  ].filter((warning) => warning !== false);
  const step = flowStepOf(
    { switch: id, table: source.table, verb: 'add', flows },
    { mends: placement.mended, interrupts: [] },
  );
  return { steps: [step], blockers, warnings };
}

export function planDeletions({ switch: id, rules }: ExtraRules, bridge: BridgeState): RepairProposal {
  const { source, policy } = bridge;
  const { matches } = policy.rules;
  const table = readFlowTable(bridge.flows, source.fields);
  const extra = new Set([...rules].map(ruleKey));
  const scaled = RuleTable.of(
    matches,
    table.rules.map((rule) => onPolicyScale(rule, table)),
  );
  const doomed = new Set(
    table.rules.filter((_rule, row) => extra.has(ruleKey(scaled.at(row)))).map(({ flow }) => flow),
  );
  if (doomed.size === 0) return { steps: [], blockers: [], warnings: [] };

  const rest: FlowTable = { ...table, rules: table.rules.filter(({ flow }) => !doomed.has(flow)) };
  const interrupts = lostTraffic(policy, id, judgeTable(table, matches).rules, judgeTable(rest, matches).rules);
  const beyondIpv4 = [...doomed].filter(({ match }) => readOvsMatch(match, source.fields).etherType === undefined);
  const warnings = [
    beyondIpv4.length > 0 &&
      `On ${id}, ARP, IPv6 and other frames that pass through ${listFlows(beyondIpv4)} will stop as well.`,
    withoutBundles(id, bridge),
  ].filter((warning) => warning !== false);
  const flows = [...doomed].sort((a, b) => (slotOf(a) < slotOf(b) ? -1 : 1));
  const step = flowStepOf(
    { switch: id, table: source.table, verb: 'delete', flows },
    { mends: rules.length, interrupts },
  );
  return { steps: [step], blockers: [], warnings };
}

function obstaclesIn({ shadowed, shadows, tooWide }: FlowPlacement, id: string): Blocker[] {
  return [
    shadowed > 0 && {
      switch: id,
      reason: `A deny on ${id} shadows ${count(shadowed, 'rule')}, so adding again is no fix: ${listFlows(shadows)}.`,
      mend: 'Find out who added the drop, and delete it if it is wrong. Scout never deletes a drop.',
    },
    tooWide > 0 && {
      switch: id,
      reason: `${count(tooWide, 'rule')} on ${id} would each take more than ${formatNumber(MAX_FLOWS_PER_RULE)} flows.`,
      mend: 'Simplify the filter, or install its flows through the controller.',
    },
  ].filter((blocker) => blocker !== false);
}

function withoutBundles(id: string, { version }: BridgeDump): string | false {
  return (
    !hasBundles(version) &&
    `${id} speaks OpenFlow ${version.toFixed(1)}, which has no bundles, so a failure can leave some of its writes made.`
  );
}

function listFlows(flows: Iterable<OpenFlowEntry>): string {
  return listOf([...flows].map(describeFlow).sort(), 2);
}
