import type { Checker } from '../../check/checker.js';
import { focusOn } from '../../check/find-object.js';
import { type AnswerText, capacityText, diffText, explanationText } from '../../check/questions/answer-text.js';
import { answerTrace, type TraceAnswer } from '../../check/questions/answer-trace.js';
import { capacity } from '../../check/questions/capacity.js';
import { type Diff, diff } from '../../check/questions/diff.js';
import { explainDeployed } from '../../check/questions/explain.js';
import { outlinePolicy } from '../../check/questions/outline.js';
import { differingOn, traceDiffers } from '../../check/questions/trace.js';
import { traceText } from '../../check/questions/trace-text.js';
import { fingerprintOf } from '../../incidents/advance.js';
import { Incidents } from '../../incidents/incidents.js';
import { digestOf } from '../../io/digest.js';
import { ScoutError } from '../../model/errors.js';
import { formatNumber } from '../../model/words.js';
import type { Differing, Question } from '../job-data.js';
import type { Desk } from './desk.js';
import { answerPrediction } from './predict-task.js';

const MAX_LINES = 8;

type Answer = AnswerText & { differing?: Differing };

/** Answers a question from a fresh reading of the fabric, in a size fit for a message. */
export async function answer(
  desk: Desk,
  { fabric, question }: { fabric: string; question: Question },
): Promise<Answer> {
  const text = await fullAnswer(desk, fabric, question);
  const parts = text.parts.map(({ heading, lines }) => {
    const rest = lines.length - MAX_LINES;
    return {
      heading,
      lines: rest > 1 ? [...lines.slice(0, MAX_LINES), { text: `and ${formatNumber(rest)} more` }] : lines,
    };
  });
  return { ...text, parts };
}

async function fullAnswer(desk: Desk, fabric: string, question: Question): Promise<Answer> {
  const checker = await desk.checker(fabric);
  switch (question.type) {
    case 'trace':
      return traceAnswer(
        fabric,
        await answerTrace(
          await checker.fabric.collect(focusOn(question.from, question.to)),
          question,
          await checker.recall(),
        ),
      );
    case 'explain':
      return explanationText(
        await explainDeployed(
          await checker.fabric.collect(focusOn(question.object)),
          question.object,
          await checker.recall(),
        ),
      );
    case 'capacity':
      return capacityText(await capacity(await checker.fabric.collect(), question.switchIds));
    case 'predict':
      return answerPrediction(desk.store, checker, question.proposalsId);
    case 'diff':
      return diffText(await diffWithHistory(desk, checker, fabric, question.agoMs));
  }
}

function traceAnswer(fabric: string, answer: TraceAnswer): Answer {
  const all = 'parts' in answer ? [...answer.parts, ...(answer.rest ?? [])] : [answer];
  const traces = all
    .filter(traceDiffers)
    .slice(0, MAX_LINES)
    .map((trace) => ({ from: trace.from, to: trace.to, traffic: trace.traffic, switches: differingOn(trace) }));
  return { ...traceText(answer), ...(traces.length > 0 && { differing: { fabric, traces } }) };
}

/** Compares with the fabric as it was `agoMs` ago, or else with the last check that showed something else. */
async function diffWithHistory({ store }: Desk, checker: Checker, fabric: string, agoMs?: number): Promise<Diff> {
  const { record } = await new Incidents(store).view(fabric);
  const history = record.history.filter(({ isScoped }) => !isScoped);
  if (history.length === 0) {
    throw new ScoutError(
      'not-found',
      `There is no earlier check of ${fabric} to compare with. Run /scout check first.`,
    );
  }
  const { report, collection } = await checker.check();
  const outline = outlinePolicy(collection.policy);
  const [fingerprint, outlineId] = [fingerprintOf(report), digestOf(outline)];
  const entry =
    history.find((old) =>
      agoMs === undefined
        ? old.fingerprint !== fingerprint || old.outlineId !== outlineId
        : old.firstAt <= Date.now() - agoMs,
    ) ?? history.at(-1)!;
  const [earlier, earlierOutline] = await Promise.all([
    store.checks.get(entry.checkId),
    store.outlines.get(entry.outlineId),
  ]);
  if (!earlier || !earlierOutline)
    throw new ScoutError('not-found', 'The earlier check has expired. Try a shorter time.');
  const changes = diff({ report: earlier.report, outline: earlierOutline }, { report, outline }, collection.changes);
  return { ...changes, since: new Date(entry.lastAt).toISOString() };
}
