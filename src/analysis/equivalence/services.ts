// Redirects and copies, compared by asking the two-way question of permit and deny several times: once with every way
// to pass as a permit, and once for each device, with only the ways around that device as permits.
import { ANY } from '../../model/rule.js';
import { DENY, isService, PERMIT, passes, type RuleTable, UNJUDGED } from '../../model/rule-table.js';
import type { Difference, Example } from '../../model/switch-result.js';
import type { Sides } from './disputed-rules.js';

const EXAMPLES_OF_EACH_TYPE = 3;

/** A priority with an action. Each becomes a priority of its own, so that a view keeps the order of the rules. */
interface Level {
  priority: number;
  action: number;
  rank: number;
}

export function compareWithServices(sides: Sides, compare: (sides: Sides) => Difference): Difference {
  const { ids, expected, actual } = sides;
  const services = expected.matches.actions.hasServices ? scopesByService([expected, actual]) : undefined;
  if (!services?.size) return compare(sides);
  const levels = levelsOf([expected, actual]);
  const places = new Map(levels.map((level, place) => [`${level.priority} ${level.action}`, place]));

  const view = (table: RuleTable, rows: Int32Array, avoided?: number): RuleTable => {
    const seen = table.select(rows);
    for (let row = 0; row < seen.length; row++) {
      const action = seen.action[row]!;
      seen.priority[row] = places.get(`${seen.priority[row]} ${action}`)!;
      if (action !== UNJUDGED) seen.action[row] = passes(action) && action !== avoided ? PERMIT : DENY;
    }
    return seen;
  };
  const compareView = (avoided?: number, scopes?: ReadonlySet<number>): Difference => {
    const rows = rowsIn(expected, scopes);
    return compare({
      ids: rows.map((row) => ids[row]!),
      expected: view(expected, rows, avoided),
      actual: view(actual, rowsIn(actual, scopes), avoided),
    });
  };

  const passing = compareView();
  const scopesStandAlone = [expected, actual].every(({ scope, length }) => !scope.subarray(0, length).includes(ANY));
  const around = [...services].map(([service, scopes]) => ({
    service,
    ...compareView(service, scopesStandAlone ? scopes : undefined),
  }));
  const all = [...around, passing];
  const actionOf = new Map(Array.from(ids, (id, row) => [id, expected.action[row]!]));
  const missing = union(all.map((one) => one.missing));
  const isMissing = new Set(missing);
  return {
    missing,
    shadowed: union(all.map((one) => one.shadowed)),
    bypassed: union(around.map((one) => one.missing.filter((id) => actionOf.get(id) === one.service))),
    covered: passing.covered.filter((id) => !isMissing.has(id)),
    unjudged: passing.unjudged,
    extra: extraOf(all, levels),
    examples: examplesOf(all, expected),
  };
}

/** A device can make a difference only in the scopes of its rules. */
function scopesByService(tables: readonly RuleTable[]): Map<number, Set<number>> {
  const services = new Map<number, Set<number>>();
  for (const { length, action, scope } of tables) {
    for (let row = 0; row < length; row++) {
      if (isService(action[row]!))
        services.set(action[row]!, (services.get(action[row]!) ?? new Set()).add(scope[row]!));
    }
  }
  return services;
}

/** Lowest rank first. */
function levelsOf(tables: readonly RuleTable[]): Level[] {
  const levels = new Map<string, Level>();
  for (const table of tables) {
    for (let row = 0; row < table.length; row++) {
      const [priority, action] = [table.priority[row]!, table.action[row]!];
      levels.set(`${priority} ${action}`, { priority, action, rank: table.rank(row) });
    }
  }
  return [...levels.values()].sort((a, b) => a.rank - b.rank);
}

function rowsIn({ length, scope }: RuleTable, scopes: ReadonlySet<number> | undefined): Int32Array {
  const rows = new Int32Array(length).map((_, row) => row);
  return scopes ? rows.filter((row) => scopes.has(scope[row]!)) : rows;
}

function union(lists: readonly Int32Array[]): Int32Array {
  return Int32Array.from(new Set(lists.flatMap((list) => [...list]))).sort();
}

/** The extra rules of all views, each once and as the switch has it. */
function extraOf(views: readonly Difference[], levels: readonly Level[]): RuleTable {
  const extra = views[0]!.extra.select([]);
  const seen = new Set<string>();
  for (const view of views) {
    for (let row = 0; row < view.extra.length; row++) {
      const { priority: place, scope, src, dst, match } = view.extra.packedAt(row);
      const { priority, action } = levels[place]!;
      if (seen.size < seen.add(`${place} ${scope} ${src} ${dst} ${match}`).size)
        extra.push(priority, scope, src, dst, match, action);
    }
  }
  return extra;
}

/** Those that go around a device come first. */
function examplesOf(views: readonly Difference[], expected: RuleTable): Example[] {
  const distinct = new Map(
    views.flatMap(({ examples }) => examples).map((example) => [JSON.stringify(example), example]),
  );
  const examples = [...distinct.values()]
    .map((example): Example => {
      const row = example.type === 'exposed' ? expected.lookup(example.packet) : undefined;
      const bypasses = row === undefined ? undefined : expected.at(row).target;
      return bypasses === undefined ? example : { ...example, bypasses };
    })
    .sort((a, b) => Number('bypasses' in b) - Number('bypasses' in a));
  return (['blocked', 'exposed'] as const).flatMap((wanted) =>
    examples.filter(({ type }) => type === wanted).slice(0, EXAMPLES_OF_EACH_TYPE),
  );
}
