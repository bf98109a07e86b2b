import { HEADER_FIELDS, type HeaderMatch, maxValue } from './header.js';

export type MatchId = number;

/** The id of the match on every header, in every pool. */
export const ANY_HEADER: MatchId = 0;

/**
 * Gives each distinct header match a small number. Expected and actual rules share one pool,
 * so equal ids mean equal matches, and work done for a match on one switch serves all of them.
 */
export class MatchPool {
  private readonly matches: HeaderMatch[] = [{}];
  private readonly ids = new Map<string, MatchId>([['', ANY_HEADER]]);

  get size(): number {
    return this.matches.length;
  }

  intern(match: HeaderMatch): MatchId {
    const narrowed: HeaderMatch = {};
    let key = '';
    for (const field of HEADER_FIELDS) {
      const values = match[field];
      if (!values || (values[0]?.[0] === 0 && values[0][1] === maxValue(field))) continue;
      narrowed[field] = values;
      key += `${field}=${values.join(' ')};`;
    }
    let id = this.ids.get(key);
    if (id === undefined) {
      id = this.matches.push(narrowed) - 1;
      this.ids.set(key, id);
    }
    return id;
  }

  get(id: MatchId): HeaderMatch {
    return this.matches[id]!;
  }
}
