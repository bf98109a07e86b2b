import type { Incidents } from '../incidents/incidents.js';
import type { Log } from '../io/log.js';
import type { Settings } from '../settings/schema.js';
import type { Store } from '../store/store.js';
import type { AnalysisPool } from './analysis/analysis-pool.js';
import type { Queues } from './queues.js';

/** What bots and workers both work with. */
export interface Services {
  settings: Settings;
  store: Store;
  incidents: Incidents;
  queues: Queues;
  log: Log;
  /** Masks secrets in text from an error. */
  redact(text: string): string;
  now(): number;
}

export interface WorkerServices extends Services {
  pool: AnalysisPool;
}
