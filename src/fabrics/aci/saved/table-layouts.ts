// The rows of `show zoning-rule` and `show zoning-filter`, as the attributes of the objects that they show.
import { matchOfEntry } from '../filter-entry.js';
import { parseRuleName, parseTraits } from '../leaf/zoning-rule.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { parseLevel } from '../priorities.js';

export interface TableLayout {
  /** By heading in lower case and without spaces, the attribute under it. */
  columns: ReadonlyMap<string, string>;
  /** Two headings that only this table has. */
  marks: readonly [string, string];
  /** Reads a row by its shape, for tables without borders and rows without a header. */
  readWords(words: readonly string[]): Attributes | undefined;
  objectOf(attributes: Attributes): ManagedObject;
  /** Throws a ScoutError for a value that makes no sense. */
  verify(object: ManagedObject): unknown;
}

const RULE_ROW =
  /^(?<id>\d+) (?<sPcTag>\w+) (?<dPcTag>\w+) (?<fltId>\w+) (?:\S+-dir\S* )?(?<operSt>enabled|disabled) (?<scopeId>\d+) (?<rest>.+)$/i;

export const RULE_LAYOUT: TableLayout = {
  columns: new Map(
    Object.entries({
      ruleid: 'id',
      srcepg: 'sPcTag',
      dstepg: 'dPcTag',
      filterid: 'fltId',
      operst: 'operSt',
      scope: 'scopeId',
      action: 'action',
      priority: 'prio',
      intent: 'intent',
    }),
  ),
  marks: ['srcepg', 'dstepg'],

  // The contract's name can be blank, and old releases have no priority, so the end of a row is read from the right.
  readWords(words) {
    const { rest = '', ...start } = RULE_ROW.exec(words.join(' '))?.groups ?? {};
    const end = rest.split(' ');
    const intent = /^(install|estimate_\w+)$/i.test(end.at(-1)!) ? end.pop() : undefined;
    const prio = parseLevel(end.at(-1) ?? '') ? end.pop() : undefined;
    const action = end.pop();
    return action && end.length <= 1 ? { ...start, action, prio, intent } : undefined;
  },

  objectOf(row) {
    const [sPcTag, dPcTag] = [row.sPcTag, row.dPcTag].map((tag) => (tag === '0' ? 'any' : tag));
    const dn = `sys/actrl/scope-${row.scopeId}/rule-${row.scopeId}-s-${sPcTag}-d-${dPcTag}-f-${row.fltId}`;
    return { className: 'actrlRule', dn, attributes: { ...row, sPcTag, dPcTag } };
  },

  verify: (object) => [parseRuleName(object), parseTraits(object.attributes)],
};

const FILTER_COLUMNS =
  'filterId name etherT arpOpc prot applyToFrag stateful sFromPort sToPort dFromPort dToPort prio icmpv4T icmpv6T tcpRules'.split(
    ' ',
  );

export const FILTER_LAYOUT: TableLayout = {
  columns: new Map([
    ...FILTER_COLUMNS.map((name) => [name.toLowerCase(), name] as const),
    ['matchonlyfrag', 'applyToFrag'],
  ]),
  marks: ['ethert', 'dfromport'],

  readWords(words) {
    const flagsAt = FILTER_COLUMNS.length - 1;
    if (words.length < flagsAt || !/^(yes|no) (yes|no)$/i.test(words.slice(5, 7).join(' '))) return undefined;
    const cells = [...words.slice(0, flagsAt), words.slice(flagsAt).join(',')];
    return Object.fromEntries(FILTER_COLUMNS.map((name, place) => [name, cells[place]]));
  },

  objectOf(row) {
    return { className: 'actrlEntry', dn: `sys/actrl/filt-${row.filterId}/ent-${row.name}`, attributes: row };
  },

  verify: matchOfEntry,
};
