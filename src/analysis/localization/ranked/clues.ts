import { NONE, type ObjectIndex } from '../../../model/policy.js';
import { type CheckedSwitch, isFull } from '../../../model/switch-result.js';
import { isActive, knownFaults } from '../../correlation/known-faults.js';
import { JUST_CLEARED_MS } from '../../correlation/timing.js';
import type { Evidence } from '../localizer.js';
import { recentlyChanged } from '../recent-changes.js';
import type { Garbled } from './garbled.js';
import type { Clues, Harm } from './prior.js';

export function gatherClues(
  switches: CheckedSwitch[],
  garbled: Garbled[],
  evidence: Evidence,
): Omit<Clues, 'deployed' | 'deployedOn'> {
  const { policy, now } = evidence;
  const switchAt = (id: string): ObjectIndex => policy.indexOf('switch', id);
  const named = knownFaults(evidence).flatMap(({ fault }) =>
    fault.object && isActive(fault, now) ? [policy.indexOf(fault.object.kind, fault.object.id)] : [],
  );
  const flips = new Map<ObjectIndex, number>();
  for (const { switchId } of garbled.filter(({ flipped }) => flipped)) {
    flips.set(switchAt(switchId), (flips.get(switchAt(switchId)) ?? 0) + 1);
  }
  const alarms = alarmsOf(switches, evidence);
  return {
    objects: policy.objects,
    changed: recentlyChanged(evidence),
    implicated: new Set([...named, ...garbled.flatMap(({ owners, flipped }) => (flipped ? [] : owners))]),
    alarms,
    alarmed: new Set([...switches.keys()].filter((place) => alarms.has(switchAt(switches[place]!.id)))),
    controllerAlarmed: knownFaults(evidence).some(
      ({ fault, signature }) => signature.controller && isActive(fault, now),
    ),
    flips,
    switchCount: policy.switches.length,
  };
}

/** A fault's harm outlasts it, so one that has just cleared counts too. */
function alarmsOf(switches: CheckedSwitch[], evidence: Evidence): Map<ObjectIndex, Set<Harm>> {
  const { policy, now } = evidence;
  const alarms = new Map<ObjectIndex, Set<Harm>>();
  const add = (object: ObjectIndex, harm: Harm): unknown =>
    alarms.set(object, (alarms.get(object) ?? new Set()).add(harm));
  for (const { fault, signature } of knownFaults(evidence)) {
    if (fault.object || (fault.clearedAt ?? now) < now - JUST_CLEARED_MS) continue;
    const object = policy.indexOf('switch', fault.switch ?? '');
    if (signature.controller || object === NONE) continue;
    if (signature.removesRules) add(object, 'removes');
    if (signature.switchDown || !signature.removesRules) add(object, 'blocks');
  }
  for (const { id } of switches.filter(isFull)) add(policy.indexOf('switch', id), 'blocks');
  return alarms;
}
