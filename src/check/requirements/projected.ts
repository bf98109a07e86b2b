// Requirements on a fabric whose rules are not between EPGs, put in terms of the endpoints that they are about.
import type { Collection, Member, Projection } from '../../fabrics/fabric.js';
import { isAddress } from '../../io/prefix.js';
import { ScoutError } from '../../model/errors.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { differs, type SwitchResult } from '../../model/switch-result.js';
import type { RequirementStatus } from '../../model/violation.js';
import { formatNumber, wordsOf } from '../../model/words.js';
import { compareSwitches } from '../compare-switches.js';
import { epgsMatching } from './ends.js';
import type { Requirement } from './requirements.js';

/** Of one requirement. */
const MAX_PAIRS = 20_000;

export interface Projected {
  collection: Collection;
  results: SwitchResult[];
  requirements: Requirement[];
  /** Those that cannot be judged. */
  refused: Map<Requirement, RequirementStatus>;
}

export async function project(
  policy: CompiledPolicy,
  projection: Projection,
  results: readonly SwitchResult[],
  asked: readonly Requirement[],
): Promise<Projected> {
  const epgs = policy.objects.filter(({ kind }) => kind === 'epg');
  // A glob means what is in the fabric, and not the outside addresses that its rules name.
  const hosted = epgs.filter(({ id }) => policy.hostsOf(policy.indexOf('epg', id)).length > 0);
  const pairs = new Map<string, [Member, Member]>();
  const requirements: Requirement[] = [];
  const refused: Projected['refused'] = new Map();
  for (const requirement of asked) {
    const membersOf = (patterns: readonly string[]): Member[] => {
      const ids = patterns.flatMap((pattern) =>
        isAddress(pattern)
          ? pattern
          : epgsMatching(requirement, pattern, pattern.includes('*') ? hosted : epgs, wordsOf(policy).epg[0]).map(
              ({ id }) => id,
            ),
      );
      const members = new Map(ids.flatMap((id) => projection.membersOf(id)).map((member) => [member.id, member]));
      if (members.size === 0) throw new ScoutError('not-found', `${patterns.join(', ')} has no port or address.`);
      return [...members.values()];
    };
    try {
      const [from, to] = [membersOf(requirement.from), membersOf(requirement.to)];
      if (from.length * to.length > MAX_PAIRS)
        throw new ScoutError(
          'too-large',
          `it covers more than the ${formatNumber(MAX_PAIRS)} pairs of endpoints that are judged`,
        );
      for (const source of from) for (const target of to) pairs.set(`${source.id}\n${target.id}`, [source, target]);
      requirements.push({ ...requirement, from: from.map(({ id }) => id), to: to.map(({ id }) => id) });
    } catch (error) {
      if (!(error instanceof ScoutError)) throw error;
      const status = error.code === 'too-large' ? 'not-checked' : 'error';
      refused.set(requirement, { name: requirement.name, status, violations: 0, reason: error.message });
    }
  }
  const collection = projection.between([...pairs.values()]);
  const differing = results.filter((result) => differs(result) && collection.policy.rulesOn(result.id).length > 0);
  const compared = await compareSwitches(
    collection,
    differing.map(({ id }) => id),
  );
  return {
    collection,
    results: [...compared, ...results.filter(({ status }) => status === 'not-checked')],
    requirements,
    refused,
  };
}
