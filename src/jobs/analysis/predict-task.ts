import type { Checker } from '../../check/checker.js';
import { predict } from '../../check/predict/predict.js';
import { predictionText } from '../../check/predict/prediction-text.js';
import type { AnswerText } from '../../check/questions/answer-text.js';
import { ScoutError } from '../../model/errors.js';
import { proposalsIn } from '../../store/proposals.js';
import type { Store } from '../../store/store.js';
import type { Overflow } from '../job-data.js';

/** As many as a message can advise on, and a button can name. */
const MAX_SWITCHES = 10;

export async function answerPrediction(
  store: Store,
  checker: Checker,
  proposalsId: string,
): Promise<AnswerText & { overflow?: Overflow }> {
  const proposals = await proposalsIn(store).get(proposalsId);
  if (!proposals) throw new ScoutError('not-found', 'That change waited too long, and has expired. Give it again.');
  const prediction = await predict(await checker.fabric.collect(), proposals, await checker.requirements());
  const [first] = proposals;
  const question = first?.type === 'deletion' ? `If ${first.object.name} were deleted` : undefined;
  const switchIds = prediction.switches.flatMap(({ id, fits }) => (fits === false ? id : [])).slice(0, MAX_SWITCHES);
  return {
    ...predictionText(prediction, question),
    ...(switchIds.length > 0 && { overflow: { fabric: prediction.fabric, switchIds } }),
  };
}
