// States that the APIC shows outside its fault log, told as faults so that the same signatures explain them.
import { parseInstant } from '../../../io/forgiving.js';
import type { Fault, Instant } from '../../../model/events.js';
import { count } from '../../../model/words.js';
import { PENDING_CLASS } from '../classes.js';
import { bracketed, nameOfDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { wordOf } from '../managed-object.js';
import { idOfNode } from '../nodes.js';
import { ownerOf } from '../owner.js';
import { timeOf } from './faults.js';

const CORE_RN = /(?:node|ctrlr)-(\d+)-(?:card-\d+-)?svc-(.+)-ts-(.+)$/;

/** Inactive nodes, a degraded cluster, stuck contracts, failed graphs and core files, except what `logged` says already. */
export function healthFaults(inventory: Inventory, logged: readonly Fault[], now: Instant): Fault[] {
  const standing = new Set(logged.filter((fault) => fault.clearedAt === undefined).map(keyOf));
  const faults = [
    ...inactiveNodes(inventory, now),
    ...degradedCluster(inventory, now),
    ...stuckContracts(inventory, now),
    ...failedGraphs(inventory, logged, now),
    ...cores(inventory),
  ];
  return faults.filter((fault) => !standing.has(keyOf(fault)));
}

function keyOf(fault: Fault): string {
  return `${fault.switch} ${fault.object?.id} ${fault.code ?? fault.likeCode}`;
}

function inactiveNodes(inventory: Inventory, now: Instant): Fault[] {
  return inventory
    .ofClass('fabricNode')
    .filter((node) => wordOf(node, 'fabricSt') === 'inactive' && wordOf(node, 'role') !== 'controller')
    .map((node) => ({
      raisedAt: timeOf(node, 'lastStateModTs') ?? timeOf(node, 'modTs') ?? now,
      switch: idOfNode(node),
      likeCode: 'F1543',
      severity: 'critical',
      message: `The APIC lists node ${idOfNode(node)} as inactive`,
    }));
}

/** Each controller has its own view of every other, so one fault stands for them all. */
function degradedCluster(inventory: Inventory, now: Instant): Fault[] {
  const unfit = inventory.ofClass('infraWiNode').find((view) => !['', 'fully-fit'].includes(wordOf(view, 'health')));
  if (!unfit) return [];
  const name = unfit.attributes.nodeName ?? unfit.attributes.id ?? unfit.dn;
  const message = `Controller ${name} is not fully fit: ${wordOf(unfit, 'health')}`;
  return [{ raisedAt: timeOf(unfit, 'modTs') ?? now, likeCode: 'F0321', severity: 'critical', message }];
}

function stuckContracts(inventory: Inventory, now: Instant): Fault[] {
  const pending = inventory.ofClass(PENDING_CLASS);
  if (pending.length === 0) return [];
  const raisedAt = pending.reduce((first, contract) => Math.min(first, timeOf(contract, 'modTs') ?? now), now);
  const message = `${count(pending.length, 'contract')} waiting for the APIC to process (${PENDING_CLASS})`;
  return [{ raisedAt, likeCode: PENDING_CLASS, severity: 'major', message }];
}

function failedGraphs(inventory: Inventory, logged: readonly Fault[], now: Instant): Fault[] {
  const faulty = new Set(logged.filter((fault) => fault.clearedAt === undefined).map(({ object }) => object?.id));
  return inventory.ofClass('vnsGraphInst').flatMap((instance) => {
    const [state, object] = [wordOf(instance, 'configSt'), ownerOf(bracketed(instance.dn) ?? '')];
    if (!state.includes('fail') || !object || faulty.has(object.id)) return [];
    const message = `The service graph of contract ${nameOfDn(object.id)} is in state ${state}`;
    return [{ raisedAt: now, object, likeCode: 'F0758', severity: 'major', message }];
  });
}

/** A crash has no end in the log, and the process restarts at once, so it is over when it begins. */
function cores(inventory: Inventory): Fault[] {
  return inventory.ofClass('svccoreNode', 'svccoreCtrlr').flatMap((core) => {
    const { nodeId, svcName } = core.attributes;
    const [, node = nodeId ?? /node-(\d+)/.exec(core.dn)?.[1], service = svcName, time = ''] =
      CORE_RN.exec(core.dn) ?? [];
    const at = parseInstant(time) ?? timeOf(core, 'created') ?? timeOf(core, 'modTs');
    if (at === undefined) return [];
    const onSwitch = core.className === 'svccoreNode';
    const message = `Process ${service ?? 'of unknown name'} cored on ${onSwitch ? 'node' : 'controller'} ${node}`;
    const fault: Fault = { raisedAt: at, clearedAt: at, likeCode: core.className, severity: 'major', message };
    return [onSwitch ? { ...fault, switch: node } : fault];
  });
}
