// What Scout remembers of fabrics: status, history, mutes and the Home tab.

import type { Button, HomeView, KnownBlock } from '@slack/types';
import { capitalize, describePairs } from '../../check/report/wording.js';
import { activeMutes, type HistoryEntry, type Mute } from '../../incidents/fabric-record.js';
import { type FabricView, openIncidentOf } from '../../incidents/record-check.js';
import type { UnroutedAlert } from '../../incidents/unrouted-alerts.js';
import { digestOf } from '../../io/digest.js';
import { count } from '../../model/words.js';
import { ACTION } from '../action-ids.js';
import {
  actions,
  button,
  context,
  DIVIDER,
  header,
  type Maybe,
  type Message,
  message,
  notice,
  present,
  section,
} from '../blocks.js';
import { because, type ChannelRefusal } from '../delivery/refusals.js';
import { goButton, screen } from '../drill-down/screen.js';
import { channelLink, joined, lines, type Markup, md, mention, when } from '../markup.js';
import { TONE_EMOJI, VERDICT_MARKS } from './report-parts.js';

const MAX_FABRICS_IN_MESSAGE = 12;
/** Of two blocks each, within the hundred that a view may have. */
const MAX_FABRICS_AT_HOME = 36;
const MAX_ENTRIES = 10;
const MAX_MUTES = 12;
const TRIGGERS = {
  person: 'on request',
  alert: 'on an alert',
  schedule: 'on schedule',
  watch: 'by the watch',
} as const;

export function statusMessage(
  views: readonly FabricView[],
  refusals: readonly ChannelRefusal[],
  workers: number,
  now: number,
  unrouted?: UnroutedAlert,
): Message {
  const open = views.filter(hasOpenIncident).length;
  const summary = `${count(views.length, 'fabric')}, ${open === 0 ? 'no' : open} open incident${open === 1 ? '' : 's'}`;
  return message(summary, [
    section(md`*${summary}*`),
    ...fabricRows(views, MAX_FABRICS_IN_MESSAGE, now),
    refusalLines(refusals),
    workers === 0 && section(md`⚠️ No worker is running, so checks are waiting.`),
    unrouted && unroutedLine(unrouted),
  ]);
}

function unroutedLine({ at, fabric }: UnroutedAlert): KnownBlock | undefined {
  const why = fabric ? md`there is no fabric "${fabric}"` : md`it has no label \`fabric\``;
  return section(
    md`⚠️ An alert of ${when(at)} started no check: ${why}. Correct its labels, or add one of \`alerts.routes\`.`,
  );
}

export function homeView(
  views: readonly FabricView[],
  refusals: readonly ChannelRefusal[],
  now: number,
  remark?: Message,
): HomeView {
  const incidents = views.filter(hasOpenIncident);
  const others = views.filter((view) => !hasOpenIncident(view));
  const mutes = muteRows(views, now);
  const blocks = [
    ...(remark?.blocks ?? []),
    refusalLines(refusals),
    header('Open incidents'),
    ...(incidents.length > 0 ? fabricRows(incidents, MAX_FABRICS_AT_HOME / 2, now, homeRow) : [context('None.')]),
    ...(others.length > 0 ? [DIVIDER, header(incidents.length > 0 ? 'Other fabrics' : 'Fabrics')] : []),
    ...fabricRows(others, MAX_FABRICS_AT_HOME / 2, now, homeRow),
    views.length === 0 &&
      context('No fabric is open to you here. One that is limited to some channels shows only there.'),
    ...(mutes.length > 0 ? [DIVIDER, header('Muted findings'), ...mutes] : []),
    DIVIDER,
    actions(button('Refresh', ACTION.refreshHome, {})),
    context(md`As of ${when(now)}`, md`Type \`/scout help\` in a channel for the commands.`),
  ];
  return { type: 'home', blocks: present(blocks) };
}

export function brokenHomeView(reason: string): HomeView {
  return {
    type: 'home',
    blocks: present([...notice(reason, '⚠️').blocks, actions(button('Refresh', ACTION.refreshHome, {}))]),
  };
}

export function historyMessage({ fabric, record: { history } }: FabricView): Message {
  if (history.length === 0) return notice(`${fabric} has not been checked yet. Run /scout check ${fabric}.`);
  return message(`History of ${fabric}`, [
    section(md`*History of ${fabric}*, newest first`),
    ...history.slice(0, MAX_ENTRIES).map(historyRow),
    context(history.length > MAX_ENTRIES && count(history.length - MAX_ENTRIES, 'older entry', 'older entries')),
  ]);
}

