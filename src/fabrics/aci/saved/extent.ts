import type { ZoningRule } from '../leaf/zoning-rule.js';
import { BLACK_HOLE_SCOPE } from '../tags.js';
import type { Dump } from './dump.js';

/** For which scopes a dump shows every rule that the leaf has. */
export interface Extent {
  whole: 'all' | ReadonlySet<number>;
  /** Scopes from which someone picked rules by hand. */
  excerpts: ReadonlySet<number>;
}

const NONE: ReadonlySet<number> = new Set();
const PAGING = /\| ?(?:no-more|more|less|cat)\b|>.*$/gi;
const ONE_SCOPE = [
  /^scope (\d+)$/i,
  /^\| ?(?:e?grep|inc?l?u?d?e?) (\d{7,8})$/i,
  /^-f actrl\.Rule\.scopeId ?== ?(\d+)$/i,
];

export function extentOf(dump: Dump, rules: readonly ZoningRule[]): Extent {
  if (dump.damage) return { whole: NONE, excerpts: NONE };
  const narrowing = narrowingOf(dump);
  if (narrowing === '') return { whole: 'all', excerpts: NONE };
  if (narrowing !== undefined) {
    const scope = ONE_SCOPE.map((pattern) => pattern.exec(narrowing)?.[1]).find(Boolean);
    return { whole: scope ? new Set([Number(scope)]) : NONE, excerpts: NONE };
  }
  if (dump.form === 'rows') return { whole: NONE, excerpts: NONE };
  // With no command to tell, the implicit rules do: people leave them out when they pick rows from a table.
  const whole = new Set(rules.filter(({ implicit }) => implicit || dump.form === 'reply').map(({ scope }) => scope));
  const excerpts = new Set(rules.map(({ scope }) => scope).filter((scope) => !whole.has(scope)));
  // Every leaf has the built-in VRF, so a list with its rules was not narrowed to a scope.
  return { whole: whole.has(BLACK_HOLE_SCOPE) ? 'all' : whole, excerpts };
}

/** The part of the command that selects rules: empty when it asks for all, undefined when there is no command. */
function narrowingOf({ command }: Dump): string | undefined {
  const plain = command?.replace(/["']/g, '').replace(PAGING, '').replace(/\s+/g, ' ').trim() ?? '';
  if (/^moquery /i.test(plain))
    return plain.replace(/^moquery|-c actrl\.?Rule\b\S*|-o \w+|-d topology\/pod-\d+\/node-\d+(?= |$)/gi, '').trim();
  return /\bzoning-r\w*(.*)/i.exec(plain)?.[1]?.trim() ?? /query-target-filter.*/.exec(plain)?.[0];
}
