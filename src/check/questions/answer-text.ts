// Answers to the next question as plain text in a fixed shape, which the terminal and Slack each lay out.
import type { PairStatus } from '../../model/pair-status.js';
import type { ObjectKind } from '../../model/policy.js';
import type { ReportedChange } from '../../model/report.js';
import { count, formatNumber, listOf, percent, type Words, wordsOf } from '../../model/words.js';
import {
  CHANGE_VERBS,
  capitalize,
  countPairsIn,
  countSwitches,
  objectLabel,
  titleOf,
  utcTime,
} from '../report/wording.js';
import { roomText } from '../savings/savings-text.js';
import { type CapacityReport, fullness, NEARLY_FULL, type SwitchUse } from './capacity.js';
import type { Diff, ObjectChange } from './diff.js';
import type { Explanation, Sample } from './explain.js';

export type Tone = 'good' | 'bad' | 'unsure' | 'plain';

export interface AnswerText {
  tone: Tone;
  title: string;
  /** A part with no lines is not shown. */
  parts: { heading: string; lines: { text: string; tone?: Tone }[] }[];
}

const STANDINGS: Record<PairStatus, [Tone, string]> = {
  missing: ['bad', 'rules missing'],
  'not-checked': ['unsure', 'not checked'],
  verified: ['good', 'verified'],
  idle: ['plain', 'idle'],
};

export function part(
  heading: string,
  lines: readonly (string | false | undefined)[],
  tone?: Tone,
): AnswerText['parts'][number] {
  return { heading, lines: lines.flatMap((text) => (text ? [{ text, ...(tone && { tone }) }] : [])) };
}

export function explanationText(explanation: Explanation): AnswerText {
  const { object, rules, entries, switches, related, pairsCut, pairsNarrowed, traffic, changes } = explanation;
  const relatedLines = Object.entries(related).map(
    ([kind, sample]) => `${count(sample.count, ...wordsOf(explanation)[kind as ObjectKind])}: ${list(sample)}`,
  );
  const size = `${count(rules, 'rule')}, ${formatNumber(entries)} in all on ${countSwitches(switches.count, explanation)}`;
  return {
    tone: 'plain',
    title: `${objectLabel(object)}: ${rules === 0 ? 'no rule depends on it' : size}`,
    parts: [
      part('Bound up with it', [
        ...relatedLines,
        switches.count > 0 && `${countSwitches(switches.count, explanation)}: ${list(switches)}`,
      ]),
      deploymentPart(explanation),
      part('If it failed', [
        pairsCut.count > 0 &&
          `${countPairsIn(pairsCut.count, explanation)} would lose all traffic: ${list(pairsCut, '; ')}`,
        pairsNarrowed.count > 0 &&
          `${countPairsIn(pairsNarrowed.count, explanation)} would lose some: ${list(pairsNarrowed, '; ')}`,
        traffic.count > 0 && `Blocked: ${list(traffic, '; ')}`,
        traffic.count === 0 && rules > 0 && 'No permitted traffic relies on it alone.',
      ]),
      part(
        'Last changes',
        changes.map((change) =>
          [capitalize(CHANGE_VERBS[change.action]) + byWhomAndWhen(change), change.detail].filter(Boolean).join(': '),
        ),
      ),
    ],
  };
}

function deploymentPart({ deployment, words }: Explanation): AnswerText['parts'][number] {
  const { standings = [], moreStandings = 0, switchesLeftOut = 0 } = deployment ?? {};
  const lines = standings.map(({ pair, status, switches, evidence }) => {
    const [tone, word] = STANDINGS[status];
    return { tone, text: `${pair}: ${word} on ${listOf(switches)} (${evidence})` };
  });
  const rest = part('', [
    moreStandings > 0 && `and ${formatNumber(moreStandings)} more`,
    switchesLeftOut > 0 && `${countSwitches(switchesLeftOut, { words })} more not read here; a check reads all`,
  ]);
  return { heading: `On the ${wordsOf({ words }).switch[1]}`, lines: [...lines, ...rest.lines] };
}

