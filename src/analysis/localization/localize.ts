import { append } from '../../model/lists.js';
import { type ObjectIndex, objectsOf, refOf } from '../../model/policy.js';
import type { Algorithm } from '../../model/report.js';
import { differs } from '../../model/switch-result.js';
import { count, formatNumber, wordsOf } from '../../model/words.js';
import { buildRiskModel, coverageRatio, hitRatio, type RiskModel, type SharedRisk } from '../risk/risk-model.js';
import type { Culprit, Evidence, Explained } from './localizer.js';
import { score, scout } from './paper.js';
import { ranked } from './ranked/ranked.js';
import { recentlyChanged } from './recent-changes.js';

export interface LocalizeOptions {
  algorithm: Algorithm;
  /** The least hit ratio that SCORE accepts; 1 by default. */
  scoreThreshold?: number;
}

/** Narrows the differences down to the objects at fault, most likely first. */
export function localize(evidence: Evidence, { algorithm, scoreThreshold = 1 }: LocalizeOptions): Culprit[] {
  if (!evidence.switches.some(differs)) return [];
  if (algorithm === 'ranked') return ranked(evidence);
  const model = buildRiskModel(evidence.policy, evidence.switches);
  if (algorithm === 'score') return toCulprits(score(model, scoreThreshold), '', model, evidence);
  const { byHitRatio, byChangeLog } = scout(model, recentlyChanged(evidence));
  return [
    ...toCulprits(byHitRatio, '', model, evidence),
    ...toCulprits(byChangeLog, ', and it changed recently', model, evidence),
  ];
}

function toCulprits(risks: SharedRisk[], remark: string, model: RiskModel, evidence: Evidence): Culprit[] {
  const explained = missingByObject(risks, evidence);
  const ending = `${evidence.switches.length > 1 ? `, counted per ${wordsOf(evidence.policy).switch[0]}` : ''}${remark}.`;
  return risks.map((risk) => ({
    object: refOf(evidence.policy.objects[risk.object]!),
    alternatives: [],
    reason: `Rules are missing for ${formatNumber(risk.failed.length)} of its ${count(risk.dependents, ...wordsOf(evidence.policy).pair)}${ending}`,
    hitRatio: hitRatio(risk),
    coverage: coverageRatio(risk, model),
    explained: explained.get(risk.object)!,
  }));
}

/** In the paper, a risk explains every missing rule that comes from it. */
function missingByObject(risks: SharedRisk[], { policy, switches }: Evidence): Map<ObjectIndex, Explained[]> {
  const explained = new Map(risks.map(({ object }): [ObjectIndex, Explained[]] => [object, []]));
  if (risks.length === 0) return explained;
  for (const { id, missing } of switches.filter(differs)) {
    const rulesOf = new Map<ObjectIndex, number[]>();
    for (const rule of missing) {
      for (const object of objectsOf(policy, rule).filter((candidate) => explained.has(candidate))) {
        append(rulesOf, object, rule);
      }
    }
    for (const [object, rules] of rulesOf) {
      explained.get(object)!.push({ switchId: id, missing: Int32Array.from(rules), extra: new Int32Array(0) });
    }
  }
  return explained;
}
