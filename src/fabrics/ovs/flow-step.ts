import * as z from 'zod';
import { validate } from '../../io/validate.js';
import { count } from '../../model/words.js';
import type { RepairStep, StepState } from '../repairer.js';
import { type OpenFlowEntry, permits, selectorOf, slotOf } from './flow.js';

const flowChange = z.object({
  switch: z.string(),
  table: z.int(),
  verb: z.enum(['add', 'delete']),
  flows: z.array(z.object({ priority: z.int(), match: z.string(), actions: z.string(), options: z.array(z.string()) })),
});

/** The data of a step on one bridge. */
export type FlowChange = z.output<typeof flowChange>;

export function flowStepOf(change: FlowChange, effect: Pick<RepairStep, 'mends' | 'interrupts'>): RepairStep {
  const flows = count(change.flows.length, 'flow');
  return {
    title: change.verb === 'add' ? `Add ${flows} to ${change.switch}` : `Delete ${flows} from ${change.switch}`,
    switches: [change.switch],
    writes: linesOf(change),
    ...effect,
    data: change,
  };
}

export function flowChangeOf(step: RepairStep): FlowChange {
  return validate(flowChange, step.data, `The step "${step.title}"`);
}

/** As `ovs-ofctl add-flows` takes them. A deletion names the cookie, so that it spares a flow that took the slot since. */
export function linesOf({ verb, table, flows }: FlowChange): string[] {
  return flows.map((flow) =>
    verb === 'add'
      ? `add ${[`table=${table}`, ...flow.options, selectorOf(flow)].join(',')} actions=${flow.actions}`
      : `delete_strict table=${table},${cookieOf(flow)}/-1,${selectorOf(flow)}`,
  );
}

/** Actions are printed differently from one OpenFlow version to the next, so a flow is known by slot and cookie. */
export function stateOf({ verb, flows }: FlowChange, onBridge: readonly OpenFlowEntry[]): StepState {
  const occupants = new Map(onBridge.map((flow) => [slotOf(flow), flow]));
  const isThere = (flow: OpenFlowEntry): boolean => {
    const occupant = occupants.get(slotOf(flow));
    return occupant !== undefined && cookieOf(occupant) === cookieOf(flow) && permits(occupant) === permits(flow);
  };
  const present = flows.filter(isThere).length;
  if (flows.filter((flow) => occupants.has(slotOf(flow))).length > present) return 'changed';
  if (verb === 'delete') return present === 0 ? 'done' : 'pending';
  if (present === flows.length) return 'done';
  return present === 0 ? 'pending' : 'changed';
}

function cookieOf({ options }: OpenFlowEntry): string {
  return options.find((option) => option.startsWith('cookie=')) ?? 'cookie=0';
}
