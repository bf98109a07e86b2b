import type { Gap } from '../../../model/fabric-state.js';
import type { RuleKey } from '../../../model/rule.js';
import type { ManagedObject } from '../managed-object.js';
import { RuleList } from './rule-list.js';

/** The rules that a command asked for. A field that is left out takes all. */
export interface RuleSelection extends Partial<RuleKey> {
  /** Each of these is the source or the destination, as `grep` finds it. */
  tags?: number[];
}

/** How much of a leaf's table saved output holds, when that is not all of it. */
export interface Coverage {
  /** Every rule that one of these selects is there. */
  selections: readonly RuleSelection[];
  /** Someone picked rules out of these: all those of a contract between two EPGs, or none. */
  excerptScopes: readonly number[];
  /** What is known to be lost, such as the end of a file. */
  gaps: readonly Gap[];
}

export interface LeafContent {
  rules: RuleList;
  /** Its filter entries and redirect groups, perhaps with its CAM usage. */
  objects: ManagedObject[];
  coverage?: Coverage;
}

/** What was read of one leaf, or why nothing could be. */
export type LeafCapture = LeafContent | { reason: string };

/** `rules` are those that are no objects any more. */
export function contentOf(objects: readonly ManagedObject[], rules?: RuleList): LeafContent {
  return {
    rules: RuleList.join([rules, RuleList.of(objects)]),
    objects: objects.filter(({ className }) => className !== 'actrlRule'),
  };
}

export function selects(selections: readonly RuleSelection[], key: RuleKey): boolean {
  return selections.some(
    ({ scope = key.scope, src = key.src, dst = key.dst, tags = [] }) =>
      scope === key.scope && src === key.src && dst === key.dst && tags.every((tag) => tag === src || tag === dst),
  );
}
