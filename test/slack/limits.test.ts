import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { findingsAsCsv } from '../../src/check/report/export.js';
import { messageProblems, suggestionProblems, viewProblems } from '../../src/demo/slack/block-kit.js';
import { mute } from '../../src/incidents/actions.js';
import { emptyFabricRecord } from '../../src/incidents/fabric-record.js';
import { type FabricView, recordCheck, recordFailure } from '../../src/incidents/record-check.js';
import { timelineMarkdown } from '../../src/incidents/timeline.js';
import { objectKey } from '../../src/model/policy.js';
import type { Report } from '../../src/model/report.js';
import { notice } from '../../src/slack/blocks.js';
import { COMMANDS } from '../../src/slack/commands/commands.js';
import { pickerView, promptMessage, suggestions } from '../../src/slack/commands/picker.js';
import { drillDownView } from '../../src/slack/drill-down/drill-down.js';
import { mentionedObjects } from '../../src/slack/drill-down/parts.js';
import { screen } from '../../src/slack/drill-down/screen.js';
import { sharedSuspectMessage } from '../../src/slack/drill-down/suspect-pages.js';
import { answerMessage } from '../../src/slack/messages/answer-message.js';
import { eventMessage, noDifferenceMessage, unreadableMessage } from '../../src/slack/messages/automatic-messages.js';
import { historyMessage, homeView, mutesMessage, statusMessage } from '../../src/slack/messages/fabric-messages.js';
import { muteForm } from '../../src/slack/messages/mute-form.js';
import { reportMessage } from '../../src/slack/messages/report-message.js';
import { anyReport, anyText } from '../support/any-report.js';

const refusals = Array.from({ length: 50 }, (_, at) => ({ channel: `C${at}`, code: '<!channel>', at }));
const NOW = Date.parse('2026-03-01T12:00:00Z');
const PLACE = { channel: 'C0NETOPS', threadTs: '1772366400.000100', sealedUrl: 'x'.repeat(400) };
const CHECK_ID = 'c'.repeat(20);
const TRACE = COMMANDS.find(({ name }) => name === 'trace')!;

/** Every message and view that Scout can make of two reports in a row, with `text` wherever people can write. */
function surfacesOf(first: Report, report: Report, text: string) {
  const check = { id: CHECK_ID, startedAt: NOW, elapsedMs: 1200, outlineId: 'o', report };
  const view: FabricView = { fabric: 'dc1', record: emptyFabricRecord() };
  recordCheck(view, { ...check, id: 'first', report: first }, { trigger: 'schedule', channels: [PLACE.channel] }, NOW);
  const mutes = report.hypothesis
    .slice(0, 1)
    .map((suspect) => ({ key: objectKey(suspect), label: text, user: 'U1', reason: text, until: NOW + 1 }));
  mute(view, mutes, NOW);
  recordCheck(view, check, { trigger: 'schedule', channels: [PLACE.channel] }, NOW);
  recordFailure(view, text, [], NOW);
  const many = Array<FabricView>(70).fill(view);
  const draft = { command: 'trace', fabric: 'dc1', args: [text] };
  const lines = Array(9).fill({ text, tone: 'bad' });

  const messages = [
    reportMessage({ check, mutes }),
    reportMessage({ check, mutes, incident: view.incident }),
    ...(view.incident?.events ?? []).map((event) => eventMessage(event, {})),
    ...report.hypothesis.slice(0, 1).map(() => sharedSuspectMessage(report, 0, CHECK_ID, 'U1')),
    noDifferenceMessage(check, { type: 'no-difference', checkId: CHECK_ID, alerts: [text, text, text], alertCount: 3 }),
    unreadableMessage('dc1', text),
    notice(text, '⚠️'),
    answerMessage({ tone: 'bad', title: text, parts: Array(4).fill({ heading: 'Part', lines }) }),
    statusMessage(many, refusals, 0, NOW),
    historyMessage({ ...view, record: { ...view.record, history: Array(100).fill(view.record.history[0]) } }),
    mutesMessage(many, NOW),
    promptMessage(TRACE, draft, ['dc1']),
  ];
  const lists = {
    suspect: report.hypothesis,
    pairs: report.hypothesis,
    switch: report.switches,
    object: mentionedObjects(report),
    rule: report.findings,
  };
  const screens = [
    ...(['overview', 'switches', 'gaps'] as const).flatMap((type) => [screen(type), screen(type, 0, 999)]),
    ...Object.entries(lists).flatMap(([type, list]) => (list.length > 0 ? screen(type as keyof typeof lists) : [])),
  ];
  const views = [
    ...screens.map((here) =>
      drillDownView(report, mutes, { checkId: CHECK_ID, place: PLACE, trail: Array(20).fill(here) }),
    ),
    ...report.hypothesis.slice(0, 1).map(() => muteForm(report, CHECK_ID, PLACE)),
    homeView(many, refusals, NOW),
    pickerView(TRACE, draft, PLACE, ['dc1']),
  ];
  return { messages, views, incident: view.incident };
}

/** The texts that Slack would interpret: mrkdwn objects, and a message's own text. */
function markupIn(node: unknown, found: string[] = []) {
  if (typeof node !== 'object' || node === null) return found;
  const { type, text, verbatim } = node as Record<string, unknown>;
  if (type === 'mrkdwn') expect(verbatim).toBe(true);
  if (typeof text === 'string' && type !== 'plain_text') found.push(text);
  for (const inner of Object.values(node)) markupIn(inner, found);
  return found;
}

describe('for any report', () => {
  it("every message and view is within Slack's limits, and outside text stays text", () => {
    const property = fc.property(anyReport, anyReport, anyText, (first, report, text) => {
      const { messages, views, incident } = surfacesOf(first, report, text);
      expect(messages.flatMap(messageProblems)).toEqual([]);
      expect(views.flatMap(viewProblems)).toEqual([]);
      expect(
        suggestionProblems({
          options: suggestions(report.hypothesis, { name: 'o', label: 'O', offers: 'object' }, text),
        }),
      ).toEqual([]);
      expect(Math.max(...messages.map(({ blocks }) => JSON.stringify(blocks).length))).toBeLessThan(12_000);

      const markup = markupIn([messages, views])
        .join('\n')
        .replace(/<!date\^\d+\^[^<>]+>|<@U1>|<#C\d+>/g, '');
      expect(markup).not.toMatch(/[<>]|@(here|everyone)|[*_~`]EVIL/);
      expect(timelineMarkdown(report, incident)).not.toMatch(/(?<!\\)[<`]|^>/m);
    });
    fc.assert(property, { seed: 20260301, numRuns: 40, endOnFailure: true });
  });

  it('no cell of the CSV starts a formula', () => {
    const cellStart = /(^|,)"?[=+\-@\t\r]/m;
    const formula = fc.constantFrom('=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '=HYPERLINK("x")');
    const property = fc.property(anyReport, formula, (report, text) => {
      const objects = [{ kind: 'contract' as const, id: text, name: text }];
      const finding = {
        switch: text,
        type: 'missing',
        effect: 'blocked',
        vrf: text,
        from: text,
        to: text,
        traffic: text,
        action: 'permit',
        priority: 1,
        objects,
        suspects: [],
      } as const;
      const csv = [...findingsAsCsv(report, [{ ...finding, suspects: [] }])].join('');
      expect(csv).not.toMatch(cellStart);
      expect(csv).toContain(`'${text.trim().slice(0, 2)}`);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });
});
