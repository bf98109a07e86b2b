import type { App, ViewResponseAction } from '@slack/bolt';
import { kindOf } from '../../fabrics/kinds.js';
import { sendPlanFile, showRun } from '../../jobs/repairs.js';
import { ScoutError } from '../../model/errors.js';
import type { Report } from '../../model/report.js';
import { approve, cancel, confirm, requireApprovable } from '../../repair/approvals.js';
import { type Intent, interruptedBy, type Plan } from '../../repair/plan.js';
import { RepairRecords } from '../../repair/repair-records.js';
import { checkFor, requireAccess, requireAllowance } from '../access.js';
import { reportRef } from '../action-ids.js';
import { apologize, type Bot, inTime } from '../bot.js';
import { because, CHANNEL_REFUSAL } from '../delivery/refusals.js';
import {
  type FollowUp,
  type Interaction,
  noticeView,
  onAction,
  onSubmit,
  show,
  tell,
  threadOf,
  trust,
} from '../handlers/interaction.js';
import { isRepeat } from '../handlers/report-handlers.js';
import { followUpRequest, type PlanRequest, planRef, planRequest, REPAIR } from './buttons.js';
import { decisionBy, isOperator } from './operators.js';
import { CONSENT, planningView, planView } from './plan-view.js';

/** Every step from the button to the write. Each checks the person's rights anew, and trusts no value but an id. */
export function handleRepairs(app: App, bot: Bot): void {
  const ledger = new RepairRecords(bot);

  onAction(app, bot, REPAIR.plan, async (interaction) => {
    const request = trust(planRequest, interaction.value);
    const { report } = await checkFor(
      bot,
      interaction,
      request.checkId ?? trust(reportRef, interaction.metadata).checkId,
    );
    return askForPlan(bot, interaction, report.fabric, intentOf(report, request));
  });

  onAction(app, bot, REPAIR.followUp, async (interaction) => {
    const { planId, next } = trust(followUpRequest, interaction.value);
    const plan = await ledger.plan(planId);
    return askForPlan(bot, interaction, plan.fabric, intentAfter(plan, next));
  });

  onSubmit(app, bot, REPAIR.confirm, (interaction) => decide(bot, interaction, confirm));

  onAction(app, bot, REPAIR.review, async (interaction) => {
    const plan = await ledger.plan(trust(planRef, interaction.value).planId);
    requireApprovable(plan, await ledger.run(plan.id), await decisionBy(bot, interaction, plan.fabric));
    return show(bot, interaction, planView(plan, { role: 'approve', secondApprover: true, place: interaction.place }));
  });

  onSubmit(app, bot, REPAIR.approve, (interaction) =>
    decide(bot, interaction, approve, async ({ askedBy }) => {
      if (!(await isOperator(bot, askedBy)))
        throw new ScoutError('denied', 'Whoever asked for this plan is no longer an operator.');
    }),
  );

  onAction(app, bot, REPAIR.cancel, async (interaction) => {
    const plan = await ledger.plan(trust(planRef, interaction.value).planId);
    const decision = await decisionBy(bot, interaction, plan.fabric);
    await ledger.update(plan, (run) => cancel(plan, run, decision));
    await showRun(bot, plan.id);
    return undefined;
  });

  onAction(app, bot, REPAIR.file, async (interaction) => {
    const plan = await ledger.plan(trust(planRef, interaction.value).planId);
    requireAccess(bot.settings, interaction, plan.fabric);
    if (await isRepeat(bot, interaction, REPAIR.file)) return undefined;
    await sendPlanFile(bot, interaction.id, plan, threadOf(interaction));
    return interaction.modalId ? () => tell(bot, interaction, 'The file will appear in the thread.') : undefined;
  });
}

async function askForPlan(
  bot: Bot,
  interaction: Interaction,
  fabric: string,
  intent: Intent,
): Promise<FollowUp | undefined> {
  requireAccess(bot.settings, interaction, fabric);
  const { id, user } = interaction;
  const work = { type: 'plan-repair' as const, id, fabric, user, intent, reply: threadOf(interaction) };
  // Nothing can be written to a snapshot, so its plan is open to all who may see its report.
  if (kindOf(bot.settings.fabrics[fabric]!.source).repairs.length === 0) {
    if (await isRepeat(bot, interaction, REPAIR.file)) return undefined;
    await bot.queues.request(work);
    return () =>
      tell(bot, interaction, 'A snapshot cannot be written to, so the plan will appear in the thread as a file.');
  }
  await decisionBy(bot, interaction, fabric);
  await requireAllowance(bot, interaction);
  return async () => {
    const opened = await show(bot, interaction, planningView(fabric, intent.action))();
    const viewId = interaction.modalId ?? opened.view?.id;
    await inTime(bot, () => bot.queues.request({ ...work, viewId, reply: { ...work.reply, viewId } })).catch((error) =>
      bot.client.views.update({ view_id: viewId ?? '', view: noticeView(apologize(bot, error, id)) }),
    );
  };
}

/** Confirms or approves the plan of a modal, and has that shown, which starts it once it has all its approval. */
async function decide(
  bot: Bot,
  interaction: Interaction,
  act: typeof confirm,
  precondition?: (plan: Plan) => Promise<void>,
): Promise<ViewResponseAction | undefined> {
  const ledger = new RepairRecords(bot);
  const plan = await ledger.plan(trust(planRef, interaction.metadata).planId);
  const [decision] = await Promise.all([decisionBy(bot, interaction, plan.fabric), precondition?.(plan)]);
  if (interruptedBy(plan).length > 0 && !interaction.fields[CONSENT]?.length) {
    return {
      response_action: 'errors',
      errors: { [CONSENT]: 'This plan stops working traffic. Tick the box to go on.' },
    };
  }
  const { reply } = await ledger.update(plan, (run) => act(plan, run, decision));
  const refusal = reply && (await bot.store.records(CHANNEL_REFUSAL).get(reply.channel));
  await bot.queues.deliver({ type: 'decided', id: plan.id });
  if (!refusal) return undefined;
  // The modal stays open, as the last place in which the run can be shown.
  const text = `Confirmed. The channel has refused Scout, ${because(refusal.code)} Until then, only the asker sees what comes of the plan: in the channel, by direct message or here.`;
  return { response_action: 'update', view: noticeView(text) };
}

function intentOf(report: Report, request: PlanRequest): Intent {
  const at = <Item>(items: readonly Item[], place: number | undefined): Item | undefined => {
    if (place !== undefined && place >= items.length) throw new ScoutError('not-found', 'That is not in this report.');
    return items[place ?? -1];
  };
  const suspect = at(report.hypothesis, request.suspect);
  const scope = {
    switch: at(report.switches, request.switch)?.id ?? report.onlySwitch,
    suspect: suspect && { kind: suspect.kind, id: suspect.id },
  };
  return { action: request.action, scope };
}

function intentAfter({ id, intent, nextMethod }: Plan, next: 'undo' | 'next-method' | 'again'): Intent {
  if (next === 'undo') return { action: 'undo', planId: id };
  if (next === 'again') return intent;
  if (intent.action !== 'reinstall' || !nextMethod) throw new ScoutError('refused', 'That plan has no next method.');
  return { ...intent, method: nextMethod.id };
}
