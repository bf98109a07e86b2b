import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { withDeadline } from '../io/deadline.js';
import { ScoutError } from '../model/errors.js';
import { REDIS_DOWN } from '../store/redis.js';
import { end } from './approvals.js';
import type { Plan } from './plan.js';
import type { Recorded, RepairRecords } from './repair-records.js';
import type { JournalMark, RepairOutcome, Run } from './run.js';
import { describeMark } from './wording.js';

/** How long a restore waits for Redis before it goes ahead unrecorded. */
const HURRIED_MS = 2000;

/** One process's hold on a run. Once another has taken the run over, nothing more can be recorded here. */
export class Journal {
  private readonly inOrder = pLimit(1);

  private constructor(
    private readonly ledger: RepairRecords,
    readonly plan: Plan,
    private readonly writer: string,
    readonly marks: JournalMark[],
  ) {}

  /** Starts an approved run, or takes over one whose process died. Undefined when the run has ended meanwhile. */
  static async open(ledger: RepairRecords, plan: Plan): Promise<Journal | undefined> {
    const writer = randomUUID();
    const run = await ledger.update(plan, (current) => {
      if (current.status !== 'approved' && current.status !== 'running') return undefined;
      const text = current.status === 'running' ? 'Taken up again after an interruption' : 'Started';
      current.status = 'running';
      current.writer = writer;
      // A restore is tried until it succeeds, and its attempts must not crowd out the trail.
      return current.debt === undefined ? { event: 'started', text } : 'nothing new';
    });
    return run.writer === writer ? new Journal(ledger, plan, writer, run.journal) : undefined;
  }

  /** Returns once the mark is stored. */
  async mark(index: number, mark: JournalMark): Promise<void> {
    await this.store(index, mark);
    this.marks[index] = mark;
  }

  /** For the time in which something is taken away: Redis must not hold up its return. */
  async markInHaste(index: number, mark: JournalMark): Promise<void> {
    this.marks[index] = mark;
    await withDeadline(this.store(index, mark), HURRIED_MS, REDIS_DOWN).catch(() => undefined);
  }

  async owe(debt: string): Promise<void> {
    await this.record((run) => {
      const isNews = run.debt !== debt;
      run.debt = debt;
      return isNews ? { event: 'step', text: debt } : 'nothing new';
    });
  }

  close(outcome: RepairOutcome, undoable: boolean): Promise<Run> {
    return this.record((run) => {
      run.journal = this.marks;
      run.undoable = undoable;
      return end(this.plan, run, outcome);
    });
  }

  private store(index: number, mark: JournalMark): Promise<Run> {
    return this.record((run) => {
      run.journal[index] = mark;
      return { event: mark.state === 'begun' ? 'writing' : 'step', text: describeMark(this.plan.steps[index]!, mark) };
    });
  }

  private record(change: (run: Run) => Recorded): Promise<Run> {
    return this.inOrder(() =>
      this.ledger.update(this.plan, (run) => {
        if (run.writer !== this.writer) throw new ScoutError('refused', 'Another process has taken this plan over.');
        return change(run);
      }),
    );
  }
}
