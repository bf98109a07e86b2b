// Applies a plan's steps so that, wherever the process dies, no write is made twice and nothing stays taken away.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Repairer, RepairStep, StepState } from '../fabrics/repairer.js';
import { messageOf, ScoutError } from '../model/errors.js';
import type { Journal } from './journal.js';
import type { JournalMark } from './run.js';
import { describeMark } from './wording.js';

const RESTORE_PAUSES_MS = [0, 250, 1000];

export interface RepairContext {
  repairer: Repairer;
  journal: Journal;
  /** Why no further step may begin, if so. `takesAway` is set for a step that another one restores. */
  objection(takesAway: boolean): Promise<string | undefined>;
  onStep(done: number): void;
  /** Masks secrets in the text of an error. */
  redact(text: string): string;
}

/** Returns why it stopped early, if it did. Throws `unavailable` while a restore is still owed. */
export async function carryOut(work: RepairContext): Promise<string | undefined> {
  const { steps } = work.journal.plan;
  for (const [index, step] of steps.entries()) {
    if (step.restores) continue;
    const takesAway = steps[index + 1]?.restores === true;
    const surprise = await attempt(work, index, takesAway).finally(() =>
      takesAway && work.journal.marks[index]!.state !== 'waiting' ? restore(work, index + 1) : undefined,
    );
    if (surprise !== undefined) return surprise;
    work.onStep(index + 1);
  }
  return undefined;
}

async function attempt(work: RepairContext, index: number, takesAway: boolean): Promise<string | undefined> {
  const { journal } = work;
  const step = journal.plan.steps[index]!;
  const settle = async (mark: JournalMark): Promise<string | undefined> => {
    await (takesAway ? journal.markInHaste(index, mark) : journal.mark(index, mark));
    return surpriseIn(step, mark);
  };

  const earlier = journal.marks[index]!;
  if (earlier.state !== 'waiting' && earlier.state !== 'begun') return surpriseIn(step, earlier);
  const found = await inspect(work, step);
  const objection = await work.objection(takesAway);
  if (earlier.state === 'begun') {
    // The write is sent again only where the fabric shows that the first one never landed.
    if (found !== 'pending' || objection !== undefined) return settle(markAfter(found, 'Scout was interrupted'));
  } else if (objection !== undefined) {
    return objection;
  } else if (found === 'done' && !takesAway) {
    return settle({ state: 'needless' });
  } else if (found !== 'pending' && found !== 'traceless') {
    const cause = found instanceof Error ? found.message : 'the fabric has changed since the plan was made';
    return `Stopped before "${step.title}": ${cause}.`;
  }

  await journal.mark(index, { state: 'begun' });
  return settle(await write(work, step));
}

/** Sends the write, and believes the fabric about what came of it. */
async function write(work: RepairContext, step: RepairStep): Promise<JournalMark> {
  let detail: string | undefined;
  try {
    detail = await work.repairer.apply(step);
  } catch (error) {
    return markAfter(await inspect(work, step), explain(work, error));
  }
  const found = await inspect(work, step);
  if (found === 'done' || found === 'traceless') return { state: 'done', detail };
  return markAfter(found, found instanceof Error ? found.message : 'the write was accepted, but does not show');
}

function markAfter(found: StepState | Error, trouble: string): JournalMark {
  if (found === 'done') return { state: 'done', detail: `${trouble}, but the write had landed` };
  return { state: found === 'pending' ? 'failed' : 'uncertain', detail: trouble };
}

async function restore(work: RepairContext, index: number): Promise<void> {
  const { journal } = work;
  const step = journal.plan.steps[index]!;
  if (['done', 'needless'].includes(journal.marks[index]!.state)) return;
  let trouble = '';
  for (const pauseMs of RESTORE_PAUSES_MS) {
    await sleep(pauseMs);
    const wasBegun = journal.marks[index]!.state === 'begun';
    if ((await inspect(work, step)) === 'done')
      return journal.markInHaste(index, { state: wasBegun ? 'done' : 'needless' });
    if (!wasBegun) await journal.markInHaste(index, { state: 'begun' });
    const mark = await write(work, step);
    if (mark.state === 'done') return journal.markInHaste(index, mark);
    trouble = mark.detail ?? trouble;
  }
  const debt = `"${step.title}" has not succeeded: ${trouble}.`;
  await journal.owe(debt);
  throw new ScoutError('unavailable', `${debt} Its traffic is stopped until it does.`);
}

function surpriseIn(step: RepairStep, mark: JournalMark): string | undefined {
  return mark.state === 'failed' || mark.state === 'uncertain' ? `${describeMark(step, mark)}.` : undefined;
}

function inspect(work: RepairContext, step: RepairStep): Promise<StepState | Error> {
  return work.repairer.inspect(step).catch((error) => new Error(explain(work, error)));
}

function explain({ redact }: RepairContext, error: unknown): string {
  return redact(messageOf(error)).replace(/\.$/, '');
}
