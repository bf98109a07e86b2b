import type { IntList } from '../../model/int-list.js';
import type { CompiledPolicy, ObjectIndex } from '../../model/policy.js';
import type { CheckedSwitch } from '../../model/switch-result.js';
import type { Element, Reliance } from './element.js';
import type { Loss, Observations } from './observations.js';
import type { SwitchIndex } from './rule-ranges.js';
import { Scanner, type Visitor } from './scanner.js';

/** How the rules of one object fare in one table. A pair is failed if any of them is missing, and dead if all are. */
export interface Tally {
  rules: number;
  missing: number;
  pairs: number;
  failedPairs: number;
  deadPairs: number;
  rulesInFailedPairs: number;
  lossesInDeadPairs: Loss[];
  otherLosses: Loss[];
}

/** The risk model at the grain of rules, for one object with a missing rule. A switch is such an object too. */
export interface FailedRisk {
  object: ObjectIndex;
  /** Over all the switches that should hold a rule of it. */
  total: { rules: number; pairs: number; switches: number };
  /** For the switches where it has a missing rule. */
  sites: Map<SwitchIndex, Tally>;
  /** The fabric seen as one table, from which a rule is missing if no switch holds it. */
  fabricWide: Tally;
}

export interface FailedRisks {
  marks: Observations;
  failed: FailedRisk[];
  /** All the policy's rules, with the fabric seen as one table. */
  fabricWide: Pick<Tally, 'rules' | 'missing'>;
  /** By RuleId, for a rule that no switch holds: on how many it is missing, up to 2. Else zero. */
  switchesLacking: Uint8Array;
  /** The policy objects that have a rule on some switch, failed or not. */
  deployed: ObjectIndex[];
  /** Calls `visit` with each object, the switch included, that a loss relies on. */
  forEachObject(loss: Loss, visit: (object: ObjectIndex) => void): void;
}

export function tallyRisks(policy: CompiledPolicy, switches: CheckedSwitch[], reliance: Reliance): FailedRisks {
  const scanner = new Scanner(policy, switches, reliance);
  const { marks } = scanner;
  const switchAt = switches.map(({ id }) => policy.indexOf('switch', id));
  const forEachObject: FailedRisks['forEachObject'] = (loss, visit) => {
    visit(switchAt[marks.placeOf(loss)]!);
    scanner.forEachObject(loss, visit);
  };
  const hasFailed = new Uint8Array(policy.objects.length);
  const note = (object: ObjectIndex): number => (hasFailed[object] = 1);
  for (let loss = 0; loss < marks.lossCount; loss++) forEachObject(loss, note);

  const switchesLacking = new Uint8Array(policy.rules.length);
  const tracer = new Tracer(
    [...hasFailed.keys()].filter((object) => hasFailed[object]),
    hasFailed.length,
    switchAt,
    marks,
    switchesLacking,
  );
  scanner.scan(tracer);
  return {
    marks,
    failed: tracer.risks(),
    fabricWide: tracer.wholeFabric,
    switchesLacking,
    deployed: tracer.deployed(),
    forEachObject,
  };
}

/** A failed risk in the making. `counts` holds the object's rules and pairs on each switch, side by side. */
interface Trace extends Omit<FailedRisk, 'total'> {
  counts: Int32Array;
}

class Tracer implements Visitor {
  readonly wholeFabric = { rules: 0, missing: 0 };
  /** By ObjectIndex. Sound objects have none, which keeps the work for a sound pair small. */
  private readonly traces: (Trace | undefined)[];
  private readonly isDeployed: Uint8Array;
  /** A switch's own counts, which all switches can keep in one array. */
  private readonly switchCounts: Int32Array;

  constructor(
    failed: ObjectIndex[],
    objectCount: number,
    private readonly switchAt: ObjectIndex[],
    private readonly marks: Observations,
    private readonly switchesLacking: Uint8Array,
  ) {
    this.traces = Array.from({ length: objectCount });
    this.isDeployed = new Uint8Array(objectCount);
    const width = switchAt.length * 2;
    const counts = new Int32Array(failed.length * width);
    this.switchCounts = new Int32Array(width);
    for (const [row, object] of failed.entries()) {
      const own = counts.subarray(row * width, (row + 1) * width);
      this.traces[object] = { object, sites: new Map(), fabricWide: emptyTally(), counts: own };
    }
  }

