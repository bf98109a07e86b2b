import { BOX_LENGTH } from '../../model/box.js';
import type { HeaderMatch } from '../../model/header.js';
import type { MatchId, MatchPool } from '../../model/match-pool.js';
import { RuleTable } from '../../model/rule-table.js';
import type { RulesFile } from './rules-file.js';

type Columns = Pick<RuleTable, 'priority' | 'scope' | 'src' | 'dst' | 'match' | 'action'>;

/** A parsed rules file on its way between threads, with the matches of its own pool. */
export interface Parcel {
  length: number;
  columns: Columns;
  labels: RulesFile['labels'];
  boxes: Int32Array;
  /** The matches that are no boxes. */
  others: Map<MatchId, HeaderMatch>;
}

export function pack({ rules, labels }: RulesFile): Parcel {
  const { length, matches, priority, scope, src, dst, match, action } = rules;
  const others = new Map<MatchId, HeaderMatch>();
  for (let id = 0; id < matches.size; id++) if (!matches.isBox(id)) others.set(id, matches.get(id));
  const boxes = matches.boxes.slice(0, matches.size * BOX_LENGTH);
  return { length, columns: { priority, scope, src, dst, match, action }, labels, boxes, others };
}

/** Renumbers the parcel's matches as `matches` knows them. */
export function unpackParcel({ length, columns, labels, boxes, others }: Parcel, matches: MatchPool): RulesFile {
  const ids = new Int32Array(boxes.length / BOX_LENGTH);
  for (let id = 0; id < ids.length; id++) {
    const other = others.get(id);
    ids[id] = other ? matches.intern(other) : matches.internBox(boxes.subarray(id * BOX_LENGTH, (id + 1) * BOX_LENGTH));
  }
  const { match } = columns;
  for (let row = 0; row < length; row++) match[row] = ids[match[row]!]!;
  return { rules: Object.assign(new RuleTable(matches, 0), columns, { length }), labels };
}
