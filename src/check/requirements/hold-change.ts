import { ScoutError } from '../../model/errors.js';
import type { Violation } from '../../model/violation.js';
import { Connections } from '../predict/connections.js';
import type { Routes, SendingEpg } from '../predict/routes.js';
import { epgsMatching, type RequirementEnds } from './ends.js';
import { holdPolicy, type RequirementFindings } from './hold-policy.js';
import { RequirementTest } from './judge.js';
import type { Requirement } from './requirements.js';

/** Holds the changed policy to the requirements. Throws for one that matches no EPG either before or after. */
export function holdChange(old: Routes, now: Routes, requirements: readonly Requirement[]): RequirementFindings {
  const connections = new Connections();
  const outcomes = requirements.map((requirement): RequirementFindings => {
    const judge = new RequirementTest(requirement, connections);
    const [from, to] = [requirement.from, requirement.to].map((patterns) =>
      findEnd(requirement, patterns, old, now),
    ) as [End, End];
    const endsIn = (side: keyof End): RequirementEnds => ({ from: from[side], to: to[side] });
    const { violations, gaps } = holdPolicy(now, connections, judge, endsIn('after'));
    const known = violations.length > 0 ? holdPolicy(old, connections, judge, endsIn('before')).violations : [];
    const broken = new Set(known.map(keyOf));
    const marked = violations.map(
      (violation): Violation => (broken.has(keyOf(violation)) ? { ...violation, already: true } : violation),
    );
    return { violations: [...marked, ...(requirement.must === 'reach' ? lostEnds(judge, from, to) : [])], gaps };
  });
  return { violations: outcomes.flatMap(({ violations }) => violations), gaps: outcomes.flatMap(({ gaps }) => gaps) };
}

/** The EPGs of `from` or of `to`. `gone` are those of a name or glob that the change leaves without any. */
type End = Record<'before' | 'after' | 'gone', Set<SendingEpg>>;

function findEnd(requirement: Requirement, patterns: readonly string[], old: Routes, now: Routes): End {
  const attempt = (pattern: string, { epgs }: Routes): SendingEpg[] | ScoutError => {
    try {
      return epgsMatching(requirement, pattern, epgs);
    } catch (error) {
      if (error instanceof ScoutError) return error;
      throw error;
    }
  };
  const found = patterns.map((pattern) => {
    const [before, after] = [attempt(pattern, old), attempt(pattern, now)];
    if (after instanceof ScoutError && (before instanceof ScoutError || after.code !== 'not-found')) throw after;
    return { before: Array.isArray(before) ? before : [], after: Array.isArray(after) ? after : [] };
  });
  return {
    before: new Set(found.flatMap(({ before }) => before)),
    after: new Set(found.flatMap(({ after }) => after)),
    gone: new Set(found.flatMap(({ before, after }) => (after.length === 0 ? before : []))),
  };
}

function lostEnds(judge: RequirementTest, from: End, to: End): Violation[] {
  const violation = (source: SendingEpg, destination: SendingEpg, gone: SendingEpg): Violation => {
    const { packet: _, ...rest } = judge.violation(source, destination, judge.subject, undefined);
    return { ...rest, contracts: [], cause: `the change deletes ${gone.name}, or leaves it without a VRF` };
  };
  return [
    ...[...from.gone].flatMap((source) =>
      [...to.after, ...to.gone].map((destination) => violation(source, destination, source)),
    ),
    ...[...to.gone].flatMap((destination) =>
      [...from.after].map((source) => violation(source, destination, destination)),
    ),
  ];
}

function keyOf({ from, to, traffic }: Violation): string {
  return JSON.stringify([from, to, traffic]);
}
