import { messageOf } from '../../../model/errors.js';
import type { Gap } from '../../../model/fabric-state.js';
import { LEAF_REDIRECT_CLASSES } from '../classes.js';
import { type LeafCapture, selects } from '../leaf/capture.js';
import { filterIdOf } from '../leaf/leaf-filters.js';
import { parseZoningRule, type ZoningRule } from '../leaf/zoning-rule.js';
import type { ManagedObject } from '../managed-object.js';
import { pipelineOf } from './command.js';
import { type Dump, holdsRules } from './dump.js';
import { type Extent, extentOf } from './extent.js';

const IMPLICIT_ENTRY: ManagedObject = {
  className: 'actrlEntry',
  dn: 'sys/actrl/filt-implicit/ent-implicit',
  attributes: {},
};

interface Row {
  object: ManagedObject;
  rule: ZoningRule;
}

/** One dump's rules, each under a key that is the same in every form of output. */
interface Listing extends Extent {
  dump: Dump;
  rows: ReadonlyMap<string, Row>;
}

/** Puts together what several dumps say about one leaf. `sharedEntries` supply the filters that they do not show. */
export function captureOf(dumps: readonly Dump[], sharedEntries: readonly ManagedObject[]): LeafCapture {
  const all: Listing[] = [];
  for (const dump of dumps.filter(holdsRules)) {
    try {
      all.push(listingOf(dump));
    } catch (error) {
      return { reason: `in ${dump.place}, ${messageOf(error)}` };
    }
  }

  const listings = all.filter((listing) => !isRepeat(listing, all));
  const rows = new Map<string, Row>();
  const gaps: Gap[] = dumps.flatMap(({ unknownVrfs = [] }) =>
    unknownVrfs.map((name) => ({ subject: `VRF ${name}`, reason: 'it is not in the policy read' })),
  );
  for (const listing of listings) {
    for (const [key, row] of listing.rows) {
      const rival = listings.find((other) => covers(other, row.rule) && !other.rows.has(key));
      if (!rival) rows.set(key, rows.get(key)?.rule.failure ? rows.get(key)! : row);
      else if (covers(listing, row.rule)) return { reason: disagreement(listing, rival) };
      else gaps.push({ subject: `Rule ${row.rule.id}`, reason: disagreement(listing, rival) });
    }
  }
  const objects = [
    ...[...rows.values()].map(({ object }) => object),
    ...entriesOf(dumps, sharedEntries),
    ...redirectsOf(dumps),
  ];
  gaps.push(...listings.flatMap((listing) => shortfallOf(listing, listings)));
  const scopes = scopesIn(rows);
  if (listings.some(({ whole }) => whole === 'all') && gaps.length === 0) return { objects };
  const selections = listings.flatMap(({ whole }) => (whole === 'all' ? scopes.map((scope) => ({ scope })) : whole));
  const excerptScopes = [...new Set(listings.flatMap(({ excerpts }) => [...excerpts]))];
  return { objects, coverage: { selections, excerptScopes, gaps: gaps.slice(0, 20) } };
}

function listingOf(dump: Dump): Listing {
  const rows = dump.objects
    .filter(({ className }) => className === 'actrlRule')
    .map((object): Row => ({ object, rule: parseZoningRule(object) }));
  const extent = extentOf(
    dump,
    rows.map(({ rule }) => rule),
  );
  return { dump, rows: new Map(rows.map((row) => [keyOf(row.rule), row])), ...extent };
}

function keyOf({ scope, src, dst, filterId, action, enabled }: ZoningRule): string {
  return `${scope} ${src} ${dst} ${filterId} ${action} ${enabled}`;
}

function covers({ whole }: Listing, rule: ZoningRule): boolean {
  return whole === 'all' || selects(whole, rule);
}

function scopesIn(rows: ReadonlyMap<string, Row>): number[] {
  return [...new Set([...rows.values()].map(({ rule }) => rule.scope))];
}

/** contract_parser shows no filter ids, so its rules cannot be matched with a table's. The table then stands alone. */
function isRepeat({ dump, rows }: Listing, all: readonly Listing[]): boolean {
  if (dump.form !== 'contract-parser') return false;
  const inTables = all.filter((other) => other.dump.form !== dump.form).flatMap((other) => scopesIn(other.rows));
  return rows.size > 0 && scopesIn(rows).every((scope) => inTables.includes(scope));
}

function disagreement(one: Listing, other: Listing): string {
  return `${one.dump.place} and ${other.dump.place} show different rules; keep only the newer`;
}

/** A dump that shows only some rules is a gap, unless another shows all the rules of its scopes. */
function shortfallOf({ dump, rows, whole, excerpts }: Listing, all: readonly Listing[]): Gap[] {
  if (whole === 'all' || whole.length + excerpts.size > 0) return [];
  const showsScope = (other: Listing, scope: number): boolean =>
    other.whole === 'all' || other.whole.some((selection) => JSON.stringify(selection) === JSON.stringify({ scope }));
  const repeated = rows.size > 0 && scopesIn(rows).every((scope) => all.some((other) => showsScope(other, scope)));
  if (repeated && !dump.damage) return [];
  return [{ subject: 'The rules not shown', reason: dump.damage ?? `${dump.place} shows only some of them` }];
}

function entriesOf(dumps: readonly Dump[], shared: readonly ManagedObject[]): ManagedObject[] {
  const own = soundEntries(dumps);
  const ids = new Set(own.map(filterIdOf));
  // A list with the built-in filters is the leaf's whole list, and other leaves must not fill a hole in that.
  if (ids.has('implicit')) return own;
  if (dumps.some(listsAllFilters)) return [...own, IMPLICIT_ENTRY];
  return [...own, ...shared.filter((entry) => !ids.has(filterIdOf(entry)) && filterIdOf(entry) !== 'implicit')];
}

function redirectsOf(dumps: readonly Dump[]): ManagedObject[] {
  return dumps.flatMap(({ objects }) => objects.filter(({ className }) => LEAF_REDIRECT_CLASSES.includes(className)));
}

/** Some releases leave the built-in filters out of `show zoning-filter`. */
function listsAllFilters({ command = '', damage }: Dump): boolean {
  const [words = [], ...filters] = pipelineOf(command);
  return !damage && filters.length === 0 && /^zoning-f/i.test(words.at(-1) ?? '');
}

/** Each entry once. A damaged dump gives none, since a filter that lost an entry would look like missing rules. */
export function soundEntries(dumps: readonly Dump[]): ManagedObject[] {
  const entries = dumps
    .filter(({ damage }) => !damage)
    .flatMap(({ objects }) => objects.filter(({ className }) => className === 'actrlEntry'));
  return [...new Map(entries.map((entry) => [entry.dn.slice(entry.dn.indexOf('/filt-')), entry])).values()];
}
