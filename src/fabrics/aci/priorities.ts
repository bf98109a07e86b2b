import { ANY } from '../../model/rule.js';

/** ACI's priorities, strongest first. Releases number them differently, so rules are compared by these names. */
const LEVELS = [
  'class_eq_filter',
  'class_eq_deny',
  'class_eq_allow',
  'prov_nonshared_to_cons',
  'black_list',
  'fabric_infra',
  'fully_qual',
  'system_incomplete',
  'src_dst_any',
  'shsrc_any_filt_perm',
  'shsrc_any_any_perm',
  'shsrc_any_any_deny',
  'src_any_filter',
  'any_dest_filter',
  'src_any_any',
  'any_dest_any',
  'any_any_filter',
  'grp_src_any_any_deny',
  'grp_any_dest_any_deny',
  'grp_any_any_any_permit',
  'any_any_any',
  'any_vrf_any_deny',
  'default_action',
] as const;

export type Level = (typeof LEVELS)[number];

/**
 * The order within one level, weakest first. ACI lets a contract beat an implicit rule. A permit in doubt must
 * not hide a contract's rule from the check. A deny in doubt may override it, as a permit does a wider redirect.
 */
const STEPS = ['implicit', 'doubtful', 'contract', 'overriding'] as const;

export type PriorityStep = (typeof STEPS)[number];

const RANKS = new Map<string, number>(LEVELS.map((level, place) => [level, LEVELS.length - place]));

/** The priority in Scout's terms, where the higher wins. */
export function priorityOf(level: Level, step: PriorityStep): number {
  return RANKS.get(level)! * 10 + STEPS.indexOf(step);
}

export function priorityStepOf(priority: number): PriorityStep {
  return STEPS[priority % 10]!;
}

/** Reads `fully_qual` or `class-eq-deny(2)`. The number counts only beside a name that we do not know. */
export function parseLevel(text: string): Level | undefined {
  const [, name = '', number] = /^([\w-]+) ?(?:\((\d+)\))?$/.exec(text.toLowerCase()) ?? [];
  const level = name.replaceAll('-', '_');
  return RANKS.has(level) ? (level as Level) : LEVELS[Number(number) - 1];
}

/** The level of a contract's rule. `shared` is for vzAny with an ESG, or with a provider in another VRF. */
export function contractLevel(src: number, dst: number, matchesAll: boolean, shared = false): Level {
  if (src === ANY && dst === ANY) return matchesAll ? 'any_any_any' : 'any_any_filter';
  if (src === dst) return 'class_eq_filter';
  if (src !== ANY && dst !== ANY) return matchesAll ? 'src_dst_any' : 'fully_qual';
  if (shared) return matchesAll ? 'shsrc_any_any_perm' : 'shsrc_any_filt_perm';
  if (dst === ANY) return matchesAll ? 'src_any_any' : 'src_any_filter';
  return matchesAll ? 'any_dest_any' : 'any_dest_filter';
}
