import { correlate } from '../analysis/correlation/correlate.js';
import { localize } from '../analysis/localization/localize.js';
import type { Culprit, Evidence } from '../analysis/localization/localizer.js';
import type { Collection, Fabric, Focus } from '../fabrics/fabric.js';
import type { Signature } from '../model/events.js';
import type { Algorithm, Report } from '../model/report.js';
import { differs } from '../model/switch-result.js';
import { wordsOf } from '../model/words.js';
import { advanceBaseline, type Baseline, type Recovery } from './baseline.js';
import { compareSwitches, type OnProgress } from './compare-switches.js';
import { findObject } from './find-object.js';
import { buildReport } from './report/build-report.js';
import { holdFabric } from './requirements/hold-fabric.js';
import { type Requirement, readRequirements } from './requirements/requirements.js';
import { type Comparison, settle } from './settle.js';

export interface Knowledge {
  signatures: readonly Signature[];
  /** How long a change counts as recent. */
  recentMs: number;
  /** The path of a file of requirements. */
  requirements?: string;
}

export interface CheckOptions {
  algorithm?: Algorithm;
  /** SCORE's least hit ratio. */
  scoreThreshold?: number;
  /** A switch's id or name. The paper's algorithms then use that switch's risk model. */
  onlySwitch?: string;
  /** The ids of the only switches to check. */
  scope?: readonly string[];
  onProgress?: OnProgress;
}

/** A report, with everything behind it that the report's bounded size leaves out. */
export interface Check extends Comparison {
  /** In the order of the report's hypothesis. */
  culprits: Culprit[];
  report: Report;
  /** What the next check should remember. This and `recoveries` are optional for programs that build a Check. */
  baseline?: Baseline;
  /** By switch. */
  recoveries?: ReadonlyMap<string, Recovery>;
}

export type Recall = () => Promise<Baseline | undefined>;

/** The whole analysis of one fabric: collect, compare, localize, correlate, report. */
export class Checker {
  constructor(
    readonly fabric: Fabric,
    readonly knowledge: Knowledge,
    /** Gives what an earlier check left to remember. */
    readonly recall: Recall = async () => undefined,
  ) {}

  async check(options: CheckOptions = {}): Promise<Check> {
    const collection = await this.fabric.collect(focusOf(options));
    const results = await compareSwitches(collection, switchesToCheck(collection, options), options.onProgress);
    return this.conclude({ collection, results }, options);
  }

  /** Read for each use, so that an edit needs no restart. */
  async requirements(): Promise<Requirement[]> {
    const path = this.knowledge.requirements;
    return path === undefined ? [] : readRequirements(path);
  }

  /** The steps after the comparison, which other workers may have shared. */
  async conclude(comparison: Comparison, options: CheckOptions = {}): Promise<Check> {
    const { algorithm = 'ranked', scoreThreshold } = options;
    const before = await this.recall();
    const switchesOf = (again: Collection): string[] => switchesToCheck(again, options);
    const { collection: settled, results } = await settle(this.fabric, comparison, switchesOf, before);
    // Faults only explain what is wrong.
    const isAllWell = results.every((result) => result.status === 'checked' && !differs(result));
    const collection = (!isAllWell && (await settled.withFaults?.())) || settled;
    const evidence: Evidence = {
      ...this.knowledge,
      policy: collection.policy,
      switches: results,
      changes: collection.changes,
      faults: [...collection.faults, ...results.flatMap(({ faults }) => faults)],
      now: collection.takenAt,
      lastCheck: before,
    };
    const culprits = localize(evidence, { algorithm, scoreThreshold });
    const correlation = correlate(culprits, evidence);
    const onlySwitch = options.onlySwitch === undefined ? undefined : results[0]?.id;
    const report = buildReport({ state: collection, results, culprits, correlation, algorithm, onlySwitch });
    if (!collection.preview) report.cannotPredict = true;
    // They can be about any tenant.
    const requirements = collection.tenants ? [] : await this.requirements();
    if (requirements.length > 0) Object.assign(report, await holdFabric(collection, results, requirements));
    return { collection, results, culprits, report, ...advanceBaseline(before, collection, results) };
  }
}

/** A whole check has none, so that it is the safety net for all that are kept. */
export function focusOf({ onlySwitch, scope }: CheckOptions): Focus | undefined {
  const switches = onlySwitch === undefined ? scope : [onlySwitch];
  return switches && { switches };
}

export function switchesToCheck({ policy }: Collection, { onlySwitch, scope }: CheckOptions = {}): string[] {
  if (onlySwitch !== undefined) return [findObject(policy.switches, onlySwitch, wordsOf(policy).switch[0]).id];
  const wanted = scope && new Set(scope);
  return policy.switches.map(({ id }) => id).filter((id) => wanted?.has(id) ?? true);
}
