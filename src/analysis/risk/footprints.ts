import { type CompiledPolicy, NONE, type ObjectIndex, type RuleId } from '../../model/policy.js';
import type { CheckedSwitch } from '../../model/switch-result.js';
import { type Element, ElementScanner, type Reliance, type RuleStates } from './elements.js';
import { IntList } from './int-list.js';

/** One missing rule on one switch. Losses are numbered switch by switch, in the order of each switch's `missing`. */
export type Loss = number;

/** How the rules of one object fare in one place. A pair is failed if any of them is missing, and dead if all are. */
export interface Tally {
  rules: number;
  missing: number;
  pairs: number;
  failedPairs: number;
  deadPairs: number;
  rulesInFailedPairs: number;
  losses: IntList;
  lossesInDeadPairs: IntList;
}

/** The risk model at the grain of rules, for one object with a missing rule. A switch is such an object too. */
export interface Footprint {
  object: ObjectIndex;
  /** Over all the switches that should hold a rule of it. */
  total: { rules: number; pairs: number; switches: number };
  /** By place in the list of switches, for those where it has a missing rule. */
  sites: Map<number, Tally>;
  /** The fabric seen as one table, from which a rule is missing if every switch that should hold it lacks it. */
  fabricWide?: Tally;
}

export interface Footprints {
  lossCount: number;
  failed: Footprint[];
  /** The policy objects that have a rule on some switch, failed or not. */
  deployed: ObjectIndex[];
  ruleOf(loss: Loss): RuleId;
  /** Its switch's place in the list of switches. */
  placeOf(loss: Loss): number;
  /** Calls `visit` with each object, the switch included, that a loss relies on. */
  forEachObject(loss: Loss, visit: (object: ObjectIndex) => void): void;
}

const NO_RULES = new Int32Array(0);

export function traceFootprints(policy: CompiledPolicy, switches: CheckedSwitch[], reliance: Reliance): Footprints {
  const tracer = new Tracer(policy, new ElementScanner(policy, reliance));
  for (const result of switches) tracer.addSwitch(result);
  return tracer.finish();
}

class Tracer {
  private readonly footprints = new Map<ObjectIndex, Footprint>();
  private readonly ruleOfLoss = new IntList();
  private readonly placeOfLoss = new IntList();
  private readonly switchAt: ObjectIndex[] = [];
  /** The losses of one rule form a chain, latest first. */
  private readonly lastLossOfRule: Int32Array;
  private readonly earlierLoss = new IntList();
  /** By RuleId: on how many switches the rule is evidence. */
  private readonly copies: Int32Array;
  /** By ObjectIndex, for the table being scanned. */
  private readonly rulesHere: Int32Array;
  private readonly pairsHere: Int32Array;
  private readonly totals: Footprint['total'][];

  constructor(
    private readonly policy: CompiledPolicy,
    private readonly scanner: ElementScanner,
  ) {
    this.lastLossOfRule = new Int32Array(policy.rules.length).fill(NONE);
    this.copies = new Int32Array(policy.rules.length);
    this.rulesHere = new Int32Array(policy.objects.length);
    this.pairsHere = new Int32Array(policy.objects.length);
    this.totals = policy.objects.map(() => ({ rules: 0, pairs: 0, switches: 0 }));
  }

  addSwitch(result: CheckedSwitch): void {
    const self = this.policy.indexOf('switch', result.id);
    const place = this.switchAt.push(self) - 1;
    const rules = this.policy.rulesOn(result.id);
    for (let index = 0; index < rules.length; index++) this.copies[rules[index]!]!++;
    for (const ignored of [result.covered, result.unjudged]) for (const rule of ignored) this.copies[rule]!--;
    for (const rule of result.missing) {
      this.earlierLoss.push(this.lastLossOfRule[rule]!);
      this.lastLossOfRule[rule] = this.ruleOfLoss.length;
      this.ruleOfLoss.push(rule);
      this.placeOfLoss.push(place);
    }
    for (const [object, tally] of this.tally(rules, result, self)) this.footprintOf(object).sites.set(place, tally);
  }

