import { sumOf } from '../../model/lists.js';
import type { ObjectRef } from '../../model/policy.js';
import { count, formatNumber, listOf } from '../../model/words.js';
import type { SwitchUse } from '../questions/capacity.js';
import { describeDuration, describeRule } from '../report/wording.js';
import type { Saving, SavingStep } from './saving.js';
import type { UnusedRules } from './unused-rules.js';

interface Section {
  heading: string;
  lines: string[];
}

export function roomText({ name, savings, unused }: SwitchUse): Section[] {
  return [...(savings ? [savingsText(name, savings)] : []), ...(unused ? [unusedText(name, unused)] : [])];
}

function savingsText(switchName: string, savings: readonly Saving[]): Section {
  const total = count(
    sumOf(savings, ({ entries }) => entries),
    'entry',
    'entries',
  );
  if (savings.length === 0) {
    return {
      heading: `Make room on ${switchName}`,
      lines: ['Nothing was found that can go without changing what passes.'],
    };
  }
  const hasRanges = savings.some(({ kind }) => kind === 'adjacent');
  return {
    heading: `Make room on ${switchName}: ${total}, and the same traffic passes`,
    lines: [
      ...savings.map(
        (saving) => `${count(saving.entries, 'entry', 'entries')}: ${describeStep(saving.step)}${reasonOf(saving)}`,
      ),
      ...(hasRanges ? ['A range counts as one entry here. Some hardware takes several for it.'] : []),
    ],
  };
}

function unusedText(switchName: string, { count: total, first, periodMs }: UnusedRules): Section {
  const period =
    periodMs === undefined
      ? 'since each was installed or its switch restarted'
      : `in the last ${describeDuration(periodMs)}`;
  const lines = first.map((rule) => `${describeRule(rule)} (contract ${listOf(rule.contracts)})`);
  return {
    heading: `Without hits ${period}: ${count(total, 'rule')} on ${switchName}. Removing one blocks its traffic`,
    lines: total > first.length ? [...lines, `and ${formatNumber(total - first.length)} more`] : lines,
  };
}

function describeStep(step: SavingStep): string {
  const names = (objects: readonly ObjectRef[]): string => listOf(objects.map(({ name }) => name));
  switch (step.do) {
    case 'remove-contract':
      return `remove contract ${step.contract.name}`;
    case 'remove-filter':
      return `take filter ${step.filter.name} out of contract ${step.contract.name}`;
    case 'remove-relation':
      return `take ${step.epg.name} out of contract ${step.contract.name}`;
    case 'remove-entry':
      return `remove the entry ${step.entry} from filter ${step.filter.name}`;
    case 'merge-entries':
      return `in filter ${step.filter.name}, write ${listOf(step.entries)} as ${step.into}`;
    case 'merge-filters':
      return `in contract ${step.contract.name}, replace filters ${names(step.filters)} by one for ${step.into}`;
    case 'use-vzany':
      return step.keep.length > 0
        ? `in contract ${step.contract.name}, let vzAny of ${step.vrf.name} replace the EPGs opposite ${names(step.keep)}`
        : `let vzAny of ${step.vrf.name} provide and consume contract ${step.contract.name}, in place of its EPGs`;
    case 'remove-rules':
      return `remove from the switch what the policy does not ask for: ${listOf(step.rules.map(describeRule), 2)}`;
  }
}

function reasonOf({ kind, because }: Saving): string {
  if (kind === 'adjacent') return '';
  if (kind === 'vzany') return '. EPGs that join the VRF later would get it too';
  if (because.length === 0) return `. Other rules ${kind === 'shadowed' ? 'deny' : 'permit'} the same traffic`;
  return `. Contract ${listOf(because)} ${kind === 'shadowed' ? 'denies' : 'still permits'} its traffic`;
}