export function capacityText(report: CapacityReport): AnswerText {
  const { fabric, switches, contracts, filters } = report;
  const words = wordsOf(report);
  const tight = switches.filter((entry) => fullness(entry) >= NEARLY_FULL);
  const read = switches.filter(({ used }) => used !== undefined);
  const costs = (objects: CapacityReport['contracts']): string[] =>
    objects.map(({ name, rules }) => `${name}: ${count(rules, 'rule')}`);
  return {
    tone: tight.length > 0 ? 'bad' : 'plain',
    title: `${capitalize(words.table[0])} use on ${fabric}${tight.length > 0 ? `: ${countSwitches(tight.length, report)} at ${percent(NEARLY_FULL)} or more` : ''}`,
    parts: [
      part(
        `Fullest ${words.switch[1]}`,
        read.map((use) => describeUse(use, words)),
      ),
      part(
        'Not checked',
        switches.map(({ name, reason }) => reason && `${name}: ${reason}`),
      ),
      ...switches.flatMap(roomText).map(({ heading, lines }) => part(heading, lines)),
      part(`${titleOf(report, 'contract', 1)} that cost the most`, costs(contracts)),
      part(`${titleOf(report, 'filter', 1)} that cost the most`, costs(filters)),
    ],
  };
}

function describeUse(use: SwitchUse, words: Words): string {
  const { name, used = 0, limit, expected } = use;
  const need = `the policy needs ${count(expected, 'rule')}`;
  if (!limit) return `${name}: holds ${count(used, ...words.entry)}, limit unknown; ${need}`;
  const filled = Math.min(10, Math.round(fullness(use) * 10));
  const bar = '▰'.repeat(filled) + '▱'.repeat(10 - filled);
  return `${bar} ${name}: ${percent(fullness(use))}, ${formatNumber(used)} of ${formatNumber(limit)} entries; ${need}`;
}

export function diffText({
  fabric,
  since,
  before,
  after,
  policy,
  newSuspects,
  clearedSuspects,
  switches,
  words,
}: Diff): AnswerText {
  const findings =
    switches.length > 0 ? `findings changed on ${countSwitches(switches.length, { words })}` : 'the same findings';
  const objects = policy.length > 0 ? `${count(policy.length, 'policy object')} changed` : 'the same policy';
  return {
    tone: 'plain',
    title: `${fabric} since ${utcTime(since)}: ${objects}, ${findings}`,
    parts: [
      part('Policy', policy.map(describeObjectChange)),
      part('Findings', [
        before !== after && `Then: ${before}`,
        `Now: ${after}`,
        newSuspects.length > 0 && `New: ${listOf(newSuspects.map(objectLabel), 5)}`,
        clearedSuspects.length > 0 && `Cleared: ${listOf(clearedSuspects.map(objectLabel), 5)}`,
      ]),
      part(
        titleOf({ words }, 'switch', 1),
        switches.map((entry) => `${entry.name}: ${entry.before} → ${entry.after}`),
      ),
    ],
  };
}

function describeObjectChange({ action, gained, lost, logged, ...object }: ObjectChange): string {
  const details = [
    gained.length > 0 && `${action === 'create' ? '' : 'gained '}${listOf(gained)}`,
    lost.length > 0 && action !== 'delete' && `lost ${listOf(lost)}`,
  ].filter(Boolean);
  const line = `${objectLabel(object)} ${CHANGE_VERBS[action]}${logged ? byWhomAndWhen(logged) : ''}`;
  return details.length > 0 ? `${line}: ${details.join('; ')}` : line;
}

function byWhomAndWhen({ user, at }: ReportedChange): string {
  return `${user ? ` by ${user}` : ''}, ${utcTime(at)}`;
}

function list({ count: total, first }: Sample, separator = ', '): string {
  const shown = first.slice(0, 5);
  return shown.join(separator) + (total > shown.length ? ` and ${formatNumber(total - shown.length)} more` : '');
}
