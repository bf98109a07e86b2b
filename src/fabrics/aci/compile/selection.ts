// The subjects of a contract that its labels and exceptions leave to a pair.
import { createRequire } from 'node:module';
import { nameOfDn, parentDn, tenantOf } from '../dn.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import type { Contract, Term } from './contracts.js';
import type { Group } from './group.js';
import { agreed, labelsMatch, NO_LABELS, unclearLabels } from './labels.js';
import type { Pair } from './pairs.js';

interface Selected {
  terms: readonly Term[];
  /** Why the terms cannot be told. */
  unmodelled?: string;
  /** Why a leaf that holds the terms left out is not checked. */
  unconfirmed?: string;
  /** The same, where one that lacks some of `terms` is not checked either. */
  partial?: string;
}

/** The terms of a contract that apply to a pair. */
export function selectTerms({ name, terms }: Contract, pair: Pair): Selected {
  const { consumer = NO_LABELS, provider = NO_LABELS } = pair.subjectLabels ?? {};
  if (consumer === NO_LABELS && provider === NO_LABELS && terms.every((term) => !term.narrowing)) return { terms };
  const applies = terms.map(({ narrowing }) => ({
    byLabels: allOf([
      labelsMatch(narrowing?.consumer ?? NO_LABELS, consumer),
      labelsMatch(narrowing?.provider ?? NO_LABELS, provider),
    ]),
    byExceptions: allOf((narrowing?.exceptions ?? []).map((exception) => isSpared(exception, pair))),
  }));
  if (applies.some(({ byLabels }) => byLabels === undefined))
    return { terms, unmodelled: unclearLabels(`contract ${name}`) };
  if (applies.some(({ byExceptions }) => byExceptions === undefined)) {
    return { terms, unmodelled: `no source says whether an exception of contract ${name} applies to them` };
  }
  const kept = terms.filter((_, place) => applies[place]!.byLabels && applies[place]!.byExceptions);
  const hasLabels = [
    consumer,
    provider,
    ...terms.flatMap(({ narrowing }) => [narrowing?.consumer, narrowing?.provider]),
  ].some((labels) => labels?.colours.size);
  const reason = `the leaf does not apply the ${hasLabels ? 'subject labels' : 'exceptions'} of contract ${name} as Scout reads them`;
  return {
    terms: kept,
    unconfirmed: kept.length < terms.length || hasLabels ? reason : undefined,
    partial: hasLabels ? reason : undefined,
  };
}

/** No source says whether a pattern must match a whole name, or how two combine, so every reading must agree. */
function isSpared(exception: ManagedObject, { consumer, provider }: Pair): boolean | undefined {
  if (!('consRegex' in exception.attributes || 'provRegex' in exception.attributes)) return undefined;
  const { consRegex = '', provRegex = '' } = exception.attributes;
  const tests = [[consRegex, consumer] as const, [provRegex, provider] as const].filter(([pattern]) => pattern !== '');
  const hits = tests.map(([pattern, group]) =>
    agreed(valuesOf(wordOf(exception, 'field') || 'dn', group).flatMap((value) => readingsOf(pattern, value))),
  );
  const hit = tests.length === 0 ? false : agreed(hits);
  return hit === undefined ? undefined : !hit;
}

/** Tags are not read, and vzAny stands for many EPGs. */
function valuesOf(field: string, { dn, kind, vrf }: Group): string[] {
  const named = (own: string): string[] => [nameOfDn(own.slice(parentDn(own).length + 1))];
  if (field === 'tenant') return [tenantOf(dn) ?? ''];
  if (field === 'ctx') return named(vrf.dn);
  if (kind === 'any') return [];
  return field === 'epg' ? named(dn) : field === 'dn' ? [dn] : [];
}

/** RE2 matches in linear time, so no pattern can hang a check. It is loaded at first use: most policies need none. */
function readingsOf(pattern: string, value: string): (boolean | undefined)[] {
  const { RE2JS }: typeof import('re2js') = createRequire(import.meta.url)('re2js');
  try {
    const compiled = RE2JS.compile(pattern);
    return [compiled.matches(value), compiled.matcher(value).find()];
  } catch {
    return [undefined];
  }
}

function allOf(answers: readonly (boolean | undefined)[]): boolean | undefined {
  if (answers.includes(false)) return false;
  return answers.includes(undefined) ? undefined : true;
}
