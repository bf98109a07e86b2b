// Faults that the paper does not have: physical ones, and stale permits.
import type { Culprit } from '../analysis/localization/localizer.js';
import { swapPorts } from '../model/header.js';
import { objectKey, type RuleId } from '../model/policy.js';
import { differs } from '../model/switch-result.js';
import { type InjectedFault, objectsMissed } from '../simulation/damage.js';
import type { OtherKind } from '../simulation/other-kinds.js';
import type { Random } from '../simulation/random.js';
import { byContender, type Contender, contend } from './accuracy.js';
import { type Forecast, forecastsOf } from './calibration.js';
import type { Lab, Trial } from './lab.js';
import { ownLosses } from './misses.js';

/** Numbers of runs. */
export interface Blaming {
  kind: OtherKind;
  runs: number;
  /** The hypothesis holds an innocent policy object. */
  innocentNamed: Record<Contender, number>;
  /** Ranked gives one 0.9 or more. */
  innocentSure: number;
  /** It gives as much to an object whose change a switch missed, rather than naming the switch. */
  missedChangeSure: number;
  /** There is a culprit, and it comes first among the suspects for its damage. */
  culpritFirst: number;
  singledOut: number;
  singledOutFirst: number;
}

export const SURE = 0.9;
/** How many of the paper's faults strike beside a mixed one. */
export const MOST_BESIDE = 5;
const MOST_TRIES = 20;

export function measureBlaming(
  lab: Lab,
  kind: OtherKind,
  mixed: boolean,
  runs: number,
  random: Random,
): { blaming: Blaming; forecasts: Forecast[] } {
  const results = Array.from({ length: runs }).flatMap(() => {
    const trial = trialWith(lab, kind, mixed, random);
    return trial ? [judge(trial, contend(trial, { changeLog: 'noisy' }))] : [];
  });
  const runsWith = (holds: (result: Judgement) => boolean): number => results.filter(holds).length;
  const blaming = {
    kind,
    runs: results.length,
    innocentNamed: byContender((contender) => runsWith(({ innocentNamed }) => innocentNamed[contender])),
    innocentSure: runsWith((result) => result.innocentSure),
    missedChangeSure: runsWith((result) => result.missedChangeSure),
    culpritFirst: runsWith(({ first }) => first),
    singledOut: runsWith((result) => result.singledOut),
    singledOutFirst: runsWith(({ singledOut, first }) => singledOut && first),
  };
  return { blaming, forecasts: results.flatMap(({ forecasts }) => forecasts) };
}

/** The log is noisy. A trial in which the fault leaves no difference of its own is drawn again. */
export function trialWith(lab: Lab, kind: OtherKind, mixed: boolean, random: Random): Trial | undefined {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const trial = lab.trial(mixed ? random.between(1, MOST_BESIDE) : 0, { changeLog: 'noisy', also: kind }, random);
    if (shows(trial.damage.faults.at(-1)!, trial)) return trial;
  }
  return undefined;
}

interface Judgement {
  innocentNamed: Record<Contender, boolean>;
  innocentSure: boolean;
  missedChangeSure: boolean;
  first: boolean;
  singledOut: boolean;
  forecasts: Forecast[];
}

function shows(fault: InjectedFault, trial: Trial): boolean {
  if (fault.taken.length > 0) return ownLosses(fault, trial).length > 0;
  return trial.evidence.switches.some((result) => differs(result) && result.extra.length > 0);
}

function judge(trial: Trial, { hypotheses, culprits }: ReturnType<typeof contend>): Judgement {
  const fault = trial.damage.faults.at(-1)!;
  const sure = sureOf(culprits);
  return {
    innocentNamed: byContender((contender) => holdsInnocent(hypotheses[contender], trial)),
    innocentSure: holdsInnocent(sure, trial),
    missedChangeSure:
      fault.culprit !== undefined && objectsMissed(fault).some((object) => sure.includes(objectKey(object))),
    first: comesFirst(fault, trial, culprits),
    singledOut: singlesOutSwitch(fault, trial),
    forecasts: forecastsOf(culprits, trial.truth),
  };
}

/** As object keys. */
export function sureOf(culprits: readonly Culprit[]): string[] {
  return culprits.filter(({ confidence = 0 }) => confidence >= SURE).map(({ object }) => objectKey(object));
}

export function holdsInnocent(keys: readonly string[], { truth }: Trial): boolean {
  return keys.some((key) => !truth.has(key) && !key.startsWith('switch:'));
}

export function comesFirst(fault: InjectedFault, trial: Trial, culprits: readonly Culprit[]): boolean {
  const first = firstFor(fault, trial, culprits);
  return fault.culprit !== undefined && first !== undefined && objectKey(first.object) === objectKey(fault.culprit);
}

/** Suspects for the faults beside it are passed over. */
function firstFor(fault: InjectedFault, { damage }: Trial, culprits: readonly Culprit[]): Culprit | undefined {
  const beside = damage.faults.filter((other) => other !== fault);
  const theirs = new Set(beside.flatMap(({ taken }) => taken.map(String)));
  const keys = new Set(beside.map(({ culprit }) => objectKey(culprit!)));
  return culprits.find(
    ({ object, explained }) =>
      objectKey(object) === (fault.culprit && objectKey(fault.culprit)) ||
      (!keys.has(objectKey(object)) &&
        explained.some(
          ({ switchId, missing, extra }) =>
            extra.length > 0 || missing.some((rule) => !theirs.has(`${switchId},${rule}`)),
        )),
  );
}

/**
 * Whether the evidence points at the switch, judged without any localizer: the fault log has a fault of it, or its
 * table is empty, or it lacks a rule that another switch holds, and holds that rule's reply.
 */
export function singlesOutSwitch(fault: InjectedFault, trial: Trial): boolean {
  const { culprit, logged = [], taken } = fault;
  if (culprit?.kind !== 'switch' || taken.length === 0) return false;
  const { policy } = trial.evidence;
  const { rules, pairOfRule } = policy;
  const absent = new Set(trial.damage.absent.get(culprit.id));
  const held = policy.rulesOn(culprit.id).filter((rule) => !absent.has(rule));
  if (held.length === 0 || logged.some((entry) => entry.switch === culprit.id)) return true;

  const keyOf = (rule: RuleId, src: number, match: number): string => `${pairOfRule[rule]} ${src} ${match}`;
  const heldKeys = new Set(Array.from(held, (rule) => keyOf(rule, rules.src[rule]!, rules.match[rule]!)));
  const keepsReply = (rule: RuleId): boolean =>
    heldKeys.has(keyOf(rule, rules.dst[rule]!, rules.matches.intern(swapPorts(rules.at(rule).header))));
  const isHeldElsewhere = (rule: RuleId): boolean =>
    trial.deployment.hostsOf(rule).some((id) => !trial.damage.absent.get(id)?.includes(rule));
  return ownLosses(fault, trial).some(([, rule]) => keepsReply(rule) && isHeldElsewhere(rule));
}
