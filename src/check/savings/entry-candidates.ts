// Filter entries that may be needless, and ranges of ports that could be one.
import { between, HEADER_FIELDS, type HeaderMatch, swapPorts } from '../../model/header.js';
import { groupBy } from '../../model/lists.js';
import type { ObjectIndex, Origin, RuleId } from '../../model/policy.js';
import { describeMatch } from '../../model/traffic.js';
import { headerOf } from '../predict/connections.js';
import type { Candidate, RuleSources } from './candidate.js';
import { filtersOf } from './contract-candidates.js';

interface Entry {
  filter: ObjectIndex;
  match: HeaderMatch;
}

/** Entries whose ports touch, and the one entry that they make together. */
interface Run {
  entries: Entry[];
  into: HeaderMatch;
}

export function* inFilter(sources: RuleSources, filter: ObjectIndex): Generator<Candidate> {
  const entries = entriesOf(sources, filter);
  const goes = (origin: Origin): boolean => origin.filter === filter;
  const byForm = groupBy(entries.length > 1 ? sources.rulesOf(filter) : [], (rule) =>
    formOf(headerOf(sources.policy.rules, rule)),
  );
  const rulesOf = ({ match }: Entry): RuleId[] => byForm.get(formOf(match)) ?? [];
  // A rule does not tell which of two entries of one form it comes from.
  const distinct = [...groupBy(entries, ({ match }) => formOf(match)).values()].flatMap((alike) =>
    alike.length > 1 ? [] : alike,
  );
  for (const entry of distinct) {
    const step = { do: 'remove-entry', filter: sources.ref(filter), entry: describeMatch(entry.match) } as const;
    yield { step, ...sources.without(rulesOf(entry), goes), added: [] };
  }
  for (const run of runsIn(distinct)) {
    const merged = run.entries.map(({ match }) => describeMatch(match));
    const step = {
      do: 'merge-entries',
      filter: sources.ref(filter),
      entries: merged,
      into: describeMatch(run.into),
    } as const;
    yield { kind: 'adjacent', step, ...merge(sources, run.entries.flatMap(rulesOf), goes, run) };
  }
}

/** Filters of one entry each. The contract gets a new one in their place, since other contracts may use them. */
export function* acrossFilters(sources: RuleSources, contract: ObjectIndex): Generator<Candidate> {
  const lone = filtersOf(sources, contract)
    .map((filter) => entriesOf(sources, filter))
    .flatMap((entries) => (entries.length === 1 ? entries : []));
  for (const run of runsIn(lone)) {
    const filters = new Set(run.entries.map(({ filter }) => filter));
    const goes = (origin: Origin): boolean => origin.contract === contract && filters.has(origin.filter);
    const refs = [...filters].map((filter) => sources.ref(filter));
    const step = {
      do: 'merge-filters',
      contract: sources.ref(contract),
      filters: refs,
      into: describeMatch(run.into),
    } as const;
    yield { kind: 'adjacent', step, ...merge(sources, sources.rulesOf(contract), goes, run) };
  }
}

function entriesOf({ policy, details }: RuleSources, filter: ObjectIndex): Entry[] {
  const { matches } = policy.rules;
  const written = details?.entriesOf(policy.objects[filter]!.id) ?? [];
  return written.map((match) => ({ filter, match: matches.get(matches.intern(match)) }));
}

/** The same for an entry and for the rule for its replies. */
function formOf(match: HeaderMatch): string {
  const text = (form: HeaderMatch): string =>
    HEADER_FIELDS.map((field) => (field === 'tcpFlags' ? '' : form[field])).join(';');
  return [text(match), text(swapPorts(match))].sort()[0]!;
}

function runsIn(entries: readonly Entry[]): Run[] {
  const plain = entries.filter(({ match }) => match.dstPort?.length === 1 && !match.srcPort);
  const portsOf = (match: HeaderMatch): readonly [number, number] => match.dstPort![0]!;
  const runs: Run[] = [];
  for (const alike of groupBy(plain, ({ match }) => JSON.stringify({ ...match, dstPort: undefined })).values()) {
    let run: Run | undefined;
    for (const entry of alike.sort((a, b) => portsOf(a.match)[0] - portsOf(b.match)[0])) {
      const [low, high] = portsOf(entry.match);
      if (!run || low > portsOf(run.into)[1] + 1) {
        run = { entries: [], into: entry.match };
        runs.push(run);
      }
      run.entries.push(entry);
      run.into = { ...run.into, dstPort: between(portsOf(run.into)[0], Math.max(high, portsOf(run.into)[1])) };
    }
  }
  // Where one entry holds the others, removing those says it more simply.
  return runs.filter(
    ({ entries, into }) => !entries.some(({ match }) => String(match.dstPort) === String(into.dstPort)),
  );
}

/** The new entry gets the rules that the run's first one has. */
function merge(
  sources: RuleSources,
  rules: readonly RuleId[],
  goes: (origin: Origin) => boolean,
  { entries, into }: Run,
): Omit<Candidate, 'step'> {
  const table = sources.policy.rules;
  const effect = sources.without(rules, goes);
  const first = formOf(entries[0]!.match);
  const added = effect.touched
    .filter((like) => formOf(headerOf(table, like)) === first)
    .map((like) => {
      const rule = table.at(like);
      const header = { ...rule.header, [rule.header.dstPort ? 'dstPort' : 'srcPort']: into.dstPort };
      return { rule: { ...rule, header: table.matches.get(table.matches.intern(header)) }, like };
    });
  return { ...effect, added };
}
