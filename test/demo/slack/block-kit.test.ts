import { describe, expect, it } from 'vitest';
import { messageProblems, suggestionProblems, viewProblems } from '../../../src/demo/slack/block-kit.js';

const x = (length) => 'x'.repeat(length);
const many = (amount, make) => Array.from({ length: amount }, (_, place) => make(place));
const plain = (length = 1) => ({ type: 'plain_text', text: x(length) });
const button = (more = {}) => ({ type: 'button', text: plain(), ...more });
const option = (value) => ({ text: plain(), value: String(value) });
const section = (length = 1) => ({ type: 'section', text: plain(length) });
const table = (rows, text = 'x') => ({ type: 'table', rows: many(rows, () => [{ type: 'raw_text', text }]) });
const input = { type: 'input', label: plain(), element: { type: 'plain_text_input' } };

const message = (...blocks) => messageProblems({ text: 'x', blocks });
const actions = (...elements) => message({ type: 'actions', elements });
const modal = (more) => viewProblems({ type: 'modal', title: plain(), blocks: [], ...more });

describe('Block Kit', () => {
  it.each([
    ['blocks in a message', 50, (n) => message(...many(n, () => section()))],
    ['blocks in a modal', 100, (n) => modal({ blocks: many(n, () => section()) })],
    ['blocks in a Home tab', 100, (n) => viewProblems({ type: 'home', blocks: many(n, () => section()) })],
    ["a message's text", 4000, (n) => messageProblems({ text: x(n) })],
    ['full sections in a message', 4, (n) => message(...many(n, () => section(3000)))],
    ["a section's text", 3000, (n) => message(section(n))],
    ['fields', 10, (n) => message({ type: 'section', fields: many(n, () => plain()) })],
    ["a field's text", 2000, (n) => message({ type: 'section', fields: [plain(n)] })],
    ['a header', 150, (n) => message({ type: 'header', text: plain(n) })],
    ['context elements', 10, (n) => message({ type: 'context', elements: many(n, () => plain()) })],
    ['a block id', 255, (n) => message({ type: 'divider', block_id: x(n) })],
    ['buttons', 25, (n) => actions(...many(n, () => button()))],
    ["a button's text", 75, (n) => actions(button({ text: plain(n) }))],
    ["a button's value", 2000, (n) => actions(button({ value: x(n) }))],
    ['an action id', 255, (n) => actions(button({ action_id: x(n) }))],
    ["a confirmation's text", 300, (n) => actions(button({ confirm: { text: plain(n) } }))],
    ['options of a select', 100, (n) => actions({ type: 'static_select', options: many(n, option) })],
    ['options of an overflow menu', 5, (n) => actions({ type: 'overflow', options: many(n, option) })],
    ['checkboxes', 10, (n) => actions({ type: 'checkboxes', options: many(n, option) })],
    ['suggestions', 100, (n) => suggestionProblems({ options: many(n, option) })],
    ["an option's value", 75, (n) => suggestionProblems({ options: [option(x(n))] })],
    ['rows of a table', 100, (n) => message(table(n))],
    ["a table's text", 10_000, (n) => message(table(1, x(n)))],
    ['tables', 1, (n) => message(...many(n, () => table(1)))],
    ["a modal's title", 24, (n) => modal({ title: plain(n) })],
    ['private metadata', 3000, (n) => modal({ private_metadata: x(n) })],
    ['full sections in a view', 81, (n) => modal({ blocks: many(n, () => section(3000)) })],
  ])('allows %s up to %i and no further', (_name, limit, problemsAt) => {
    expect(problemsAt(limit)).toEqual([]);
    expect(problemsAt(limit + 1)).not.toEqual([]);
  });

  it.each([
    ['an empty message', messageProblems({}), 'needs text or blocks'],
    ['an empty text', message(section(0)), 'blocks/0/text/text'],
    ['an empty section', message({ type: 'section' }), 'needs text or fields'],
    ['an empty row of buttons', actions(), 'blocks/0/elements'],
    ['an unknown field', message({ type: 'divider', colour: 'red' }), 'colour'],
    ['markup in a header', message({ type: 'header', text: { type: 'mrkdwn', text: 'x' } }), 'plain_text'],
    ['a block id used twice', message(...many(2, () => ({ type: 'divider', block_id: 'a' }))), 'used twice'],
    ['an action id used twice', actions(...many(2, () => button({ action_id: 'a' }))), 'used twice'],
    ['a value used twice', actions({ type: 'overflow', options: [option(1), option(1)] }), 'unique'],
    ['a select without options', actions({ type: 'static_select', options: [] }), 'at least one option'],
    [
      'a stray initial option',
      actions({ type: 'radio_buttons', options: [option(1)], initial_option: option(2) }),
      'not among',
    ],
    ['a form that cannot be submitted', modal({ blocks: [input] }), 'submit button'],
    ['a table in a modal', modal({ blocks: [table(1)] }), 'table'],
  ])('refuses %s, with the reason', (_name, problems, reason) => {
    expect(problems).toEqual([expect.stringContaining(reason)]);
  });
});
