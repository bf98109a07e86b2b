import { ScoutError } from '../../model/errors.js';
import type { Decision } from '../../repair/approvals.js';
import { isUserGroup } from '../../settings/schema.js';
import { requireAccess } from '../access.js';
import type { Bot } from '../bot.js';
import type { Asker } from '../place.js';

/** Proves that the asker may act on the fabric's plans now. */
export async function decisionBy(bot: Bot, asker: Asker, fabric: string): Promise<Decision> {
  requireAccess(bot.settings, asker, fabric);
  if (!(await isOperator(bot, asker.user))) {
    bot.log.warn({ audit: { event: 'denied', user: asker.user, fabric } }, 'audit');
    const nobody = bot.settings.operators.length === 0 ? ' Nobody is one yet.' : '';
    throw new ScoutError(
      'denied',
      `Only an operator may do that, and you are not one.${nobody} Whoever runs Scout lists them under operators in its settings.`,
    );
  }
  return { user: asker.user, fabric: bot.settings.fabrics[fabric]!, now: bot.now() };
}

/** Groups are asked for anew each time, so that someone who has left one loses the right at once. */
export async function isOperator({ settings: { operators }, client, log }: Bot, user: string): Promise<boolean> {
  if (operators.includes(user)) return true;
  const groups = operators.filter(isUserGroup);
  const answers = await Promise.allSettled(groups.map((usergroup) => client.usergroups.users.list({ usergroup })));
  if (answers.some((answer) => answer.status === 'fulfilled' && answer.value.users?.includes(user))) return true;
  const failure = answers.find((answer) => answer.status === 'rejected');
  if (!failure) return false;
  log.error({ err: failure.reason }, 'a group of operators could not be read');
  throw new ScoutError(
    'denied',
    'Slack would not tell me who is in the group of operators, so I must refuse. Scout needs the usergroups:read scope.',
  );
}
