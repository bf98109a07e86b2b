import type { KnownBlock, ModalView } from '@slack/types';
import type { RepairStep } from '../../fabrics/repairer.js';
import { sumOf } from '../../model/lists.js';
import { count, shorten } from '../../model/words.js';
import { canBeApplied, interruptedBy, type Plan } from '../../repair/plan.js';
import { causeReminder, planTitle, verbOf } from '../../repair/wording.js';
import { button, context, DIVIDER, input, type Maybe, modal, option, plain, section } from '../blocks.js';
import { defuse, lines, literal, type Markup, md, when } from '../markup.js';
import type { Place } from '../place.js';
import { REPAIR } from './buttons.js';
import { blockerLines, bulleted, firstOf, person } from './parts.js';

const MAX_STEPS = 6;
const MAX_WRITES = 4;
const MAX_WRITE_LENGTH = 400;
const MAX_INTERRUPTED = 8;
const MAX_WARNINGS = 5;
const TITLES = { reinstall: 'Reinstall rules', 'remove-extra': 'Remove extra rules', undo: 'Undo' } as const;

/** The block of the box that must be ticked before working traffic is interrupted. */
export const CONSENT = 'consent';

export interface PlanAudience {
  /** `confirm` is for the asker, `approve` for the second operator. */
  role: 'confirm' | 'approve';
  secondApprover: boolean;
  place?: Place;
}

export function planningView(fabric: string, action: Plan['intent']['action']): ModalView {
  return modal(TITLES[action], [
    section(md`⏳ Checking ${fabric} again, so that the plan fits what is there now…`),
    context('Nothing is written until you confirm.'),
  ]);
}

/** A plan that cannot be applied has no submit button. */
export function planView(plan: Plan, audience: PlanAudience): ModalView {
  const { fabric, steps, readOnly, method } = plan;
  const isLive = canBeApplied(plan);
  const mark = steps.length > 0 ? '🛠️' : plan.blockers.length > 0 ? '⛔' : '✅';
  const blocks = [
    section(
      lines(
        md`${mark} *${fabric}: ${planTitle(plan)}*`,
        audience.role === 'approve' && md`Asked for by ${person(plan.askedBy)}`,
        method && md`*Method:* ${method.title}`,
      ),
    ),
    readOnly !== undefined && steps.length > 0 && section(md`🔒 ${literal(readOnly, 400)}`),
    section(blockerLines(plan)),
    section(firstOf(plan.warnings, MAX_WARNINGS, (warning) => md`⚠️ ${literal(warning, 550)}`)),
    ...(steps.length > 0 ? [DIVIDER, ...effects(plan), DIVIDER, ...writes(plan)] : []),
    isLive && interruptedBy(plan).length > 0 && consentBox(),
    context(footer(plan, audience)),
  ];
  return modal(TITLES[plan.intent.action], blocks, {
    callback_id: REPAIR[audience.role],
    private_metadata: JSON.stringify({ planId: plan.id, place: audience.place }),
    ...(isLive && { submit: plain(submitLabel(plan, audience)), close: plain('Not now') }),
  });
}

function effects(plan: Plan): Maybe<KnownBlock>[] {
  const { intent, examples, steps, nextMethod } = plan;
  const interrupted = interruptedBy(plan);
  const isSample = intent.action === 'undo' || sumOf(steps, ({ mends }) => mends) > examples.length;
  const heading = { reinstall: 'To bring back', 'remove-extra': 'To remove', undo: 'Rules concerned' }[intent.action];
  const reminder = causeReminder(plan);
  return [
    examples.length > 0 &&
      section(lines(md`*${heading}*${isSample && ', for example'}`, bulleted(examples, examples.length))),
    interrupted.length > 0
      ? section(
          lines(md`🚨 *Working traffic that stops* (${interrupted.length})`, bulleted(interrupted, MAX_INTERRUPTED)),
        )
      : intent.action !== 'undo' && section(md`*Traffic at risk:* none that the policy permits`),
    reminder !== undefined && section(md`💡 ${literal(reminder, 900)}`),
    nextMethod && context(`If this does not help, Scout offers the next method: ${nextMethod.title}.`),
  ];
}

function writes({ id, steps }: Plan): Maybe<KnownBlock>[] {
  const total = sumOf(steps, (step) => step.writes.length);
  const hidden = steps.length - MAX_STEPS;
  return [
    section(
      lines(
        md`*${count(total, 'write')} in ${count(steps.length, 'step')}*`,
        steps.length > 1 && 'Scout stops at the first surprise.',
      ),
      button('Post as a file', REPAIR.file, { planId: id }),
    ),
    ...steps.slice(0, MAX_STEPS).map(stepBlock),
    hidden > 0 && context(`The file has the other ${count(hidden, 'step')}.`),
  ];
}

/** Rich text is the one kind that Slack shows letter for letter. */
function stepBlock({ title, writes: all }: RepairStep, index: number): KnownBlock {
  const shown = all.slice(0, MAX_WRITES).map((write) => shorten(defuse(write), MAX_WRITE_LENGTH));
  const rest = all.length > shown.length ? [`… and ${count(all.length - shown.length, 'more write')}`] : [];
  const text = [...shown, ...rest].join('\n') || 'No write';
  return {
    type: 'rich_text',
    elements: [
      { type: 'rich_text_section', elements: [{ type: 'text', text: `${index + 1}. ${shorten(defuse(title), 300)}` }] },
      { type: 'rich_text_preformatted', elements: [{ type: 'text', text }] },
    ],
  };
}

function consentBox(): KnownBlock {
  const options = [option('I accept that the traffic above will stop', 'yes')];
  return input(CONSENT, 'Before you go on', { type: 'checkboxes', options });
}

function submitLabel(plan: Plan, { role, secondApprover }: PlanAudience): string {
  if (role === 'approve') return 'Approve and apply';
  return secondApprover ? 'Ask for approval' : verbOf(plan);
}

function footer(plan: Plan, { role, secondApprover }: PlanAudience): Markup {
  if (!canBeApplied(plan)) return md`From a check ${when(plan.madeAt)}. Nothing was written.`;
  const approval = role === 'confirm' && secondApprover;
  return md`Valid until ${when(plan.expiresAt)}, and only while the policy and these rules stay as they are.${approval && md` A second operator must approve it.`}`;
}
