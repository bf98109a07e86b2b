import type { Baseline } from '../../check/baseline.js';
import type { Check, Checker } from '../../check/checker.js';
import { openChecker } from '../../check/open-fabric.js';
import { outlinePolicy } from '../../check/questions/outline.js';
import { digestOf } from '../../io/digest.js';
import { ScoutError } from '../../model/errors.js';
import type { FabricState } from '../../model/fabric-state.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { Recurrence } from '../../repair/recurrence.js';
import type { Environment } from '../../settings/environment.js';
import type { Settings } from '../../settings/schema.js';
import { BASELINE } from '../../store/checks.js';
import type { Store } from '../../store/store.js';
import { Readings } from './readings.js';

export interface TaskSubject {
  id: string;
  fabric: string;
}

/** What one analysis thread keeps between tasks: open fabrics, with their sessions and compiled policies. */
export class ThreadState {
  readonly readings: Readings;
  private readonly checkers = new Map<string, Checker>();
  private readonly outlineIds = new WeakMap<CompiledPolicy, string>();

  constructor(
    readonly settings: Settings,
    readonly env: Environment,
    readonly store: Store,
  ) {
    this.readings = new Readings(store);
  }

  async checker(fabric: string): Promise<Checker> {
    const { settings, env, store } = this;
    if (!Object.hasOwn(settings.fabrics, fabric)) {
      throw new ScoutError(
        'not-found',
        `The worker's settings have no fabric ${fabric}. Give bots and workers the same file.`,
      );
    }
    const gate = store.locks.gate.bind(store.locks);
    const recall = async (): Promise<Baseline> => new Map(await store.records(BASELINE).get(fabric));
    const { source, requirements } = settings.fabrics[fabric]!;
    const checker =
      this.checkers.get(fabric) ?? (await openChecker(source, fabric, { settings, env, gate, recall, requirements }));
    this.checkers.set(fabric, checker);
    return checker;
  }

  /** Stores a check under `id`, where the bot can read it. */
  async saveCheck(id: string, fabric: string, check: Check, startedAt: number, scope?: string[]): Promise<void> {
    const { report, collection, baseline, recoveries = [] } = check;
    const elapsedMs = Date.now() - startedAt;
    const outlineId = await this.saveOutline(fabric, collection);
    const relapse = await new Recurrence(this.store, fabric).notice(check, Date.now());
    if (baseline) await this.store.records(BASELINE).set(fabric, [...baseline]);
    const timing = { id, startedAt, elapsedMs };
    await this.store.checks.set(id, {
      ...timing,
      scope,
      outlineId,
      relapse,
      recoveries: [...recoveries],
      report: { ...report, fabric },
    });
  }

  async saveOutline(fabric: string, { policy, tenants }: FabricState): Promise<string> {
    let id = this.outlineIds.get(policy);
    if (id === undefined || !(await this.store.outlines.keep(id))) {
      const outline = outlinePolicy(policy);
      id = digestOf(outline);
      await this.store.outlines.set(id, outline);
      this.outlineIds.set(policy, id);
    }
    if (!tenants) await this.store.latestOutlines.set(fabric, id);
    return id;
  }
}
