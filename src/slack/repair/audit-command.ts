import type { KnownBlock } from '@slack/types';
import { groupBy } from '../../model/lists.js';
import type { AuditEntry } from '../../repair/audit.js';
import { RepairRecords } from '../../repair/repair-records.js';
import { button, context, type Maybe, type Message, message, notice, section } from '../blocks.js';
import type { Command } from '../commands/command.js';
import { joined, lines, literal, md, when } from '../markup.js';
import { REPAIR } from './buttons.js';
import { firstOf, person } from './parts.js';

const ENTRIES_READ = 2000;
const MAX_PLANS = 8;
const MAX_STEPS = 3;

export const AUDIT_COMMAND: Command = {
  name: 'audit',
  about: 'one fabric',
  summary: 'Who asked for a reinstall, who approved it, what was written and what came of it',
  run: async (bot, _, fabric) =>
    auditMessage(fabric, await new RepairRecords(bot).audit.latest(fabric, ENTRIES_READ, bot.now())),
};

/** `entries` are newest first. */
function auditMessage(fabric: string, entries: readonly AuditEntry[]): Message {
  const plans = [...groupBy(entries, ({ planId }) => planId).values()];
  const confirmed = plans.filter((events) => events.some(({ event }) => event !== 'planned'));
  const unconfirmed = plans.length - confirmed.length;
  const remark = unconfirmed > 0 && `Plans that were made and never confirmed: ${unconfirmed}`;
  if (confirmed.length === 0)
    return notice(`Scout has no record of a write to ${fabric}.${remark ? ` ${remark}.` : ''}`);
  return message(`Audit trail of ${fabric}`, [
    section(md`*Audit trail of ${fabric}*, newest first`),
    ...confirmed.slice(0, MAX_PLANS).flatMap((events) => planRows(events.toReversed())),
    context(confirmed.length > MAX_PLANS && "Scout's log has the older ones", remark),
  ]);
}

function planRows(events: readonly AuditEntry[]): Maybe<KnownBlock>[] {
  const find = (wanted: AuditEntry['event']): AuditEntry | undefined => events.find(({ event }) => event === wanted);
  const { planId, at } = find('confirmed') ?? events[0]!;
  const [asker, approver, ended] = [find('confirmed')?.user, find('approved')?.user, find('ended')];
  const people = joined(
    [
      when(at),
      asker && md`asked for by ${person(asker)}`,
      approver && md`approved by ${person(approver)}`,
      ended?.user && md`cancelled by ${person(ended.user)}`,
    ],
    '  ·  ',
  );
  const steps = events.filter(({ event }) => event === 'step');
  return [
    section(
      lines(md`*${find('planned')?.text ?? 'A plan'}*`, literal(ended?.text ?? 'Not finished.', 250)),
      button('Writes as a file', REPAIR.file, { planId }),
    ),
    context(
      lines(
        people,
        firstOf(steps, MAX_STEPS, ({ text }) => literal(text, 120)),
      ),
    ),
  ];
}