export function mutesMessage(views: readonly FabricView[], now: number): Message {
  const rows = muteRows(views, now);
  return rows.length === 0
    ? notice('Nothing is muted.')
    : message('Muted findings', [section(md`*Muted findings*`), ...rows]);
}

/** A mute's key can be a DN of any length; this fits in a button. */
export function muteId({ key }: Mute): string {
  return digestOf(key);
}

function hasOpenIncident(view: FabricView): boolean {
  return openIncidentOf(view) !== undefined;
}

function refusalLines(refusals: readonly ChannelRefusal[]): Maybe<KnownBlock> {
  const line = ({ channel, code, at }: ChannelRefusal): Markup =>
    md`⚠️ *The latest post in ${channelLink(channel)} was refused* ${when(at)}, ${because(code)}`;
  return section(lines(...refusals.slice(0, MAX_ENTRIES).map(line)));
}

function fabricRows(views: readonly FabricView[], most: number, now: number, row = statusRow): Maybe<KnownBlock>[] {
  const urgentFirst = views.toSorted((x, y) => Number(hasOpenIncident(y)) - Number(hasOpenIncident(x)));
  const rest = views.length > most && context(`and ${count(views.length - most, 'more fabric')}; name one to see it`);
  return [...urgentFirst.slice(0, most).flatMap((view) => row(view, now)), rest];
}

function statusRow(view: FabricView, now: number): Maybe<KnownBlock>[] {
  return [section(standingLines(view, now), detailsButton(view))];
}

function homeRow(view: FabricView, now: number): Maybe<KnownBlock>[] {
  const [check, details] = [button('Check', ACTION.checkFabric, { fabric: view.fabric }), detailsButton(view)];
  return details
    ? [section(standingLines(view, now)), actions(details, check)]
    : [section(standingLines(view, now), check)];
}

function detailsButton(view: FabricView): Button | undefined {
  const [last] = view.record.history;
  const checkId = hasOpenIncident(view) ? view.incident?.checkId : last?.verdict !== 'consistent' && last?.checkId;
  return checkId ? goButton('Details', screen('overview'), checkId) : undefined;
}

function standingLines(view: FabricView, now: number): Markup {
  const { fabric, record } = view;
  const [last] = record.history;
  const open = openIncidentOf(view);
  const muted = activeMutes(record, now).length;
  const facts = joined(
    [
      open && md`Open since ${when(open.openedAt)}`,
      open && (open.acknowledged ? md`acknowledged by ${mention(open.acknowledged.user)}` : 'not acknowledged'),
      last && md`${open ? 'last' : 'Last'} checked ${when(last.lastAt)}`,
      describePairs(last?.pairs),
      muted > 0 && `${count(muted, 'finding')} muted`,
    ],
    '  ·  ',
  );
  const failure = record.failure && md`Cannot be read since ${when(record.failure.since)}: ${record.failure.message}`;
  return lines(
    md`${markOf(view)} *${fabric}*: ${last?.headline ?? 'not checked yet'}`,
    failure,
    ...(open?.causes.slice(0, 1) ?? []),
    facts,
  );
}

function markOf(view: FabricView): string {
  const [last] = view.record.history;
  if (hasOpenIncident(view)) return TONE_EMOJI.bad;
  if (view.record.failure) return TONE_EMOJI.unsure;
  return last ? VERDICT_MARKS[last.verdict] : '⚪';
}

function historyRow({ checkId, verdict, headline, firstAt, lastAt, times, trigger }: HistoryEntry): Maybe<KnownBlock> {
  const span =
    times === 1
      ? md`${when(firstAt)}, ${TRIGGERS[trigger]}`
      : md`${count(times, 'check')}, from ${when(firstAt)} to ${when(lastAt)}`;
  const details = verdict === 'consistent' ? undefined : goButton('Details', screen('overview'), checkId);
  return section(lines(md`${VERDICT_MARKS[verdict]} ${capitalize(headline)}`, span), details);
}

function muteRows(views: readonly FabricView[], now: number): Maybe<KnownBlock>[] {
  const mutes = views.flatMap(({ fabric, record }) => activeMutes(record, now).map((mute) => ({ fabric, mute })));
  const rows = mutes
    .slice(0, MAX_MUTES)
    .map(({ fabric, mute }) =>
      section(
        lines(
          md`🔕 *${mute.label}* on ${fabric}`,
          md`By ${mention(mute.user)} until ${when(mute.until)}: ${mute.reason}`,
        ),
        button('Lift', ACTION.liftMute, { fabric, muteId: muteId(mute) }),
      ),
    );
  return mutes.length > MAX_MUTES ? [...rows, context(`and ${mutes.length - MAX_MUTES} more`)] : rows;
}
