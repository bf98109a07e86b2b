// The two algorithms of "Fault Localization in Large-Scale Network Policy Deployment" (Tammana et al.), section IV.

import type { IntList } from '../../model/int-list.js';
import type { ObjectIndex } from '../../model/policy.js';
import { hitRatio, type RiskModel, type SharedRisk } from '../risk/risk-model.js';

/** SCOUT's hypothesis H, in the order of picking, by the stage that found each risk. */
export interface ScoutHypothesis {
  byHitRatio: SharedRisk[];
  byChangeLog: SharedRisk[];
}

/** Algorithm 1. */
export function scout(model: RiskModel, recentlyChanged: ReadonlySet<ObjectIndex>): ScoutHypothesis {
  const unexplained = new Unexplained(model);
  const byHitRatio: SharedRisk[] = [];
  let risks = model.risks;
  while (risks.length > 0) {
    const faultySet = pickCandidates(risks, unexplained);
    if (faultySet.length === 0) break;
    // With a hit ratio of 1, every element that still has an edge to the risk is one of its observations.
    for (const risk of faultySet) unexplained.prune(risk.failed);
    byHitRatio.push(...faultySet);
    risks = risks.filter((risk) => unexplained.among(risk.failed) > 0);
  }
  return { byHitRatio, byChangeLog: risks.filter(({ object }) => recentlyChanged.has(object)) };
}

/** Algorithm 2, on the model as pruned so far. */
function pickCandidates(risks: readonly SharedRisk[], unexplained: Unexplained): SharedRisk[] {
  const hitSet = risks.filter(
    // The first test is the cheap half of the second: an element that works is never pruned.
    ({ dependents, observed, failed }) =>
      observed.length === dependents && unexplained.among(failed) === unexplained.among(observed),
  );
  return maxCoverageSet(hitSet, unexplained);
}

/** SCORE (section IV-B): a greedy cover by the risks whose hit ratio reaches the threshold. */
export function score(model: RiskModel, threshold: number): SharedRisk[] {
  const unexplained = new Unexplained(model);
  const hitSet = model.risks.filter((risk) => hitRatio(risk) >= threshold);
  const hypothesis: SharedRisk[] = [];
  for (;;) {
    const faultySet = maxCoverageSet(hitSet, unexplained);
    if (faultySet.length === 0) return hypothesis;
    for (const risk of faultySet) unexplained.prune(risk.failed);
    hypothesis.push(...faultySet);
  }
}

/** All the risks that tie for covering the most unexplained observations. */
function maxCoverageSet(risks: readonly SharedRisk[], unexplained: Unexplained): SharedRisk[] {
  const coverage = risks.map((risk) => unexplained.among(risk.failed));
  const most = coverage.reduce((a, b) => Math.max(a, b), 1);
  return risks.filter((_, index) => coverage[index] === most);
}

/** The paper's set P. */
class Unexplained {
  private readonly open: Uint8Array;

  constructor(model: RiskModel) {
    this.open = new Uint8Array(model.observations).fill(1);
  }

  among(observations: IntList): number {
    let count = 0;
    for (let index = 0; index < observations.length; index++) count += this.open[observations.at(index)]!;
    return count;
  }

  prune(observations: IntList): void {
    for (const observation of observations.view()) this.open[observation] = 0;
  }
}
