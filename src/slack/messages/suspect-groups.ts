// Suspects that one cause accounts for are one finding to the reader: three filters lost to one full TCAM.
import type { KnownBlock } from '@slack/types';
import * as words from '../../check/report/wording.js';
import { type Mute, muteOf } from '../../incidents/fabric-record.js';
import { groupBy, sumOf } from '../../model/lists.js';
import type { Report, Suspect } from '../../model/report.js';
import { listOf } from '../../model/words.js';
import { type Maybe, section } from '../blocks.js';
import { goButton, screen } from '../drill-down/screen.js';
import { joined, lines, literal, type Markup, md, when } from '../markup.js';
import { causesOf, suspectRow } from './report-parts.js';

/** Places in the hypothesis, most likely first. A suspect that is muted, or of unknown cause, stands alone. */
export function groupSuspects(report: Report, mutes: readonly Mute[]): number[][] {
  const keyOf = (place: number): string => {
    const suspect = report.hypothesis[place]!;
    const causes = muteOf(mutes, suspect, report) ? [] : causesOf(report, suspect);
    return causes.length > 0 ? JSON.stringify(causes.map((cause) => [cause.signature, cause.switch])) : String(place);
  };
  return [...groupBy([...report.hypothesis.keys()], keyOf).values()];
}

export function groupRow(
  report: Report,
  places: readonly number[],
  rank: number,
  mutes: readonly Mute[],
  checkId: string,
): Maybe<KnownBlock> {
  const first = places[0]!;
  if (places.length === 1) return suspectRow(report, first, mutes, checkId, rank);
  const suspects = places.map((place) => report.hypothesis[place]!);
  const share = words.describeShare({ ...suspects[0]!, ...shareOf(report, places) }).replace('explains', 'explain');
  const facts = joined([words.capitalize(words.describeCauses(report, suspects[0]!)), changeFacts(suspects)], '  ·  ');
  return section(
    lines(md`*${rank + 1}. ${literal(labelOf(suspects), 250)}*  ${share}`, facts),
    goButton('Details', screen('suspect', first), checkId),
  );
}

/** Such as "Filters port703, port704 and port705". */
function labelOf(suspects: readonly Suspect[]): string {
  const { kind } = suspects[0]!;
  const isAlike = kind !== 'switch' && suspects.every((suspect) => suspect.kind === kind && !suspect.noun);
  return isAlike
    ? `${words.KIND_NAMES[kind]}s ${listOf(suspects.map(({ name }) => name))}`
    : listOf(suspects.map(words.objectLabel));
}

/** Suspects can share rules and pairs. Where the report's sample cannot tell how many, pairs are left out. */
function shareOf(
  { hypothesis, summary, findings }: Report,
  places: readonly number[],
): Pick<Suspect, 'missing' | 'extra' | 'pairs'> {
  if (places.length === hypothesis.length && summary.unexplained === 0)
    return { ...summary, pairs: summary.affectedPairs };
  const suspects = places.map((place) => hypothesis[place]!);
  const own = findings.filter((finding) => finding.suspects.some((place) => places.includes(place)));
  const rules = (type: 'missing' | 'extra'): number =>
    findings.length === summary.missing + summary.extra
      ? own.filter((finding) => finding.type === type).length
      : Math.min(
          summary[type],
          sumOf(suspects, (suspect) => suspect[type]),
        );
  const areListed = suspects.every(({ pairs, failedPairs }) => failedPairs.length === pairs);
  const pairs = areListed ? new Set(suspects.flatMap(({ failedPairs }) => failedPairs)).size : 0;
  return { missing: rules('missing'), extra: rules('extra'), pairs };
}

/** Such as "all added by deploy-bot, the last at 11:55". */
function changeFacts(suspects: readonly Suspect[]): Markup | undefined {
  const changes = suspects.flatMap(({ changes: [latest] }) => latest ?? []).sort((x, y) => y.at.localeCompare(x.at));
  const [last] = changes;
  if (!last) return undefined;
  const verb = changes.every(({ action }) => action === last.action) ? words.CHANGE_VERBS[last.action] : 'changed';
  const users = listOf([...new Set(changes.flatMap(({ user }) => user ?? []))], 2);
  const howMany = changes.length === suspects.length ? 'all' : changes.length;
  return md`${howMany} ${verb}${users !== '' && md` by ${literal(users, 120)}`}, most recently ${when(last.at)}`;
}
