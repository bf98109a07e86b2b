import type { Cause, Correlation, SuspectEvents } from '../../analysis/correlation/correlate.js';
import type { Culprit } from '../../analysis/localization/localizer.js';
import type { Change, Fault, Signature } from '../../model/events.js';
import type { FabricState } from '../../model/fabric-state.js';
import { groupBy, sumOf } from '../../model/lists.js';
import { type CompiledPolicy, type ObjectIndex, type PairId, refOf } from '../../model/policy.js';
import {
  type Algorithm,
  REPORT_FORMAT,
  type Report,
  type ReportedChange,
  type ReportedFault,
  type RootCause,
  type Suspect,
  type SwitchReport,
  type Verdict,
} from '../../model/report.js';
import { DENY } from '../../model/rule-table.js';
import { differs, type SwitchResult } from '../../model/switch-result.js';
import { listOf, wordsOf } from '../../model/words.js';
import { unplacedGaps } from '../unplaced.js';
import { decidingCheck } from './deciding-check.js';
import { Findings } from './findings.js';
import { Names } from './names.js';
import { countPairs } from './pair-counts.js';
import { pairsOfRules, surveyReliance } from './pairs.js';
import { reportPaths } from './service-paths.js';
import { boundGaps, reportSwitches } from './switch-report.js';

/** Suspects past this place in the hypothesis get their counts, but no lists. */
const DETAILED_SUSPECTS = 50;
const MAX_PAIRS_LISTED = 100;
const MAX_WORKING_PAIRS_LISTED = 20;
const MAX_TENANTS_LISTED = 50;
const MAX_EVENTS_LISTED = 10;
const MAX_REMARKS = 200;

export interface Analysis {
  state: FabricState;
  results: readonly SwitchResult[];
  culprits: readonly Culprit[];
  correlation: Correlation;
  algorithm: Algorithm;
  onlySwitch?: string;
}

export function buildReport({ state, results, culprits, correlation, algorithm, onlySwitch }: Analysis): Report {
  const { policy } = state;
  const names = new Names(policy);
  const findings = new Findings(policy, results, culprits, names);
  const differing = results.filter(differs);
  const failedPairs = pairsOfRules(
    policy,
    differing.map(({ missing }) => missing),
  );
  const watched = culprits.slice(0, DETAILED_SUSPECTS).map(({ object }) => policy.indexOf(object.kind, object.id));
  const { suspectSet, workingPairs } = surveyReliance(policy, failedPairs, watched);
  const switches = reportSwitches(policy, results, names);
  const noSwitches =
    results.length > 0 ? [] : [{ subject: 'the fabric', reason: `it has no ${wordsOf(policy).switch[1]}` }];
  const gaps = [...state.gaps, ...noSwitches, ...unplacedGaps(policy, names)];
  const isScoped = onlySwitch === undefined && results.length < policy.switches.length;
  const pairs = countPairs(state, results, onlySwitch === undefined && !isScoped);
  const extra = sumOf(differing, (result) => result.extra.length);
  const lostDenies = sumOf(
    differing,
    ({ missing }) => missing.filter((rule) => policy.rules.action[rule] === DENY).length,
  );

  return {
    format: REPORT_FORMAT,
    fabric: state.name,
    takenAt: isoTime(state.takenAt),
    algorithm,
    ...(onlySwitch !== undefined && { onlySwitch }),
    ...(policy.words && { words: policy.words }),
    verdict: verdictOf(switches, gaps.length + pairs.notChecked),
    summary: {
      rules: sumOf(switches, ({ rules = 0 }) => rules),
      missing: sumOf(differing, ({ missing }) => missing.length),
      shadowed: sumOf(differing, ({ shadowed }) => shadowed.length),
      extra,
      exposures: extra + lostDenies + sumOf(differing, ({ bypassed }) => bypassed?.length ?? 0),
      affectedPairs: failedPairs.length,
      suspectSet,
      reduction: suspectSet === 0 ? 0 : Math.min(1, culprits.length / suspectSet),
      unexplained: findings.countUnexplained(),
    },
    pairs,
    ...(isScoped && { totalSwitches: policy.switches.length }),
    ...(state.tenants && { onlyTenants: [...state.tenants] }),
    switches,
    hypothesis: culprits.map((culprit, place) => {
      const working = place < DETAILED_SUSPECTS ? workingPairs.get(watched[place]!) : undefined;
      const paths = working ? reportPaths(state, names, culprit) : [];
      const suspect = reportSuspect(policy, names, culprit, correlation.suspects[place]!, working);
      const check = working && decidingCheck(culprit, policy, results);
      return { ...suspect, ...(paths.length > 0 && { paths }), ...(check && { decidingCheck: check }) };
    }),
    rootCauses: correlation.rootCauses.map(reportRootCause),
    findings: findings.sample(),
    notChecked: boundGaps(gaps, MAX_REMARKS),
    problems: state.problems.slice(0, MAX_REMARKS),
    notes: [...state.notes, ...switchNotes(results, switches), ...unplacedNotes(correlation)].slice(0, MAX_REMARKS),
  };
}

