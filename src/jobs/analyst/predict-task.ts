import type { Checker } from '../../check/checker.js';
import { predict } from '../../check/predict/predict.js';
import { predictionText } from '../../check/predict/prediction-text.js';
import type { AnswerText } from '../../check/questions/answer-text.js';
import { ScoutError } from '../../model/errors.js';
import { proposalsIn } from '../../store/proposals.js';
import type { Store } from '../../store/store.js';

export async function answerPrediction(store: Store, checker: Checker, proposalsId: string): Promise<AnswerText> {
  const proposals = await proposalsIn(store).get(proposalsId);
  if (!proposals) throw new ScoutError('not-found', 'That change waited too long, and has expired. Give it again.');
  const prediction = await predict(await checker.fabric.collect(), proposals, await checker.requirements());
  const [first] = proposals;
  return predictionText(prediction, first?.type === 'deletion' ? `If ${first.object.name} were deleted` : undefined);
}
