// The paragraphs that a plan's modal and its message share.
import { formatNumber } from '../../model/words.js';
import type { Plan } from '../../repair/plan.js';
import type { RepairOutcome } from '../../repair/run.js';
import { lines, literal, type Markup, md, mention } from '../markup.js';

const MAX_BLOCKERS = 4;
const SLACK_USER = /^[UW][A-Z0-9_]+$/;

export const RESULT_MARKS: Record<RepairOutcome['result'], string> = {
  fixed: '✅',
  'partly-fixed': '🟡',
  'not-fixed': '🔴',
  unverified: '🟡',
  undone: '↩️',
  'not-undone': '🔴',
  refused: '⛔',
  cancelled: '⚪',
};

export function person(user: string): Markup {
  return SLACK_USER.test(user) ? mention(user) : md`${user} (command line)`;
}

/** The first `most` of `items`, a line each, and how many more there are. */
export function firstOf<Item>(
  items: readonly Item[],
  most: number,
  line: (item: Item, index: number) => Markup,
): Markup {
  return lines(
    ...items.slice(0, most).map(line),
    items.length > most && `and ${formatNumber(items.length - most)} more`,
  );
}

export function bulleted(items: readonly string[], most: number): Markup {
  return firstOf(items, most, (item) => md`• ${literal(item, 200)}`);
}

export function blockerLines({ blockers, steps }: Plan): Markup {
  const label = steps.length > 0 ? 'Left out' : 'Why';
  return firstOf(
    blockers,
    MAX_BLOCKERS,
    ({ reason, mend }) => md`*${label}:* ${literal(reason, 400)}\n*First:* ${literal(mend, 250)}`,
  );
}
