import type { Checker } from '../../check/checker.js';
import { type AnswerText, diffText } from '../../check/questions/answer-text.js';
import { type Diff, diff } from '../../check/questions/diff.js';
import { outlinePolicy } from '../../check/questions/outline.js';
import type { Question } from '../../check/questions/question.js';
import { QUESTIONS } from '../../check/questions/questions.js';
import { fingerprintOf } from '../../incidents/advance.js';
import { Incidents } from '../../incidents/incidents.js';
import { digestOf } from '../../io/digest.js';
import { ScoutError } from '../../model/errors.js';
import { formatNumber } from '../../model/words.js';
import type { Asked, Differing } from '../job-data.js';
import { answerPrediction } from './predict-task.js';
import type { ThreadState } from './thread-state.js';

const MAX_LINES = 8;

type Answer = AnswerText & { differing?: Differing };

/** Answers a question in a size fit for a message. */
export async function answer(
  thread: ThreadState,
  { fabric, question }: { fabric: string; question: Asked },
): Promise<Answer> {
  const text = await fullAnswer(thread, fabric, question);
  const parts = text.parts.map(({ heading, lines }) => {
    const rest = lines.length - MAX_LINES;
    return {
      heading,
      lines: rest > 1 ? [...lines.slice(0, MAX_LINES), { text: `and ${formatNumber(rest)} more` }] : lines,
    };
  });
  return { ...text, parts };
}

async function fullAnswer(thread: ThreadState, fabric: string, asked: Asked): Promise<Answer> {
  const checker = await thread.checker(fabric);
  if (asked.type === 'predict') return answerPrediction(thread.store, checker, asked.proposalsId);
  if (asked.type === 'diff') return diffText(await diffWithHistory(thread, checker, fabric, asked.agoMs));
  const question: Question = QUESTIONS.find(({ name }) => name === asked.type)!;
  const found = await question.answer(checker, asked);
  const traces = question.differing?.(found).slice(0, MAX_LINES) ?? [];
  return { ...question.text(found), ...(traces.length > 0 && { differing: { fabric, traces } }) };
}

/** Compares with the fabric as it was `agoMs` ago, or else with the last check that showed something else. */
async function diffWithHistory(
  { store }: ThreadState,
  checker: Checker,
  fabric: string,
  agoMs?: number,
): Promise<Diff> {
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
