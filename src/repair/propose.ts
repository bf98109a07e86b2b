import type { Check, Checker } from '../check/checker.js';
import { describeRule, groupCauses, switchName } from '../check/report/wording.js';
import type { Method, Repairer, RepairProposal } from '../fabrics/repairer.js';
import { planRuleAdditions } from '../fabrics/rule-steps.js';
import { digestOf } from '../io/digest.js';
import { ScoutError } from '../model/errors.js';
import { sumOf } from '../model/lists.js';
import { count, formatNumber, listOf } from '../model/words.js';
import { faultObstacles, obstacles } from './obstacles.js';
import type { Intent, Plan } from './plan.js';
import { type DifferenceKind, fingerprints, type RepairSelection, type RepairTarget, select } from './targets.js';

/** Keeps a plan small enough to store, and to take back. */
const MAX_RULES = 50_000;
const MAX_EXAMPLES = 3;

export type RepairIntent = Exclude<Intent, { action: 'undo' }>;

/** The part of a plan that follows from the fabric alone. */
export type PlanDraft = Omit<Plan, 'id' | 'fabric' | 'askedBy' | 'madeAt' | 'expiresAt' | 'intent' | 'readOnly'>;

export function sideOf({ action }: Intent): DifferenceKind {
  return action === 'remove-extra' ? 'extra' : 'missing';
}

/** Works out the writes that `intent` takes, given a fresh check. */
export async function propose(checker: Checker, check: Check, intent: RepairIntent): Promise<PlanDraft> {
  const { collection, report } = check;
  const { repairer } = checker.fabric;
  const side = sideOf(intent);
  const selection = select(check, intent.scope, side);
  const blockers = obstacles(check, checker.knowledge, selection, side);
  const isFree = ({ result }: RepairTarget): boolean =>
    blockers.every(({ switch: id }) => id !== undefined && id !== result.id);
  const free = selection.targets.filter(isFree);
  const targets = firstRules([...free, ...selection.targets.filter((target) => !isFree(target))]);
  const ladder = intent.action === 'reinstall' && repairer ? methodsFrom(repairer, intent.method) : [];
  const proposal = await ask(checker, ladder[0], check, targets.filter(isFree), side);

  const wanted = sumOf(selection.targets, ({ rules }) => rules.length);
  const touched = new Set(proposal.steps.flatMap(({ switches }) => switches));
  const tables = report.switches
    .filter(({ id }) => touched.has(id))
    .map(({ id, rules, digest }) => [id, rules, digest]);
  const overLimit = `One plan mends at most ${formatNumber(MAX_RULES)} rules. Make another for the rest.`;
  return {
    subject: selection.subject,
    ...(repairer && repairer.methods.length > 1 && { method: ladder[0], nextMethod: ladder[1] }),
    steps: proposal.steps,
    blockers: [...blockers, ...proposal.blockers],
    warnings: [...proposal.warnings, ...(sumOf(free, ({ rules }) => rules.length) > MAX_RULES ? [overLimit] : [])],
    causes: causesOf(check, selection),
    examples: examplesOf(check, selection, side, touched),
    wanted,
    targets: targets.map((target) => ({
      switch: target.result.id,
      name: switchName(report, target.result.id),
      rules: fingerprints(collection.policy, target, side),
    })),
    others: report.summary.missing + report.summary.extra - wanted,
    policyVersion: collection.policyVersion,
    basis: digestOf(collection.policyVersion, tables, proposal.steps),
  };
}

/** The chosen method, and the more disruptive ones after it. */
function methodsFrom({ methods }: Repairer, id: string | undefined): Method[] {
  const first = id === undefined ? 0 : methods.findIndex((method) => method.id === id);
  if (first >= 0) return methods.slice(first);
  const offered = listOf(methods.map((method) => method.id));
  throw new ScoutError(
    'refused',
    `This fabric's settings allow ${count(methods.length, 'method')}, ${offered}, and not "${id}".`,
  );
}

async function ask(
  { fabric: { repairer }, knowledge }: Checker,
  method: Method | undefined,
  check: Check,
  targets: readonly RepairTarget[],
  side: DifferenceKind,
): Promise<RepairProposal> {
  if (targets.length === 0) return { steps: [], blockers: [], warnings: [] };
  const { collection, results } = check;
  if (side === 'missing') {
    const request = {
      collection,
      results,
      faulty: faultObstacles(check, knowledge, side),
      targets: targets.map(({ result, rules }) => ({ switch: result.id, rules })),
    };
    return repairer && method ? repairer.planReinstall(request, method) : planRuleAdditions(request);
  }
  if (repairer?.planRemoval) {
    const extra = targets.map(({ result, rules }) => ({ switch: result.id, rules: result.extra.select(rules) }));
    return repairer.planRemoval({ collection, results, targets: extra });
  }
  const reason = 'Scout cannot remove a single rule from this kind of fabric.';
  return { steps: [], blockers: [{ reason, mend: 'Remove it on the switch, or add it to the policy.' }], warnings: [] };
}

function firstRules(targets: readonly RepairTarget[]): RepairTarget[] {
  let room = MAX_RULES;
  return targets.flatMap(({ result, rules }) => {
    const taken = rules.slice(0, room);
    room -= taken.length;
    return taken.length > 0 ? [{ result, rules: taken }] : [];
  });
}

function causesOf({ report }: Check, { targets }: RepairSelection): PlanDraft['causes'] {
  const places = new Set(targets.map(({ result }) => result.id));
  const rootCauses = report.rootCauses.filter((cause) => cause.switch === undefined || places.has(cause.switch));
  return groupCauses({ ...report, rootCauses }).map(({ text, nextStep }) => ({ text, nextStep }));
}

function examplesOf(
  { report }: Check,
  { suspect }: RepairSelection,
  side: DifferenceKind,
  touched: ReadonlySet<string>,
): string[] {
  return report.findings
    .filter((finding) => finding.type === side && touched.has(finding.switch) && !finding.shadowed)
    .filter(({ suspects }) => suspect === undefined || suspects.includes(suspect))
    .slice(0, MAX_EXAMPLES)
    .map((finding) => `${describeRule(finding)}, on ${switchName(report, finding.switch)}`);
}
