import type { Change } from '../model/events.js';
import { NONE, type ObjectIndex, objectsOf, originsOf, type RuleId } from '../model/policy.js';
import { changeOf, recentMoment } from './change-log.js';
import type { InjectedFault } from './damage.js';
import type { HealthyDeployment } from './deployment.js';
import { SIMULATED_NOW } from './policy-draft.js';
import type { Random } from './random.js';

const MINUTE_MS = 60_000;

/** The switch that a fault strikes, and its rules in the policy's order. */
export interface FaultTarget {
  deployment: HealthyDeployment;
  id: string;
  table: RuleId[];
  random: Random;
}

/** A change of the policy, and the rules that it adds. */
export interface Update {
  change: Change;
  gained?: ObjectIndex;
  rules: readonly RuleId[];
}

/**
 * Two to eight updates that reach the switch, oldest first, and a few earlier ones that were installed. An update
 * creates an object, or modifies one: an EPG gains a contract, or a contract a filter.
 */
export function updatesOf(
  { deployment, id, random }: FaultTarget,
  modified: number,
  start = recentMoment(random),
  end = SIMULATED_NOW,
): { late: Update[]; log: Pick<InjectedFault, 'missed' | 'attached' | 'changes'> } {
  const { policy } = deployment;
  const objects = deployment.objectsOn(id).filter((object) => policy.objects[object]!.kind !== 'vrf');
  const amount = random.between(2, 8);
  const chosen = random.sample(objects, amount + random.between(0, 3));
  const late = chosen.splice(0, amount).map((object): Update => {
    const at = random.between(start, end);
    const rules = deployment.rulesOf(object);
    const gained = random.chance(modified) ? gainOf(object, deployment, id, random) : undefined;
    return {
      change: changeOf(policy.objects[object]!, gained === undefined ? 'create' : 'modify', at, random),
      gained,
      rules: gained === undefined ? rules : rules.filter((rule) => objectsOf(policy, rule).includes(gained)),
    };
  });
  const changes = chosen.map((object) =>
    changeOf(policy.objects[object]!, 'create', start - random.between(5, 600) * MINUTE_MS, random),
  );
  late.sort((a, b) => a.change.at - b.change.at);
  const attached = late.flatMap(({ gained }) => (gained === undefined ? [] : [policy.objects[gained]!]));
  return { late, log: { missed: late.map(({ change }) => change), attached, changes } };
}

function gainOf(
  object: ObjectIndex,
  deployment: HealthyDeployment,
  id: string,
  random: Random,
): ObjectIndex | undefined {
  const { policy } = deployment;
  const { kind } = policy.objects[object]!;
  const rule = random.pick(deployment.rulesOf(object).filter((each) => deployment.hostsOf(each).includes(id)));
  const [origin] = originsOf(policy, rule);
  const gained = kind === 'epg' ? origin?.contract : kind === 'contract' ? origin?.filter : undefined;
  return gained === NONE ? undefined : gained;
}
