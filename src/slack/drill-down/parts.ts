import type { KnownBlock, StaticSelect } from '@slack/types';
import { describeState, objectLabel, switchName, titleOf } from '../../check/report/wording.js';
import { distinctBy } from '../../model/lists.js';
import { type ObjectRef, objectKey } from '../../model/policy.js';
import type { Finding, Report } from '../../model/report.js';
import { count, formatNumber } from '../../model/words.js';
import { ACTION, variant } from '../action-ids.js';
import { actions, context, MAX_OPTIONS, type Maybe, option, plain, section } from '../blocks.js';
import { lines, md } from '../markup.js';
import { goButton, type Screen, screen } from './screen.js';

const RULES_PER_PAGE = 6;

/** A screen's content; the frame around it adds the way back. */
export interface Page {
  title: string;
  blocks: Maybe<KnownBlock>[];
}

/** What a page's buttons can do. */
export interface Abilities {
  /** There is a channel to post in. */
  canShare: boolean;
  canRemove: boolean;
}

/** One page of `items`, with buttons to the next and the previous. */
export function paged<Item>(
  items: readonly Item[],
  perPage: number,
  here: Screen,
  render: (shown: readonly Item[], firstPlace: number) => Maybe<KnownBlock>[],
): Maybe<KnownBlock>[] {
  const pages = Math.ceil(items.length / perPage);
  const page = Math.max(0, Math.min(here.page, pages - 1));
  const rows = render(items.slice(page * perPage, (page + 1) * perPage), page * perPage);
  if (pages <= 1) return rows;
  return [
    ...rows,
    actions(
      page > 0 && goButton('‹ Previous', { ...here, page: page - 1 }),
      page < pages - 1 && goButton('Next ›', { ...here, page: page + 1 }),
    ),
    context(`Page ${page + 1} of ${pages}`),
  ];
}

/** The findings that pass `test`, of which the whole check has `total`. */
export function ruleList(
  report: Report,
  here: Screen,
  test: (finding: Finding) => boolean,
  total?: number,
): Maybe<KnownBlock>[] {
  const places = report.findings.flatMap((finding, place) => (test(finding) ? place : []));
  const isSample =
    total === undefined
      ? report.findings.length < report.summary.missing + report.summary.extra
      : places.length < total;
  if (places.length === 0 && !isSample) return [];
  return [
    section(md`*Rules*${total !== undefined && md` (${formatNumber(total)})`}`),
    ...paged(places, RULES_PER_PAGE, here, (shown) => shown.map((place) => ruleRow(report, place))),
    isSample && context(`This is a sample of ${count(places.length, 'rule')}. Export has them all.`),
  ];
}

function ruleRow(report: Report, place: number): Maybe<KnownBlock> {
  const finding = report.findings[place]!;
  const { from, to, traffic, action, effect } = finding;
  const state = `${action} ${describeState(finding)} on ${switchName(report, finding.switch)}`;
  return section(
    lines(md`${effect === 'blocked' ? '⛔' : '🔓'} ${from} → ${to}  *${traffic}*`, state),
    goButton('Rule', screen('rule', place)),
  );
}

/** Every policy object that the report's findings mention. An object's screen is known by its place here. */
export function mentionedObjects({ findings }: Report): ObjectRef[] {
  return distinctBy(
    findings.flatMap(({ objects }) => objects),
    objectKey,
  );
}

/** Menus that lead from some findings to their objects and switches. */
export function relatedMenus(report: Report, findings: readonly Finding[], except?: ObjectRef): Maybe<StaticSelect>[] {
  const objectKeys = new Set(findings.flatMap(({ objects }) => objects.map(objectKey)));
  const switchKeys = new Set(findings.map((finding) => objectKey({ kind: 'switch', id: finding.switch })));
  const isOffered = (object: Pick<ObjectRef, 'kind' | 'id'>): boolean =>
    (objectKeys.has(objectKey(object)) || switchKeys.has(objectKey(object))) &&
    (!except || objectKey(object) !== objectKey(except));
  const objects = mentionedObjects(report).flatMap((object, place) =>
    isOffered(object) ? { label: objectLabel(object), to: screen('object', place) } : [],
  );
  const switches = report.switches.flatMap(({ id, name }, place) =>
    isOffered({ kind: 'switch', id }) ? { label: name, to: screen('switch', place) } : [],
  );
  return [menu('Related object…', 'object', objects), menu(`${titleOf(report, 'switch')}…`, 'switch', switches)];
}

function menu(
  placeholder: string,
  name: string,
  choices: readonly { label: string; to: Screen }[],
): Maybe<StaticSelect> {
  const options = choices.slice(0, MAX_OPTIONS).map(({ label, to }) => option(label, JSON.stringify({ to })));
  return (
    options.length > 0 && {
      type: 'static_select',
      action_id: variant(ACTION.open, name),
      placeholder: plain(placeholder),
      options,
    }
  );
}
