import type { CompiledPolicy } from '../../model/policy.js';
import type { SwitchReport } from '../../model/report.js';
import { type CheckedSwitch, differs, type SwitchResult } from '../../model/switch-result.js';
import { digestOfDifferences } from './digest.js';
import type { Names } from './names.js';

const MAX_GAPS_PER_SWITCH = 20;

export function reportSwitches(policy: CompiledPolicy, results: readonly SwitchResult[], names: Names): SwitchReport[] {
  const switchNames = new Map(policy.switches.map(({ id, name }) => [id, name]));
  return results.map((result) => {
    const named = { id: result.id, name: switchNames.get(result.id) ?? result.id };
    if (result.status === 'not-checked') return { ...named, status: 'not-checked', reason: result.reason };
    const { gaps, capacity } = result;
    return {
      ...named,
      ...statusOf(result),
      missing: result.missing.length,
      extra: result.extra.length,
      rules: result.ruleCount,
      examples: result.examples.map((example) => ({
        ...example,
        text: names.packet(example.packet, example.bypasses),
      })),
      ...(gaps.length > 0 && { partial: true, notChecked: boundGaps(gaps, MAX_GAPS_PER_SWITCH) }),
      ...(capacity && { capacity }),
      ...(differs(result) && { digest: digestOfDifferences(policy, result) }),
    };
  });
}

/** A switch with a gap is never called consistent, however well the rest of it compares. */
function statusOf(result: CheckedSwitch): Pick<SwitchReport, 'status' | 'reason'> {
  const [gap] = result.gaps;
  if (result.missing.length + result.extra.length > 0) return { status: 'inconsistent' };
  return gap
    ? { status: 'not-checked', reason: `checked except for ${gap.subject}: ${gap.reason}` }
    : { status: 'consistent' };
}

export function boundGaps(gaps: CheckedSwitch['gaps'], most: number): NonNullable<SwitchReport['notChecked']> {
  if (gaps.length <= most) return [...gaps];
  const reasons = [...new Set(gaps.slice(most - 1).map(({ reason }) => reason))];
  return [
    ...gaps.slice(0, most - 1),
    { subject: `${gaps.length - most + 1} more`, reason: reasons.slice(0, 3).join('; ') },
  ];
}
