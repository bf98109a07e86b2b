import { type CompiledPolicy, NONE, type RuleId } from '../../model/policy.js';
import { RuleIndex } from '../../model/rule-index.js';

/** Which rules two compiled policies share word for word. */
export class RuleChanges {
  readonly added: RuleId[] = [];
  readonly removed: RuleId[] = [];
  /** By a rule of `before`, its id in `after`. Past the end of that table for a rule that is removed. */
  private readonly successors: Int32Array;

  constructor(
    private readonly before: CompiledPolicy,
    private readonly after: CompiledPolicy,
  ) {
    const [old, { length, matches }] = [before.rules, after.rules];
    const index = new RuleIndex(after.rules.copy(0), after.pairCount);
    const kept = new Uint8Array(length);
    const matchIds: number[] = [];
    this.successors = new Int32Array(old.length);
    for (let rule = 0; rule < old.length; rule++) {
      const packed = old.packedAt(rule);
      matchIds[packed.match] ??= matches.intern(old.matches.get(packed.match));
      packed.match = matchIds[packed.match]!;
      packed.action = matches.actions.intern(old.matches.actions.get(packed.action));
      const successor = index.intern(packed);
      this.successors[rule] = successor;
      if (successor < length) kept[successor] = 1;
      else this.removed.push(rule);
    }
    for (let rule = kept.indexOf(0); rule >= 0; rule = kept.indexOf(0, rule + 1)) this.added.push(rule);
  }

  /** How many rules a switch gets and loses. A rule can also just move to it, or away. */
  on(switchId: string): { added: number; removed: number } {
    const [old, now] = [listedOn(this.before, switchId), listedOn(this.after, switchId)];
    const present = new Set(now);
    const kept = old.filter((rule) => present.has(this.successors[rule]!)).length;
    return { added: now.length - kept, removed: old.length - kept };
  }
}

/** The rules that take room on a switch. One that comes from no policy object is built in, and takes none. */
export function listedOn(policy: CompiledPolicy, switchId: string): Int32Array {
  return policy.rulesOn(switchId).filter((rule) => policy.pairOfRule[rule] !== NONE);
}
