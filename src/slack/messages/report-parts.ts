// The paragraphs of a report, shared by its message and its drill-down.
import type { KnownBlock } from '@slack/types';
import type { Tone } from '../../check/questions/answer-text.js';
import { describeCertainty } from '../../check/report/certainty.js';
import * as words from '../../check/report/wording.js';
import { brokenRequirements, describeBroken, describeUnchecked } from '../../check/requirements/standing.js';
import { type Mute, muteOf } from '../../incidents/fabric-record.js';
import type { Finding, Report, RootCause, Suspect, Verdict } from '../../model/report.js';
import { count, formatNumber, listOf } from '../../model/words.js';
import { type Maybe, section } from '../blocks.js';
import { goButton, screen } from '../drill-down/screen.js';
import { joined, lines, literal, type Markup, md, mention, when } from '../markup.js';

export const TONE_EMOJI: Record<Tone, string> = { good: '✅', bad: '🔴', unsure: '🟡', plain: '🔎' };
export const VERDICT_MARKS: Record<Verdict, string> = {
  consistent: TONE_EMOJI.good,
  inconsistent: TONE_EMOJI.bad,
  incomplete: TONE_EMOJI.unsure,
};

const MAX_CAUSES = 3;
const MAX_GAPS = 3;
const MAX_BROKEN = 4;
/** This few rules are named one by one; of more, an example says as much. */
const MAX_RULES_NAMED = 3;

export function summaryOf(report: Report): string {
  return `${report.fabric}: ${words.headline(report)}`;
}

export function causeLines(report: Report): Markup {
  const groups = words.groupCauses(report);
  if (groups.length === 0) return md`${report.verdict === 'inconsistent' && md`*Root cause:* unknown`}`;
  const told = groups.slice(0, MAX_CAUSES).map(({ text, since, fault }, place) => {
    const label = place === 0 ? 'Root cause' : 'Also';
    return md`*${label}:* ${text}${since && md` ${lasting(since, fault?.clearedAt)}`}${fault?.code && md` (${fault.code})`}`;
  });
  return lines(...told, groups.length > MAX_CAUSES && `and ${count(groups.length - MAX_CAUSES, 'more cause')}`);
}

function lasting(raisedAt: string, clearedAt: string | undefined): Markup {
  if (clearedAt === undefined) return md`since ${when(raisedAt)}`;
  return clearedAt === raisedAt ? when(raisedAt) : md`from ${when(raisedAt)} until ${when(clearedAt)}`;
}

/** The root causes that account for a suspect. */
export function causesOf({ rootCauses }: Report, { causes, switches }: Suspect): RootCause[] {
  return rootCauses.filter(
    (cause) => causes.includes(cause.signature) && (cause.switch === undefined || switches.includes(cause.switch)),
  );
}

export function suspectRow(
  report: Report,
  place: number,
  mutes: readonly Mute[],
  checkId?: string,
  rank: number = place,
): Maybe<KnownBlock> {
  const suspect = report.hypothesis[place]!;
  const muted = muteOf(mutes, suspect, report);
  const text = lines(
    md`*${rank + 1}. ${literal(words.objectLabel(suspect), 150)}*  ${words.describeShare(suspect)}`,
    suspectFacts(report, suspect),
    suspect.alternatives.length > 0 && md`_Fits as well:_ ${listOf(suspect.alternatives.map(words.objectLabel), 2)}`,
    suspect.decidingCheck && md`_What would settle it:_ ${literal(suspect.decidingCheck, 400)}`,
    muted && md`🔕 Muted by ${mention(muted.user)} until ${when(muted.until)}`,
  );
  return section(text, goButton('Details', screen('suspect', place), checkId));
}

function suspectFacts(report: Report, suspect: Suspect): Markup {
  const {
    changes: [change],
    confidence,
  } = suspect;
  return joined(
    [
      words.capitalize(words.describeCauses(report, suspect)),
      change &&
        md`${words.CHANGE_VERBS[change.action]} ${when(change.at)}${change.user && md` by ${literal(change.user, 60)}`}`,
      confidence !== undefined && describeCertainty(confidence),
    ],
    '  ·  ',
  );
}

/** What users of the network notice. */
export function impactLines(report: Report): Markup {
  const { summary, findings } = report;
  if (summary.missing + summary.extra <= MAX_RULES_NAMED)
    return lines(...findings.map((finding) => findingLine(report, finding)));
  return lines(
    ...words
      .pickExamples(report)
      .map(({ type, text }) =>
        type === 'blocked'
          ? md`*Blocked*, for example: ${text}`
          : md`🔓 *Security exposure* (${count(summary.exposures, 'rule')}), for example: ${text}`,
      ),
  );
}

export function findingLine(report: Report, finding: Finding): Markup {
  const { action, effect, type, shadowed } = finding;
  const state = shadowed
    ? `a rule overrides its ${action}`
    : { missing: `its ${action} rule is missing`, extra: 'an extra rule permits it' }[type];
  const label = effect === 'blocked' ? md`*Blocked:*` : md`🔓 *Security exposure:*`;
  return md`${label} ${words.describeTraffic(finding)}, on ${words.switchName(report, finding.switch)} (${state})`;
}

export function nextStepLine(report: Report, cause: RootCause | undefined): Markup | undefined {
  const step = words.nextStep(report, cause);
  return step === undefined ? undefined : md`*Next:* ${literal(step, 600)}`;
}

export function requirementLines(report: Report): Markup {
  const broken = brokenRequirements(report);
  return lines(
    ...broken
      .slice(0, MAX_BROKEN)
      .map((it) => md`⛔ *Requirement broken:* ${literal(describeBroken(report, it), 600)}`),
    broken.length > MAX_BROKEN && `and ${count(broken.length - MAX_BROKEN, 'more requirement')}`,
  );
}

export function gapLine(report: Report): Markup | undefined {
  const gaps = [...describeUnchecked(report), ...words.describeGaps(report)];
  if (gaps.length === 0) return undefined;
  const rest = gaps.length > MAX_GAPS && `and ${formatNumber(gaps.length - MAX_GAPS)} more`;
  return md`*Not checked:* ${joined([...gaps.slice(0, MAX_GAPS), rest], '; ')}`;
}