function switchNotes(results: readonly SwitchResult[], switches: readonly SwitchReport[]): string[] {
  const notes = results.flatMap((result, place) =>
    (result.status === 'checked' ? (result.notes ?? []) : []).map((note) => ({ note, name: switches[place]!.name })),
  );
  return [...groupBy(notes, ({ note }) => note)].map(
    ([note, alike]) => `On ${listOf(alike.map(({ name }) => name))}, ${note}.`,
  );
}

function unplacedNotes({ unplaced }: Correlation): string[] {
  return unplaced.map(
    ({ fault, signature }) =>
      `An active fault names no switch, so it is not taken as a cause: ${signature.title}, "${fault.message}".`,
  );
}

function verdictOf(switches: readonly SwitchReport[], notChecked: number): Verdict {
  if (switches.some(({ status }) => status === 'inconsistent')) return 'inconsistent';
  return notChecked > 0 || switches.some(({ status }) => status === 'not-checked') ? 'incomplete' : 'consistent';
}

function reportSuspect(
  policy: CompiledPolicy,
  names: Names,
  { object, alternatives, explained, reason, confidence, hitRatio, coverage }: Culprit,
  { causes, changes, faults }: SuspectEvents,
  working: ReadonlySet<PairId> | undefined,
): Suspect {
  const failed = pairsOfRules(
    policy,
    explained.map(({ missing }) => missing),
  );
  const [pairsListed, eventsListed] = working ? [MAX_PAIRS_LISTED, MAX_EVENTS_LISTED] : [0, 1];
  return {
    ...refOf(object),
    tenants: tenantsOf(policy, policy.indexOf(object.kind, object.id), failed),
    causes,
    reason,
    ...(confidence !== undefined && { confidence }),
    hitRatio,
    coverage,
    alternatives: alternatives.map(refOf),
    missing: sumOf(explained, ({ missing }) => missing.length),
    extra: sumOf(explained, ({ extra }) => extra.length),
    pairs: failed.length,
    switches: explained.map(({ switchId }) => switchId),
    changes: changes
      .toSorted((x, y) => y.at - x.at)
      .slice(0, eventsListed)
      .map(reportChange),
    faults: faults.slice(0, eventsListed).map(({ fault, signature }) => reportFault(fault, signature)),
    failedPairs: failed.slice(0, pairsListed).map((pair) => names.pair(pair)),
    workingPairs: [...(working ?? [])].slice(0, MAX_WORKING_PAIRS_LISTED).map((pair) => names.pair(pair)),
    pairsWorking: working?.size ?? 0,
  };
}

function tenantsOf(policy: CompiledPolicy, object: ObjectIndex, failed: readonly PairId[]): string[] {
  const tenants = new Set([policy.objects[object]?.tenant]);
  for (const pair of failed) {
    const { a, b } = policy.pair(pair);
    tenants.add(policy.objects[a]?.tenant).add(policy.objects[b]?.tenant);
  }
  return [...tenants].filter((tenant) => tenant !== undefined).slice(0, MAX_TENANTS_LISTED);
}

function reportRootCause({ signature, switch: switchId, fault }: Cause): RootCause {
  const { id, title, explanation, nextStep, reinstallHelps } = signature;
  return {
    signature: id,
    ...(switchId !== undefined && { switch: switchId }),
    title,
    explanation,
    nextStep,
    reinstallHelps,
    ...(fault && { fault: reportFault(fault, signature) }),
  };
}

export function reportChange(change: Change): ReportedChange {
  return { ...change, at: isoTime(change.at) };
}

function reportFault({ raisedAt, clearedAt, ...fault }: Fault, signature: Signature): ReportedFault {
  const cleared = clearedAt !== undefined && { clearedAt: isoTime(clearedAt) };
  return { ...fault, raisedAt: isoTime(raisedAt), ...cleared, signature: signature.id };
}

function isoTime(at: number): string {
  return new Date(at).toISOString();
}
