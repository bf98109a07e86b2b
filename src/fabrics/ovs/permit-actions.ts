import { keyText } from '../../model/rule.js';
import type { Region } from '../overlap.js';
import { type FlowRule, isPairPermit } from './flow-table.js';

const PLAIN_SWITCHING = 'NORMAL';
const ONLY_OUTPUTS = /^(,?(output:\d+|NORMAL|LOCAL|FLOOD|ALL))+$/;

export interface ActionChoice {
  actions: string;
  /** Set where the bridge's own flows did not settle the choice. */
  guessed?: true;
}

/**
 * The policy says that a packet may pass, but not where it goes. That is learnt from the bridge's other permits:
 * those of the same pair, else those towards the same EPG, else all. Undefined where they give no safe answer.
 */
export function actionChooser(rules: readonly FlowRule[]): (region: Region) => ActionChoice | undefined {
  const groupsOf = (region: Region): string[] => [keyText(region), `${region.scope} ${region.dst}`, 'all'];
  const actionsIn = new Map<string, Set<string>>();
  const destinations = new Set<number>();
  for (const rule of rules.filter(isPairPermit)) {
    destinations.add(rule.dst);
    for (const group of groupsOf(rule))
      actionsIn.set(group, (actionsIn.get(group) ?? new Set()).add(rule.flow.actions));
  }
  const all = [...(actionsIn.get('all') ?? [])];

  return (region) => {
    const group = groupsOf(region).find((candidate) => actionsIn.get(candidate)?.size === 1);
    const [actions] = actionsIn.get(group ?? '') ?? [];
    // A port that leads to one other EPG says nothing of the way to this one.
    const isOtherPort = group === 'all' && destinations.size === 1 && actions?.startsWith('output:');
    if (actions !== undefined && !isOtherPort) return { actions };
    return all.every((known) => ONLY_OUTPUTS.test(known)) ? { actions: PLAIN_SWITCHING, guessed: true } : undefined;
  };
}
