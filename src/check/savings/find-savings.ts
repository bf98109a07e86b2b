import { NONE, originsOf, type RuleId } from '../../model/policy.js';
import { keyText, type Rule, ruleKey } from '../../model/rule.js';
import { DENY } from '../../model/rule-table.js';
import type { Candidate, RuleSources } from './candidate.js';
import { removals, vzAnyUses } from './contract-candidates.js';
import { acrossFilters, inFilter } from './entry-candidates.js';
import { areEquivalent, rivalsOf, rowsAround } from './proof.js';
import type { Saving } from './saving.js';

/** The candidates that would save most are tried first, so what these cut off is small. */
const MAX_SAVINGS = 20;
const MAX_PROOFS = 200;

/** The changes to the policy that make room on one switch. Each is proven for the whole policy and for that switch. */
export function findSavings(sources: RuleSources, switchId: string): Saving[] {
  const here = new Set(sources.policy.rulesOn(switchId));
  const promising = [...candidatesFor(sources, here)]
    .map((candidate) => ({ candidate, entries: entriesSaved(sources, candidate, here) }))
    .filter(({ candidate, entries }) => entries > 0 && mayHold(sources, candidate))
    .sort((a, b) => b.entries - a.entries);

  const savings: Saving[] = [];
  const taken: Candidate[] = [];
  const spent = new Set<RuleId>();
  let proofs = 0;
  for (const { candidate, entries } of promising) {
    // Savings that share no rule add up.
    const involved = [...candidate.touched, ...candidate.added.flatMap(({ rule }) => rowsLike(sources, rule))];
    if (involved.some((rule) => spent.has(rule))) continue;
    if (savings.length === MAX_SAVINGS || ++proofs > MAX_PROOFS) break;
    // vzAny's rules go to every switch, so there is nothing more to prove for this one.
    const tables = [() => true, ...(candidate.spelledOut ? [] : [(rule: RuleId) => here.has(rule)])];
    const isProven = (steps: Candidate[]): boolean =>
      tables.every((counts) => holds(sources, candidate, steps, counts));
    if (!isProven([candidate]) || (taken.length > 0 && !isProven([...taken, candidate]))) continue;
    taken.push(candidate);
    for (const rule of involved) spent.add(rule);
    savings.push({ ...reasonFor(sources, candidate), step: candidate.step, entries });
  }
  return savings;
}

function* candidatesFor(sources: RuleSources, here: ReadonlySet<RuleId>): Generator<Candidate> {
  const origins = [...new Set([...here].map((rule) => originsOf(sources.policy, rule)))].flat();
  const distinct = (kind: 'contract' | 'filter'): number[] =>
    [...new Set(origins.map((it) => it[kind]))].filter((it) => it !== NONE);
  for (const contract of distinct('contract')) {
    yield* removals(sources, contract);
    yield* acrossFilters(sources, contract);
    yield* vzAnyUses(sources, contract);
  }
  for (const filter of distinct('filter')) yield* inFilter(sources, filter);
}

/** The policy's rules that do just what `rule` does, at whatever priority. */
function rowsLike({ policy, routes }: RuleSources, rule: Rule): RuleId[] {
  const effect = ruleKey({ ...rule, priority: 0 });
  return routes.rules.rowsAt(rule).filter((row) => ruleKey({ ...policy.rules.at(row), priority: 0 }) === effect);
}

function entriesSaved(sources: RuleSources, { removed, added }: Candidate, here: ReadonlySet<RuleId>): number {
  const isThere = (rule: Rule): boolean => rowsLike(sources, rule).some((row) => here.has(row));
  const freed = removed.filter((rule) => here.has(rule)).length;
  if (freed === 0) return 0;
  return freed - added.filter(({ rule, like }) => (like === undefined || here.has(like)) && !isThere(rule)).length;
}

/** A quick test before the proof. A deny is never offered: one that stops nothing today is there for tomorrow. */
function mayHold({ policy, routes }: RuleSources, { removed, added }: Candidate): boolean {
  if (added.length > 0) return true;
  return removed.every((rule) => policy.rules.action[rule] !== DENY && rivalsOf(routes.rules, rule).length > 0);
}

/** Whether the rules that `candidate` can bear on, of those that pass `counts`, mean the same after `steps`. */
function holds(
  { policy, routes }: RuleSources,
  candidate: Candidate,
  steps: readonly Candidate[],
  counts: (rule: RuleId) => boolean,
): boolean {
  const newRules = ({ added, spelledOut }: Candidate): readonly Rule[] =>
    spelledOut ?? added.filter(({ like }) => like === undefined || counts(like)).map(({ rule }) => rule);
  const keys = [...policy.rules.select(candidate.removed), ...newRules(candidate)];
  const rows = [...rowsAround(routes.rules, keys)].filter(counts);
  const gone = new Set(steps.flatMap(({ removed }) => removed));
  const inForce = (rule: RuleId): Rule => policy.rules.at(rule);

  const near = new Set([...keys, ...rows.map(inForce)].map(keyText));
  const added = steps.flatMap(newRules).filter((rule) => near.has(keyText(rule)));
  return areEquivalent(policy, rows.map(inForce), [...rows.filter((row) => !gone.has(row)).map(inForce), ...added]);
}

function reasonFor({ policy, routes }: RuleSources, { kind, removed }: Candidate): Pick<Saving, 'kind' | 'because'> {
  if (kind) return { kind, because: [] };
  const gone = new Set(removed);
  const strongest = removed.map((rule) => rivalsOf(routes.rules, rule).find((rival) => !gone.has(rival)) ?? rule);
  const isShadowed = strongest.every((rule) => policy.rules.action[rule] === DENY);
  return { kind: isShadowed ? 'shadowed' : 'redundant', because: routes.contractsOf(strongest).slice(0, 10) };
}