  onSwitches(element: Element, places: IntList): void {
    const { objects, rulesFrom } = element;
    addCounts(this.switchCounts, places, element.rules);
    for (let index = 0; index < objects.length; index++) {
      const object = objects.at(index);
      const trace = this.traces[object];
      if (trace) addCounts(trace.counts, places, rulesFrom[object]!);
    }
    if (element.missing === 0) return;
    const place = places.at(0);
    this.addFailure(this.siteOf(this.switchAt[place]!, place), element, element.rules, element.missing);
    for (let index = 0; index < objects.length; index++) {
      const object = objects.at(index);
      const missing = element.missingFrom[object]!;
      if (missing > 0) this.addFailure(this.siteOf(object, place), element, rulesFrom[object]!, missing, object);
    }
  }

  fabricWide(element: Element): void {
    const { objects, rulesFrom, missingFrom } = element;
    this.wholeFabric.rules += element.rules;
    this.wholeFabric.missing += element.missing;
    for (let index = 0; index < element.losses.length; index++) {
      const rule = this.marks.ruleOf(element.losses.at(index));
      this.switchesLacking[rule] = Math.min(2, this.switchesLacking[rule]! + 1);
    }
    for (let index = 0; index < objects.length; index++) {
      const object = objects.at(index);
      this.isDeployed[object] = 1;
      const tally = this.traces[object]?.fabricWide;
      if (!tally) continue;
      tally.rules += rulesFrom[object]!;
      tally.pairs++;
      if (missingFrom[object]! > 0) this.addFailure(tally, element, rulesFrom[object]!, missingFrom[object]!, object);
    }
  }

  deployed(): ObjectIndex[] {
    return [...this.isDeployed.keys()].filter((object) => this.isDeployed[object]);
  }

  risks(): FailedRisk[] {
    for (const [place, object] of this.switchAt.entries()) {
      this.traces[object]?.counts.set(this.switchCounts.subarray(place * 2, place * 2 + 2), place * 2);
    }
    return this.traces
      .filter((trace) => trace !== undefined)
      .map(({ counts, ...risk }) => {
        for (const [place, tally] of risk.sites) {
          tally.rules = counts[place * 2]!;
          tally.pairs = counts[place * 2 + 1]!;
        }
        return { ...risk, total: totalOf(counts) };
      });
  }

  /** Of the element's `rules` that come from `source`, or of all of them, `missing` are missing. */
  private addFailure(tally: Tally, element: Element, rules: number, missing: number, source?: ObjectIndex): void {
    tally.missing += missing;
    tally.rulesInFailedPairs += rules;
    tally.failedPairs++;
    if (missing === rules) tally.deadPairs++;
    const losses = missing === rules ? tally.lossesInDeadPairs : tally.otherLosses;
    for (let index = 0; index < element.losses.length; index++) {
      const loss = element.losses.at(index);
      if (missing === element.missing || element.sourcesOf(this.marks.ruleOf(loss)).includes(source!))
        losses.push(loss);
    }
  }

  private siteOf(object: ObjectIndex, place: SwitchIndex): Tally {
    const { sites } = this.traces[object]!;
    return sites.get(place) ?? sites.set(place, emptyTally()).get(place)!;
  }
}

function addCounts(counts: Int32Array, places: IntList, rules: number): void {
  for (let index = 0; index < places.length; index++) {
    const at = places.at(index) * 2;
    counts[at]! += rules;
    counts[at + 1]!++;
  }
}

function totalOf(counts: Int32Array): FailedRisk['total'] {
  const total = { rules: 0, pairs: 0, switches: 0 };
  for (let at = 0; at < counts.length; at += 2) {
    total.rules += counts[at]!;
    total.pairs += counts[at + 1]!;
    if (counts[at]! > 0) total.switches++;
  }
  return total;
}

export function sumOfTallies(tallies: readonly Tally[]): Omit<Tally, 'lossesInDeadPairs' | 'otherLosses'> {
  const sum = emptyTally();
  for (const tally of tallies) {
    sum.rules += tally.rules;
    sum.missing += tally.missing;
    sum.pairs += tally.pairs;
    sum.failedPairs += tally.failedPairs;
    sum.deadPairs += tally.deadPairs;
    sum.rulesInFailedPairs += tally.rulesInFailedPairs;
  }
  return sum;
}

function emptyTally(): Tally {
  return {
    rules: 0,
    missing: 0,
    pairs: 0,
    failedPairs: 0,
    deadPairs: 0,
    rulesInFailedPairs: 0,
    lossesInDeadPairs: [],
    otherLosses: [],
  };
}
