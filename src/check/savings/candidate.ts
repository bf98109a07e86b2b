import type { PolicyDetails } from '../../fabrics/preview.js';
import {
  type CompiledPolicy,
  type ObjectIndex,
  type ObjectRef,
  type Origin,
  originsOf,
  type RuleId,
  refOf,
} from '../../model/policy.js';
import type { Rule } from '../../model/rule.js';
import { Routes } from '../predict/routes.js';
import type { Saving, SavingStep } from './saving.js';

/** A step that may make room, and what it would do to the policy's rules. */
export interface Candidate {
  /** Left out for a removal, which is told by what makes its rules needless. */
  kind?: Saving['kind'];
  step: SavingStep;
  /** The rules that lose an origin, and those of them that then have none. */
  touched: readonly RuleId[];
  removed: readonly RuleId[];
  /** Each goes where the rule that it is `like` is, or else to every switch that loses one. */
  added: readonly { rule: Rule; like?: RuleId }[];
  /** What to prove in place of `added`, where that has wildcards. */
  spelledOut?: readonly Rule[];
}

/** A policy, with the way from each contract and filter to its rules. */
export class RuleSources {
  readonly routes: Routes;
  readonly scopesWithDevices: ReadonlySet<number | undefined>;
  private readonly rulesOfObject = new Map<ObjectIndex, RuleId[]>();

  constructor(
    readonly policy: CompiledPolicy,
    readonly details: PolicyDetails | undefined,
  ) {
    this.routes = new Routes(policy);
    this.scopesWithDevices = new Set(policy.objects.filter(({ device }) => device).map(({ scope }) => scope));
    const listsOfSet = policy.originSets.map((origins) =>
      [...new Set(origins.flatMap(({ contract, filter }) => [contract, filter]))].map(
        (object) => this.rulesOfObject.get(object) ?? this.rulesOfObject.set(object, []).get(object)!,
      ),
    );
    for (let rule = 0; rule < policy.rules.length; rule++) {
      for (const list of listsOfSet[policy.originSetOfRule[rule]!]!) list.push(rule);
    }
  }

  rulesOf(object: ObjectIndex): readonly RuleId[] {
    return this.rulesOfObject.get(object) ?? [];
  }

  ref(object: ObjectIndex): ObjectRef {
    return refOf(this.policy.objects[object]!);
  }

  /** What becomes of `rules` without the origins that pass `goes`. */
  without(rules: readonly RuleId[], goes: (origin: Origin) => boolean): Pick<Candidate, 'touched' | 'removed'> {
    const touched = rules.filter((rule) => originsOf(this.policy, rule).some(goes));
    return { touched, removed: touched.filter((rule) => originsOf(this.policy, rule).every(goes)) };
  }
}