  finish(): Footprints {
    const { copies, ruleOfLoss, placeOfLoss, switchAt, scanner } = this;
    const deployed = new IntList();
    for (let rule = 0; rule < copies.length; rule++) if (copies[rule]! > 0) deployed.push(rule);
    const lostEverywhere = ruleOfLoss.view().filter((rule) => --copies[rule]! === 0);
    if (lostEverywhere.length > 0) {
      const state = { missing: lostEverywhere, covered: NO_RULES, unjudged: NO_RULES };
      for (const [object, tally] of this.tally(deployed.view(), state, NONE))
        this.footprintOf(object).fabricWide = tally;
    }
    return {
      lossCount: ruleOfLoss.length,
      failed: [...this.footprints.values()],
      deployed: this.policy.objects.flatMap(({ kind }, object) =>
        kind !== 'switch' && this.totals[object]!.rules > 0 ? [object] : [],
      ),
      ruleOf: (loss) => ruleOfLoss.at(loss),
      placeOf: (loss) => placeOfLoss.at(loss),
      forEachObject(loss, visit): void {
        visit(switchAt[placeOfLoss.at(loss)]!);
        scanner.forEachObject(ruleOfLoss.at(loss), visit);
      },
    };
  }

  /** Tallies one switch's table, or with NONE for `self` the fabric-wide one. */
  private tally(rules: Int32Array, state: RuleStates, self: ObjectIndex): Map<ObjectIndex, Tally> {
    const { rulesHere, pairsHere } = this;
    const tallies = new Map<ObjectIndex, Tally>();
    const seen = new IntList();
    this.scanner.scan(rules, state, self, (element) => {
      const { objects, rulesFrom } = element;
      for (let index = 0; index < objects.length; index++) {
        const object = objects.at(index);
        if (pairsHere[object]!++ === 0) seen.push(object);
        rulesHere[object]! += rulesFrom[object]!;
      }
      if (element.missing.length > 0) this.addFailure(element, tallies, self);
    });
    for (const [object, tally] of tallies) {
      tally.rules = rulesHere[object]!;
      tally.pairs = pairsHere[object]!;
    }
    for (const object of seen.view()) {
      if (self !== NONE) this.addToTotal(object);
      rulesHere[object] = 0;
      pairsHere[object] = 0;
    }
    return tallies;
  }

  private addToTotal(object: ObjectIndex): void {
    const total = this.totals[object]!;
    total.rules += this.rulesHere[object]!;
    total.pairs += this.pairsHere[object]!;
    total.switches++;
  }

  private addFailure(element: Element, tallies: Map<ObjectIndex, Tally>, self: ObjectIndex): void {
    const { objects, rulesFrom, missingFrom, missing } = element;
    for (let index = 0; index < objects.length; index++) {
      const object = objects.at(index);
      if (missingFrom[object] === 0) continue;
      const tally = tallies.get(object) ?? tallies.set(object, emptyTally()).get(object)!;
      const dead = missingFrom[object] === rulesFrom[object];
      tally.missing += missingFrom[object]!;
      tally.rulesInFailedPairs += rulesFrom[object]!;
      tally.failedPairs++;
      if (dead) tally.deadPairs++;
      for (let at = 0; at < missing.length; at++) {
        const own = missingFrom[object] === missing.length || this.scanner.yields(object, missing.at(at));
        if (own) this.addLosses(missing.at(at), tally, dead, self === NONE);
      }
    }
  }

  /** On a switch, the rule's loss is its latest one; fabric-wide, it stands for all of them. */
  private addLosses(rule: RuleId, tally: Tally, dead: boolean, all: boolean): void {
    for (let loss = this.lastLossOfRule[rule]!; loss !== NONE; loss = all ? this.earlierLoss.at(loss) : NONE) {
      tally.losses.push(loss);
      if (dead) tally.lossesInDeadPairs.push(loss);
    }
  }

  private footprintOf(object: ObjectIndex): Footprint {
    const footprint = this.footprints.get(object) ?? { object, total: this.totals[object]!, sites: new Map() };
    this.footprints.set(object, footprint);
    return footprint;
  }
}

function emptyTally(): Tally {
  const counts = { rules: 0, missing: 0, pairs: 0, failedPairs: 0, deadPairs: 0, rulesInFailedPairs: 0 };
  return { ...counts, losses: new IntList(), lossesInDeadPairs: new IntList() };
}
