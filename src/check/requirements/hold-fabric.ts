import type { Collection } from '../../fabrics/fabric.js';
import { ScoutError } from '../../model/errors.js';
import type { Report } from '../../model/report.js';
import { differs, type SwitchResult } from '../../model/switch-result.js';
import type { RequirementStatus } from '../../model/violation.js';
import { listOf } from '../../model/words.js';
import { Connections, withinLimits } from '../predict/connections.js';
import { Routes } from '../predict/routes.js';
import { type RequirementEnds, requirementEndsOf } from './ends.js';
import { holdPolicy, type RequirementFindings } from './hold-policy.js';
import { pairsAtStake, SwitchRequirements } from './hold-switch.js';
import { RequirementTest } from './judge.js';
import { project } from './projected.js';
import type { Requirement } from './requirements.js';

/** Of each requirement, so that the report's size stays bounded. */
const MAX_VIOLATIONS = 20;

interface Case extends RequirementFindings {
  judge: RequirementTest;
  ends: RequirementEnds;
  /** Why it cannot be judged at all. */
  error?: string;
}

/** Holds the policy, and the rules of each switch that differs from it, to the requirements. */
export async function holdFabric(
  collection: Collection,
  results: readonly SwitchResult[],
  requirements: readonly Requirement[],
): Promise<Pick<Report, 'requirements' | 'violations'>> {
  if (collection.projection) {
    const projected = await project(collection.policy, collection.projection, results, requirements);
    const { requirements: statuses = [], violations } = await holdFabric(
      projected.collection,
      projected.results,
      projected.requirements,
    );
    return { requirements: requirements.map((each) => projected.refused.get(each) ?? statuses.shift()!), violations };
  }
  const routes = new Routes(collection.policy, collection.servicePaths);
  const connections = new Connections();
  const cases = requirements.map((requirement) => open(routes, connections, requirement));
  const unread = new Set(results.filter(({ status }) => status === 'not-checked').map(({ id }) => id));

  for (const result of results.filter(differs)) {
    const atStake = cases.map(({ ends }) => pairsAtStake(routes, result, ends));
    if (atStake.every((pairs) => pairs.length === 0)) continue;
    // A check keeps only a switch's differences, and a verdict on a packet needs its whole table.
    const read = await collection.readSwitch(result.id);
    if (read.status === 'not-checked') unread.add(result.id);
    else {
      const holder = new SwitchRequirements(routes, connections, result, read);
      for (const [at, each] of cases.entries()) {
        each.violations = each.violations.concat(withinLimits(() => holder.hold(each.judge, atStake[at]!)));
      }
    }
  }
  return {
    requirements: cases.map((each) => statusOf(each, routes, unread)),
    violations: cases.flatMap(({ violations }) => violations.slice(0, MAX_VIOLATIONS)),
  };
}

/** A requirement that cannot be judged must not cost the rest of the check. */
function open(routes: Routes, connections: Connections, requirement: Requirement): Case {
  const judge = new RequirementTest(requirement, connections);
  try {
    const ends = requirementEndsOf(requirement, routes.epgs);
    return { judge, ends, ...withinLimits(() => holdPolicy(routes, connections, judge, ends)) };
  } catch (error) {
    if (!(error instanceof ScoutError)) throw error;
    return { judge, ends: { from: new Set(), to: new Set() }, violations: [], gaps: [], error: error.message };
  }
}

function statusOf(
  { judge, ends, violations, gaps, error }: Case,
  { policy }: Routes,
  unread: ReadonlySet<string>,
): RequirementStatus {
  const { name } = judge.requirement;
  if (error) return { name, status: 'error', violations: 0, reason: error };
  if (violations.length > 0) return { name, status: 'broken', violations: violations.length };
  const epgs = unread.size > 0 ? [...ends.from, ...ends.to] : [];
  const hosts = new Set(
    epgs.flatMap(({ id, unplaced }) => (unplaced ? [...unread] : policy.hostsOf(policy.indexOf('epg', id)))),
  );
  const silent = policy.switches.filter(({ id }) => unread.has(id) && hosts.has(id)).map((host) => host.name);
  const reason = gaps[0]?.reason ?? (silent.length > 0 ? `${listOf(silent)} could not be read` : undefined);
  return reason ? { name, status: 'not-checked', violations: 0, reason } : { name, status: 'kept', violations: 0 };
}
