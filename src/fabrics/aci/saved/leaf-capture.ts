import type { Gap } from '../../../model/fabric-state.js';
import { distinctBy, groupBy } from '../../../model/lists.js';
import { LEAF_REDIRECT_CLASSES } from '../classes.js';
import { type LeafCapture, selects } from '../leaf/capture.js';
import { filterIdOf } from '../leaf/leaf-filters.js';
import { RuleList } from '../leaf/rule-list.js';
import type { ZoningRule } from '../leaf/zoning-rule.js';
import type { ManagedObject } from '../managed-object.js';
import { pipelineOf } from './command.js';
import { type Dump, holdsRules } from './dump.js';
import { type DumpExtent, extentOf } from './extent.js';

const IMPLICIT_ENTRY: ManagedObject = {
  className: 'actrlEntry',
  dn: 'sys/actrl/filt-implicit/ent-implicit',
  attributes: {},
};

interface Listing extends DumpExtent {
  dump: Dump;
  rules: RuleList;
}

/** Puts together what several dumps say about one leaf. `sharedEntries` supply the filters that they do not show. */
export function captureOf(dumps: readonly Dump[], sharedEntries: () => ManagedObject[]): LeafCapture {
  const all: Listing[] = [];
  for (const dump of dumps.filter(holdsRules)) {
    const rules = (dump.rules ?? new RuleList()).distinct();
    if (rules.flawed[0]) return { reason: `in ${dump.place}, ${rules.flawed[0].cause}` };
    all.push({ dump, rules, ...extentOf(dump, rules) });
  }

  const listings = all.filter((listing) => !isRepeat(listing, all));
  const merged = listings.length === 1 ? { rules: listings[0]!.rules, gaps: [] } : merge(listings);
  if ('reason' in merged) return merged;
  const gaps: Gap[] = [
    ...dumps.flatMap(({ unknownVrfs = [] }) =>
      unknownVrfs.map((name) => ({ subject: `VRF ${name}`, reason: 'it is not in the policy read' })),
    ),
    ...merged.gaps,
    ...listings.flatMap((listing) => shortfallOf(listing, listings)),
  ];
  const content = { rules: merged.rules, objects: [...entriesOf(dumps, sharedEntries), ...redirectsOf(dumps)] };
  if (listings.some(({ whole }) => whole === 'all') && gaps.length === 0) return content;
  const scopes = [...merged.rules.scopes()];
  const selections = listings.flatMap(({ whole }) => (whole === 'all' ? scopes.map((scope) => ({ scope })) : whole));
  const excerptScopes = [...new Set(listings.flatMap(({ excerpts }) => [...excerpts]))];
  return { ...content, coverage: { selections, excerptScopes, gaps: gaps.slice(0, 20) } };
}

/** Each rule once. One that another listing should show and does not is a gap, and between equals a conflict. */
function merge(listings: readonly Listing[]): { rules: RuleList; gaps: Gap[] } | { reason: string } {
  const keys = new Map(listings.map((listing) => [listing, new Set(listing.rules.all().map(keyOf))]));
  const chosen = new Map<string, { listing: Listing; row: number; rule: ZoningRule }>();
  const gaps: Gap[] = [];
  for (const listing of listings) {
    for (const [row, rule] of listing.rules.all().entries()) {
      const key = keyOf(rule);
      const rival = listings.find((other) => covers(other, rule) && !keys.get(other)!.has(key));
      if (!rival) chosen.set(key, chosen.get(key)?.rule.failure ? chosen.get(key)! : { listing, row, rule });
      else if (covers(listing, rule)) return { reason: disagreement(listing, rival) };
      else gaps.push({ subject: `Rule ${rule.id}`, reason: disagreement(listing, rival) });
    }
  }
  const rules = new RuleList();
  for (const [listing, own] of groupBy(chosen.values(), (one) => one.listing)) {
    rules.addFrom(
      listing.rules,
      own.map(({ row }) => row),
    );
  }
  return { rules, gaps };
}

/** The same in every form of output. */
function keyOf({ scope, src, dst, filterId, action, enabled }: ZoningRule): string {
  return `${scope} ${src} ${dst} ${filterId} ${action} ${enabled}`;
}

function covers({ whole }: Listing, rule: ZoningRule): boolean {
  return whole === 'all' || selects(whole, rule);
}

/** contract_parser shows no filter ids, so its rules cannot be matched with a table's. The table then stands alone. */
function isRepeat({ dump, rules }: Listing, all: readonly Listing[]): boolean {
  if (dump.form !== 'contract-parser') return false;
  const inTables = all.filter((other) => other.dump.form !== dump.form).flatMap((other) => [...other.rules.scopes()]);
  return rules.size > 0 && [...rules.scopes()].every((scope) => inTables.includes(scope));
}

function disagreement(one: Listing, other: Listing): string {
  return `${one.dump.place} and ${other.dump.place} show different rules; keep only the newer`;
}

/** A dump that shows only some rules is a gap, unless another shows all the rules of its scopes. */
function shortfallOf({ dump, rules, whole, excerpts }: Listing, all: readonly Listing[]): Gap[] {
  if (whole === 'all' || whole.length + excerpts.size > 0) return [];
  const showsScope = (other: Listing, scope: number): boolean =>
    other.whole === 'all' || other.whole.some((selection) => JSON.stringify(selection) === JSON.stringify({ scope }));
  const repeated =
    rules.size > 0 && [...rules.scopes()].every((scope) => all.some((other) => showsScope(other, scope)));
  if (repeated && !dump.damage) return [];
  return [{ subject: 'The rules not shown', reason: dump.damage ?? `${dump.place} shows only some of them` }];
}

function entriesOf(dumps: readonly Dump[], shared: () => ManagedObject[]): ManagedObject[] {
  const own = soundEntries(dumps);
  const ids = new Set(own.map(filterIdOf));
  // A list with the built-in filters is the leaf's whole list, and other leaves must not fill a hole in that.
  if (ids.has('implicit')) return own;
  if (dumps.some(listsAllFilters)) return [...own, IMPLICIT_ENTRY];
  return [...own, ...shared().filter((entry) => !ids.has(filterIdOf(entry)) && filterIdOf(entry) !== 'implicit')];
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
  return distinctBy(entries, ({ dn }) => dn.slice(dn.indexOf('/filt-')));
}
