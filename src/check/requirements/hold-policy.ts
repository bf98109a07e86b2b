import { type Bdd, EMPTY } from '../../bdd/bdd.js';
import type { Gap } from '../../model/fabric-state.js';
import { DENY } from '../../model/rule-table.js';
import type { Violation } from '../../model/violation.js';
import { formatNumber, listOf, wordsOf } from '../../model/words.js';
import type { Connections } from '../predict/connections.js';
import type { EpgRoute, Routes, SendingEpg } from '../predict/routes.js';
import { MAX_PAIRS } from '../predict/touched-pairs.js';
import { covers, type RequirementEnds } from './ends.js';
import type { RequirementTest } from './judge.js';

export interface RequirementFindings {
  violations: Violation[];
  gaps: Gap[];
}

/** Holds a policy to one requirement. */
export function holdPolicy(
  routes: Routes,
  connections: Connections,
  judge: RequirementTest,
  ends: RequirementEnds,
): RequirementFindings {
  const violations: Violation[] = [];
  const doubtful: string[] = [];
  const gaps: Gap[] = [];
  const subject = `Requirement "${judge.requirement.name}"`;
  let pairs = 0;
  for (const [from, to] of pairsToJudge(routes, judge, ends)) {
    if (++pairs > MAX_PAIRS) {
      gaps.push({ subject, reason: `it covers more than the ${formatNumber(MAX_PAIRS)} EPG pairs that are judged` });
      break;
    }
    const route = routes.between(from, to);
    const breach = judge.breach(connections.passageOf(route));
    if (breach.doubtful !== EMPTY) doubtful.push(`${from.name} to ${to.name}`);
    if (breach.sure === EMPTY) continue;
    const cause =
      judge.requirement.must === 'reach'
        ? whyBlocked(routes, connections, route, breach.sure, [from, to])
        : whyOpen(routes, connections, route!, breach.sure);
    violations.push({ ...judge.violation(from, to, breach.sure, route), ...cause });
  }
  if (doubtful.length > 0) gaps.push({ subject, reason: `Scout cannot work out the rules from ${listOf(doubtful)}` });
  return { violations, gaps };
}

/** What must not pass can pass only between EPGs that have rules for each other. */
function* pairsToJudge(
  routes: Routes,
  { requirement }: RequirementTest,
  ends: RequirementEnds,
): Generator<[SendingEpg, SendingEpg]> {
  const bySource = ends.from.size <= ends.to.size;
  for (const epg of bySource ? ends.from : ends.to) {
    const others = requirement.must === 'reach' ? (bySource ? ends.to : ends.from) : routes.peersOf(epg);
    for (const other of [...others].sort((a, b) => (a.id < b.id ? -1 : 1))) {
      const pair: [SendingEpg, SendingEpg] = bySource ? [epg, other] : [other, epg];
      if (covers(ends, ...pair)) yield pair;
    }
  }
}

type Cause = Pick<Violation, 'contracts' | 'cause'>;

function whyOpen(routes: Routes, connections: Connections, route: EpgRoute, traffic: Bdd): Cause {
  const contracts = routes.contractsOf(
    connections.decidersOf(route, traffic).filter((row) => route.table.action[row] !== DENY),
  );
  const [contract] = wordsOf(routes.policy).contract;
  if (contracts.length > 0) return { contracts, cause: `${contract} ${listOf(contracts)} permits it` };
  if (routes.policy.words) return { contracts, cause: `no ${contract} drops it` };
  const isInside = route.key.src === route.key.dst;
  return { contracts, cause: isInside ? 'both ends are in one group' : 'the VRF lets it pass without a contract' };
}

function whyBlocked(
  routes: Routes,
  connections: Connections,
  route: EpgRoute | undefined,
  traffic: Bdd,
  ends: SendingEpg[],
): Cause {
  const shutDown = ends.find((epg) => epg.shutDown);
  if (shutDown) return { contracts: [], cause: `${shutDown.name} is shut down` };
  if (!route) return { contracts: [], cause: 'no contract joins their VRFs' };
  const rows = connections.decidersOf(route, traffic);
  const contracts = routes.contractsOf(rows.filter((row) => route.table.action[row] === DENY));
  const [contract] = wordsOf(routes.policy).contract;
  if (contracts.length > 0) return { contracts, cause: `${contract} ${listOf(contracts)} denies it` };
  const { opens, answered } = connections.passageOf(route);
  const unanswered = connections.sets.minus(connections.sets.and(opens, traffic), answered) !== EMPTY;
  return { contracts, cause: `no ${contract} permits ${unanswered ? 'the replies' : 'it'}` };
}
