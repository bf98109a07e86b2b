import { append, groupBy } from '../../../model/lists.js';
import type { RuleId } from '../../../model/policy.js';
import { count, formatNumber } from '../../../model/words.js';
import type { Blocker, RepairProposal, RepairStep } from '../../repairer.js';
import { tenantOf } from '../dn.js';
import type { PolicyLink } from './links.js';
import { describeInterrupted, impactsOf, type RemovalImpact } from './removal-impact.js';
import { countMissing, leftForLater, type Situation } from './situation.js';
import { stepFor } from './steps.js';

const MAX_LINKS = 10;
const MAX_INTERRUPTED_RULES = 1000;
const MAX_BLOCKERS = 20;

const WARNINGS = [
  'While a relation is removed, its traffic stops on every leaf, not only on those that lack rules.',
  'A contract also deploys subnets and leaks routes, and a provider to another VRF can get a new pcTag. ' +
    'Those effects are not listed.',
];

interface Candidate extends RemovalImpact {
  link: PolicyLink;
  /** The missing rules that restoring it sends again. */
  rules: RuleId[];
  /** Why it may not be removed. */
  refusal?: Blocker;
}

/** Has the APIC send the rules again, by taking away the narrowest relations that yield them and putting them back. */
export async function planRemoveAndRestore(situation: Situation): Promise<RepairProposal> {
  const candidates = candidatesOf(situation);
  const allowed = candidates.filter(({ refusal }) => !refusal);
  const open = new Set(situation.missing.keys());
  const chosen: Candidate[] = [];
  for (const candidate of allowed) {
    if (chosen.length === MAX_LINKS) break;
    const rules = candidate.rules.filter((rule) => open.delete(rule));
    if (rules.length > 0) chosen.push({ ...candidate, rules });
  }

  const later = [...new Set(allowed.flatMap(({ rules }) => rules))].filter((rule) => open.delete(rule));
  const blockers = [...refusalsOf(situation, candidates, open), ...leftForLater(situation, later)];
  if (chosen.length === 0) return { steps: [], blockers, warnings: [] };
  const steps = await Promise.all(chosen.map((candidate) => stepsFor(situation, candidate)));
  return { steps: [snapshotStep(chosen), ...steps.flat()], blockers, warnings: WARNINGS };
}

/** Narrowest first: by the working rules that it interrupts for each missing rule that it mends. */
function candidatesOf(situation: Situation): Candidate[] {
  const { links, missing, policy, results } = situation;
  const carried = new Map<PolicyLink, RuleId[]>();
  for (const rule of missing.keys()) for (const link of links.soleCarriers(rule)) append(carried, link, rule);
  const cost = ({ working, rules }: Candidate): number => working.size / rules.length;
  return [...impactsOf(carried.keys(), links, policy, results)]
    .map(([link, impact]) => ({
      link,
      ...impact,
      rules: carried.get(link)!,
      refusal: refusalOf(situation, link, impact),
    }))
    .sort((a, b) => cost(a) - cost(b) || b.rules.length - a.rules.length || (a.link.name < b.link.name ? -1 : 1));
}

function refusalOf(
  { troubled }: Situation,
  link: PolicyLink,
  { switches, working }: RemovalImpact,
): Blocker | undefined {
  const refused = `The relation between ${link.name} is not removed`;
  if (link.protection) {
    return {
      reason: `${refused}: ${link.protection}.`,
      mend: "Ask the relation's owner, or Cisco TAC, to redeploy it.",
    };
  }
  const trouble = [...switches].map((id) => troubled.get(id)).find(Boolean);
  if (trouble) return { ...trouble, reason: `${refused}, because its rules might not come back. ${trouble.reason}` };
  if (working.size <= MAX_INTERRUPTED_RULES) return undefined;
  const reason = `${refused}: that would interrupt ${formatNumber(working.size)} working rules.`;
  return { reason, mend: 'Redeploy it by hand, in a maintenance window.' };
}

/** For each rule that no allowed link mends, why its narrowest link is refused, or that it has none. */
function refusalsOf(situation: Situation, candidates: readonly Candidate[], open: ReadonlySet<RuleId>): Blocker[] {
  const refusals = new Map(
    candidates.toReversed().flatMap(({ rules, refusal }) => rules.map((rule) => [rule, refusal] as const)),
  );
  return [...groupBy(open, (rule) => refusals.get(rule))].slice(0, MAX_BLOCKERS).map(
    ([refusal, rules]) =>
      refusal ?? {
        reason: `Several contracts yield ${count(countMissing(situation, rules), 'rule')}, so removing one relation would send nothing again.`,
        mend: 'Remove the duplicate contract, or redeploy the contracts together by hand.',
      },
  );
}

function snapshotStep(chosen: readonly Candidate[]): RepairStep {
  const [tenant, ...others] = new Set(chosen.flatMap(({ link }) => link.relations.map(({ dn }) => tenantOf(dn))));
  const ofFabric = others.length > 0;
  const title = `Take a configuration snapshot of ${ofFabric ? 'the fabric' : `tenant ${tenant}`}`;
  return stepFor(title, { action: 'snapshot', targetDn: ofFabric ? '' : `uni/tn-${tenant}` });
}

async function stepsFor(
  situation: Situation,
  { link, rules, working, switches: leaves }: Candidate,
): Promise<RepairStep[]> {
  const relations = await situation.save(link);
  const what = `the relation between ${link.name}`;
  const switches = [...leaves];
  const interrupts = describeInterrupted(situation.policy, working, situation.missing);
  const mends = countMissing(situation, rules);
  return [
    // A rehearsal: if the APIC would refuse the restore, it refuses this first, while nothing has been removed.
    stepFor(`Post ${what} again, to prove that it can be restored`, { action: 'post', relations }),
    stepFor(`Remove ${what}`, { action: 'remove', relations }, { switches, interrupts }),
    stepFor(`Restore ${what}`, { action: 'restore', relations }, { switches, mends, restores: true }),
  ];
}
