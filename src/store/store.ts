import type { Redis } from 'ioredis';
import type { OutlinedObject } from '../check/questions/outline.js';
import { ScoutError } from '../model/errors.js';
import type { Settings } from '../settings/schema.js';
import { CHECK, FILES_RECORD, type Files, LATEST_OUTLINE, OUTLINE, type StoredCheck } from './checks.js';
import { Counters } from './counters.js';
import { Heartbeats } from './heartbeats.js';
import { Locks } from './locks.js';
import { type RecordKind, Records } from './records.js';

/** How long data that only passes from one job to the next is kept. */
export const IN_TRANSIT_MS = 6 * 3_600_000;

/** All of Scout's state. Bots and workers keep none of their own, so any number of them can run. */
export class Store {
  readonly locks: Locks;
  readonly workers: Heartbeats;
  readonly counters: Counters;
  readonly checks: Records<StoredCheck>;
  readonly outlines: Records<OutlinedObject[]>;
  /** By fabric, the id of its newest outline. */
  readonly latestOutlines: Records<string>;
  readonly files: Records<Files>;
  readonly retentionMs: number;

  constructor(
    readonly redis: Redis,
    settings: Pick<Settings, 'retention' | 'workers'>,
  ) {
    this.retentionMs = settings.retention;
    this.locks = new Locks(redis, settings.workers.lock);
    this.workers = new Heartbeats(redis, settings.workers.lock);
    this.counters = new Counters(redis, settings.retention);
    this.checks = this.records(CHECK);
    this.outlines = this.records(OUTLINE);
    this.latestOutlines = this.records(LATEST_OUTLINE);
    this.files = this.records(FILES_RECORD, IN_TRANSIT_MS);
  }

  records<Value>(kind: RecordKind<Value>, keepMs: number = this.retentionMs): Records<Value> {
    return new Records(this.redis, kind, keepMs);
  }

  async requireCheck(id: string): Promise<StoredCheck> {
    const check = await this.checks.get(id);
    if (!check) throw new ScoutError('not-found', 'That report has expired. Run /scout check for a new one.');
    return check;
  }
}
