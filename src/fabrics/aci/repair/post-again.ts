import { groupBy } from '../../../model/lists.js';
import type { RuleId } from '../../../model/policy.js';
import { count } from '../../../model/words.js';
import type { RepairProposal, RepairStep } from '../../repairer.js';
import { nameOfDn } from '../dn.js';
import type { PolicyLink } from './links.js';
import { countMissing, leftForLater, type Situation } from './situation.js';
import { stepFor } from './steps.js';

const MAX_LINKS = 100;

const WARNING =
  'ACI has no call that pushes a rule again. Posting the relations unchanged interrupts nothing, ' +
  'but the APIC may well send nothing to the leaves.';

/** Posts the relations behind the missing rules as they are, a step for each contract. */
export async function planPostAgain(situation: Situation): Promise<RepairProposal> {
  const { links, missing, save } = situation;
  const chosen = new Set<PolicyLink>();
  const taken: RuleId[] = [];
  const left: RuleId[] = [];
  for (const rule of missing.keys()) {
    const more = links.behind(rule).filter((link) => !chosen.has(link));
    const fits = chosen.size + more.length <= MAX_LINKS;
    if (fits) for (const link of more) chosen.add(link);
    (fits ? taken : left).push(rule);
  }

  const rulesByContract = groupBy(taken, (rule) => links.behind(rule)[0]!.contractDn);
  const steps = [...groupBy(chosen, ({ contractDn }) => contractDn)].map(
    async ([contractDn, own]): Promise<RepairStep> => {
      const relations = (await Promise.all(own.map(save))).flat();
      const rules = rulesByContract.get(contractDn) ?? [];
      const title = `Post ${count(relations.length, 'relation')} of contract ${nameOfDn(contractDn)} again`;
      const switches = [...new Set(rules.flatMap((rule) => missing.get(rule)!))];
      return stepFor(title, { action: 'post', relations }, { switches, mends: countMissing(situation, rules) });
    },
  );
  return { steps: await Promise.all(steps), blockers: leftForLater(situation, left), warnings: [WARNING] };
}
