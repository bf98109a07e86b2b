import * as z from 'zod';
import { fields, integer, word } from '../../io/forgiving.js';
import { ACTIONS, ANY, type Rule } from '../../model/rule.js';
import { parseJsonLine } from './json.js';
import { matchFields, readWrittenMatch, writeMatch } from './match-fields.js';
import { scope, tag } from './policy-schema.js';

const ruleLine = fields({
  priority: integer(-(2 ** 31), 2 ** 31 - 1),
  scope: scope.default(ANY),
  src: tag.default(ANY),
  dst: tag.default(ANY),
  ...matchFields,
  action: word(ACTIONS),
  /** The switch's own name for the rule. */
  label: z.string().optional(),
});

/** The definition of a line of a rules file. */
export function parseRuleLine(line: string, place: string): Rule & { label?: string } {
  const written = parseJsonLine(line, place, ruleLine);
  const { priority, scope, src, dst, action, label } = written;
  return {
    priority,
    scope,
    src,
    dst,
    header: readWrittenMatch(written),
    action,
    ...(label !== undefined && { label }),
  };
}

export function formatRuleLine({ priority, scope, src, dst, header, action }: Rule, label?: string): string {
  const unlessAny = (value: number): number | undefined => (value === ANY ? undefined : value);
  const key = { scope: unlessAny(scope), src: unlessAny(src), dst: unlessAny(dst) };
  return JSON.stringify({ priority, ...key, ...writeMatch(header), action, label });
}
