import { ANY } from '../../../model/rule.js';
import type { RuleSelection } from '../leaf/capture.js';
import type { RuleList } from '../leaf/rule-list.js';
import { BLACK_HOLE_SCOPE } from '../tags.js';
import { grepPatterns, pipelineOf } from './command.js';
import type { Dump } from './dump.js';

/** Of which rules a dump shows every one that the leaf has. */
export interface DumpExtent {
  whole: 'all' | readonly RuleSelection[];
  /** Scopes from which someone picked rules by hand, or by contract. */
  excerpts: ReadonlySet<number>;
}

/** What one part of a command lets through: any of some selections, whole contracts, or who knows what. */
type Narrowing = RuleSelection[] | 'contracts' | 'unknown';

const ALL: RuleSelection[] = [{}];
const NONE: ReadonlySet<number> = new Set();
const LAST_TAG = 65_535;

/** The options of `show zoning-rule`, `contract_parser.py` and `moquery -f`, by what they select. */
const FIELDS = new Map<string, keyof RuleSelection>([
  ...['scope', '--vrf', 'scopeid'].map((name) => [name, 'scope'] as const),
  ...['src-epg', '--sepg', 'spctag'].map((name) => [name, 'src'] as const),
  ...['dst-epg', '--depg', 'dpctag'].map((name) => [name, 'dst'] as const),
  ['--epg', 'tags'],
]);

export function extentOf(dump: Dump, rules: RuleList): DumpExtent {
  if (dump.damage) return { whole: [], excerpts: NONE };
  const narrowings = narrowingsOf(dump.command ?? '');
  const scopes = rules.scopes();
  if (narrowings?.includes('unknown')) return { whole: [], excerpts: NONE };
  if (narrowings?.length === 0) return { whole: 'all', excerpts: NONE };
  if (narrowings?.every(Array.isArray)) return { whole: narrowings.reduce(both, ALL), excerpts: NONE };
  if (narrowings) return { whole: [], excerpts: narrowings.every(keepsContractsWhole) ? scopes : NONE };
  if (dump.form === 'rows') return { whole: [], excerpts: NONE };
  // With no command to tell, the implicit rules do: people leave them out when they pick rows from a table.
  const whole = dump.form === 'reply' ? scopes : rules.scopesWithImplicitRules();
  const excerpts = new Set([...scopes].filter((scope) => !whole.has(scope)));
  // Every leaf has the built-in VRF, so a list with its rules was not narrowed to a scope.
  return { whole: whole.has(BLACK_HOLE_SCOPE) ? 'all' : [...whole].map((scope) => ({ scope })), excerpts };
}

function keepsContractsWhole(narrowing: Narrowing): boolean {
  return !Array.isArray(narrowing) || narrowing.every((selection) => Object.keys(selection).join() === 'scope');
}

/** Undefined when there is no command that lists rules. */
function narrowingsOf(command: string): Narrowing[] | undefined {
  const [words = [], ...filters] = pipelineOf(command);
  const start = words.findIndex((word) => /^zoning-r|contract_parser|^moquery$/i.test(word));
  if (start < 0) return /query-target-filter/.test(command) ? ['unknown'] : undefined;
  const isMoquery = words[start]!.toLowerCase() === 'moquery';
  const options = words.slice(start + 1);
  // Only a table has each rule on one line, with its numbers.
  const isTable = /^zoning-r/i.test(words[start]!);
  return [
    ...ofOptions(isMoquery ? conditionsOf(options) : options),
    ...filters.map((filter) => (isTable ? ofGrep(filter) : 'unknown')),
  ];
}

/** Turns `-f 'actrl.Rule.scopeId=="2490370"'` into a name and its value, and drops what selects no rules. */
function conditionsOf(options: readonly string[]): string[] {
  return options
    .join(' ')
    .replace(/-c actrl\.?Rule\b\S*|-o \w+|-d topology\/pod-\d+\/node-\d+(?= |$)|["']/gi, '')
    .replace(/(?:-f|\band) ?actrl\.Rule\.(\w+) ?== ?/gi, ' $1 ')
    .split(' ')
    .filter(Boolean);
}

/** Several values of one option are alternatives. */
function ofOptions(words: readonly string[]): Narrowing[] {
  const options =
    words
      .join(' ')
      .toLowerCase()
      .match(/\S+(?: (?:\d+|any|\S*[:/]\S*)(?= |$))*/g) ?? [];
  return options.flatMap((option): Narrowing[] => {
    const [name = '', ...values] = option.split(' ');
    if (['--nonames', '--nocontract', '--nograph', '--node', 'detail'].includes(name)) return [];
    if (name === 'contract' || name === '--contract') return ['contracts'];
    const field = FIELDS.get(name);
    const numbers = values.map((value) => (value === 'any' ? 0 : Number(value)));
    if (!field || numbers.length === 0 || numbers.some(Number.isNaN)) return ['unknown'];
    return [numbers.map((value) => (field === 'tags' ? { tags: [value || ANY] } : { [field]: value || ANY }))];
  });
}

/** Any other alternative of a pattern, such as a heading, only adds lines. */
function ofGrep(words: readonly string[]): Narrowing {
  const patterns = grepPatterns(words) ?? [];
  const numbers = patterns.filter((pattern) => /^[1-9]\d*$/.test(pattern)).map(Number);
  if (numbers.length === 0) return 'unknown';
  return numbers.map((number) => (number > LAST_TAG ? { scope: number } : { tags: [number] }));
}

function both(these: readonly RuleSelection[], those: readonly RuleSelection[]): RuleSelection[] {
  const agree = (a: RuleSelection, b: RuleSelection): boolean =>
    (['scope', 'src', 'dst'] as const).every((field) => (a[field] ?? b[field]) === (b[field] ?? a[field]));
  return these.flatMap((a) =>
    those
      .filter((b) => agree(a, b))
      .map((b) => ({ ...a, ...b, ...(a.tags && b.tags && { tags: [...a.tags, ...b.tags] }) })),
  );
}
