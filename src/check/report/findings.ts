import type { Culprit, Explained } from '../../analysis/localization/localizer.js';
import { type CompiledPolicy, objectsOf, refOf } from '../../model/policy.js';
import type { Finding } from '../../model/report.js';
import { type Rule, ruleKey } from '../../model/rule.js';
import { type CheckedSwitch, differs, type SwitchResult } from '../../model/switch-result.js';
import { Names } from './names.js';

/** A report lists at most this many findings; an export has them all. */
const MAX_FINDINGS = 1000;

/** A rule on one switch: a RuleId when it is missing, a row of the switch's extra rules otherwise. */
type Spot = readonly [result: CheckedSwitch, type: Finding['type'], rule: number];

/** Puts the differences of a check into the operator's words. */
export class Findings {
  private readonly differing: Map<string, CheckedSwitch>;
  private readonly sortedCopies = new Map<Int32Array, Int32Array>();
  private readonly devicesByPlace = new Map<Int32Array, Map<string, string | undefined>>();
  private readonly explainers = new Map<string, { suspect: number; explained: Explained }[]>();

  constructor(
    private readonly policy: CompiledPolicy,
    results: readonly SwitchResult[],
    private readonly culprits: readonly Culprit[],
    private readonly names: Names = new Names(policy),
  ) {
    this.differing = new Map(results.filter(differs).map((result) => [result.id, result]));
    for (const id of this.differing.keys()) this.explainers.set(id, []);
    culprits.forEach((culprit, suspect) => {
      for (const explained of culprit.explained) this.explainers.get(explained.switchId)?.push({ suspect, explained });
    });
  }

  *all(): Generator<Finding> {
    for (const result of this.differing.values()) {
      for (const spot of spotsOn(result)) yield this.describe(spot);
    }
  }

  /** Takes from each suspect and each switch in turn, so that a large failure does not hide a small one. */
  sample(): Finding[] {
    const results = [...this.differing.values()];
    const picked = new Map<string, Spot>();
    let sources = [...this.culprits.map((culprit) => this.spotsOf(culprit)), ...results.map(spotsOn)];
    while (sources.length > 0 && picked.size < MAX_FINDINGS) {
      sources = sources.filter((source) => {
        const { value: spot, done } = source.next();
        if (!done && picked.size < MAX_FINDINGS) picked.set(`${spot[1]} ${spot[2]} ${spot[0].id}`, spot);
        return !done;
      });
    }
    const places = new Map(results.map((result, place) => [result, place]));
    return [...picked.values()]
      .sort((x, y) => places.get(x[0])! - places.get(y[0])! || x[1].length - y[1].length || x[2] - y[2])
      .map((spot) => this.describe(spot));
  }

  /** How many missing and extra rules no suspect explains. */
  countUnexplained(): number {
    const explainedOn = new Int32Array(this.policy.rules.length);
    let unexplained = 0;
    let turn = 0;
    for (const result of this.differing.values()) {
      turn++;
      const explainedExtra = new Set<number>();
      for (const { explained } of this.explainers.get(result.id)!) {
        for (const rule of explained.missing) explainedOn[rule] = turn;
        for (const row of explained.extra) explainedExtra.add(row);
      }
      for (const rule of result.missing) if (explainedOn[rule] !== turn) unexplained++;
      unexplained += result.extra.length - explainedExtra.size;
    }
    return unexplained;
  }

  private *spotsOf(culprit: Culprit): Generator<Spot, undefined> {
    for (const { switchId, missing, extra } of culprit.explained) {
      const result = this.differing.get(switchId)!;
      for (const row of extra) yield [result, 'extra', row];
      for (const rule of missing) yield [result, 'missing', rule];
    }
  }

  private describe([result, type, rule]: Spot): Finding {
    const suspects = this.explainers
      .get(result.id)!
      .filter(({ explained }) => holds(this.sorted(explained[type]), rule))
      .map(({ suspect }) => suspect);
    if (type === 'extra') {
      const extra = result.extra.at(rule);
      const objects = this.names.objectsNamedBy(extra).map(refOf);
      const bypasses = this.deviceReplacedBy(result, extra);
      return {
        switch: result.id,
        type,
        effect: 'exposed',
        ...this.names.rule(extra),
        ...(bypasses !== undefined && { bypasses }),
        objects,
        suspects,
      };
    }
    const text = this.names.expectedRule(rule);
    const bypasses = result.bypassed && holds(result.bypassed, rule) ? text.target : undefined;
    return {
      switch: result.id,
      type,
      effect: text.action === 'deny' || bypasses !== undefined ? 'exposed' : 'blocked',
      ...text,
      ...(bypasses !== undefined && { bypasses }),
      ...(holds(result.shadowed, rule) && { shadowed: true }),
      objects: objectsOf(this.policy, rule).map((index) => refOf(this.policy.objects[index]!)),
      suspects,
    };
  }

  /** The device of the redirect or copy in whose place an extra rule stands. */
  private deviceReplacedBy({ bypassed }: CheckedSwitch, extra: Rule): string | undefined {
    if (!bypassed?.length) return undefined;
    const placeOf = (rule: Rule): string => ruleKey({ ...rule, priority: 0, action: 'permit', target: undefined });
    const devices =
      this.devicesByPlace.get(bypassed) ??
      new Map([...this.policy.rules.select(bypassed)].map((rule) => [placeOf(rule), rule.target]));
    this.devicesByPlace.set(bypassed, devices);
    return devices.get(placeOf(extra));
  }

  private sorted(values: Int32Array): Int32Array {
    const sorted = this.sortedCopies.get(values) ?? values.toSorted();
    this.sortedCopies.set(values, sorted);
    return sorted;
  }
}

/** Exposures come first: they are the fewer and the graver. */
function* spotsOn(result: CheckedSwitch): Generator<Spot, undefined> {
  for (let row = 0; row < result.extra.length; row++) yield [result, 'extra', row];
  for (const rule of result.missing) yield [result, 'missing', rule];
}

function holds(sorted: Int32Array, value: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! < value) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === value;
}
