import { IntList } from '../../model/int-list.js';
import type { CompiledPolicy, ObjectIndex } from '../../model/policy.js';
import type { SwitchResult } from '../../model/switch-result.js';
import type { Element } from './element.js';
import { Scanner } from './scanner.js';

/** A policy object with at least one failed edge. */
export interface SharedRisk {
  object: ObjectIndex;
  /** The size of the paper's G: how many elements rely on it. */
  dependents: number;
  /** The paper's O: the elements whose edge to it has failed. */
  failed: IntList;
  /** The observations that rely on it, whether or not their edge to it has failed. */
  observed: IntList;
}

/**
 * The paper's bipartite graph of elements and shared risks, augmented with failures (sections III-B and III-C).
 * Elements that work are only counted, since neither algorithm ever tells them apart.
 */
export interface RiskModel {
  /** The size of the failure signature F. Its observations, the elements with a failed edge, are numbered from zero. */
  observations: number;
  risks: SharedRisk[];
}

/** Over one switch this is its switch risk model; over several, the controller risk model of triplets. */
export function buildRiskModel(policy: CompiledPolicy, switches: readonly SwitchResult[]): RiskModel {
  const dependents = new Int32Array(policy.objects.length);
  const risks = new Map<ObjectIndex, SharedRisk>();
  let observations = 0;

  const onSwitches = ({ objects, missing, missingFrom }: Element, places: IntList): void => {
    for (let index = 0; index < objects.length; index++) dependents[objects.at(index)]! += places.length;
    if (missing === 0) return;
    for (const object of objects.view()) {
      const risk = risks.get(object) ?? { object, dependents: 0, failed: new IntList(), observed: new IntList() };
      risks.set(object, risk);
      risk.observed.push(observations);
      if (missingFrom[object]! > 0) risk.failed.push(observations);
    }
    observations++;
  };
  const checked = switches.filter((result) => result.status === 'checked');
  new Scanner(policy, checked).scan({ onSwitches });

  for (const risk of risks.values()) risk.dependents = dependents[risk.object]!;
  return { observations, risks: [...risks.values()].filter(({ failed }) => failed.length > 0) };
}

export function hitRatio(risk: SharedRisk): number {
  return risk.failed.length / risk.dependents;
}

export function coverageRatio(risk: SharedRisk, model: RiskModel): number {
  return risk.failed.length / model.observations;
}
