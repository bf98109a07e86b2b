// The EPGs that a requirement's `from` and `to` stand for.
import { ScoutError } from '../../model/errors.js';
import type { ObjectRef } from '../../model/policy.js';
import { shorten } from '../../model/words.js';
import { findObject } from '../find-object.js';
import type { SendingEpg } from '../predict/routes.js';
import type { Requirement } from './requirements.js';

export interface RequirementEnds {
  from: ReadonlySet<SendingEpg>;
  to: ReadonlySet<SendingEpg>;
}

/** Throws when a name or a glob matches no EPG, since such a requirement would hold for no reason. */
export function requirementEndsOf(requirement: Requirement, epgs: readonly SendingEpg[]): RequirementEnds {
  const find = (patterns: readonly string[]): Set<SendingEpg> =>
    new Set(patterns.flatMap((pattern) => epgsMatching(requirement, pattern, epgs)));
  return { from: find(requirement.from), to: find(requirement.to) };
}

export function epgsMatching<Item extends ObjectRef>(
  { name }: Requirement,
  pattern: string,
  epgs: readonly Item[],
  noun = 'EPG',
): Item[] {
  try {
    if (!pattern.includes('*') || epgs.some((epg) => epg.name === pattern)) return [findObject(epgs, pattern, noun)];
    const parts = pattern.toLowerCase().split('*');
    const found = epgs.filter((epg) => fits(parts, epg.name.toLowerCase()) || fits(parts, epg.id.toLowerCase()));
    if (found.length > 0) return found;
    throw new ScoutError('not-found', `No ${noun} matches "${shorten(pattern, 80)}".`);
  } catch (error) {
    if (!(error instanceof ScoutError)) throw error;
    throw new ScoutError(error.code, `Requirement "${shorten(name, 80)}": ${error.message}`);
  }
}

/** Traffic inside an EPG counts only for a requirement that is about nothing else. */
export function covers({ from, to }: RequirementEnds, source: SendingEpg, destination: SendingEpg): boolean {
  return from.has(source) && to.has(destination) && (source !== destination || from.size + to.size === 2);
}

/** `parts` are what a glob has between its stars. */
function fits(parts: readonly string[], text: string): boolean {
  const [first, last] = [parts[0]!, parts.at(-1)!];
  let at = first.length;
  for (const part of parts.slice(1, -1)) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}
