// How the pairs that rely on one object stand on the switches, and on what evidence.
import pLimit from 'p-limit';
import type { Collection } from '../../fabrics/fabric.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import { groupBy } from '../../model/lists.js';
import { PAIR_STATUSES, type PairStatus } from '../../model/pair-status.js';
import { endsOf, NONE, objectsOf, type PairId, type PolicyObject } from '../../model/policy.js';
import type { SwitchResult } from '../../model/switch-result.js';
import type { Baseline } from '../baseline.js';
import { compareRead } from '../compare-switches.js';
import { applyDuePairs } from '../due-pairs.js';
import { findObject } from '../find-object.js';
import { Names } from '../report/names.js';
import { pairStatuses } from '../report/pair-counts.js';
import { pairsOfRules } from '../report/pairs.js';

/** A question reads no more than this; a check reads all. */
const MAX_SWITCHES = 20;
const MAX_STANDINGS = 20;

export interface Deployment {
  /** Switches that may hold its rules, and were left unread to keep the answer quick. */
  switchesLeftOut: number;
  /** Worst first. */
  standings: PairStanding[];
  moreStandings: number;
}

/** Pairs with one status on some switches, for one reason. */
export interface PairStanding {
  pair: string;
  status: PairStatus;
  switches: string[];
  evidence: string;
}

/** What is kept of a switch while the others are read. */
type Judged = SwitchResult & { evidence: ReadonlyMap<PairId, string> };

export async function deploymentOf(collection: Collection, text: string, baseline?: Baseline): Promise<Deployment> {
  const { policy } = collection;
  const object = findObject(policy.objects, text, 'object');
  const { pairs, hosts } = relianceOn(collection, object);
  const judge = (id: string, read: SwitchRead): Judged => ({
    ...compareRead(collection, id, read),
    evidence: new Map(read.pairs?.map(({ pair, evidence }) => [pair, evidence])),
  });
  const chosen = hosts.slice(0, MAX_SWITCHES);
  const first = await pLimit(collection.readAhead).map(
    chosen,
    async ({ id }) => [id, judge(id, await collection.readSwitch(id))] as const,
  );
  const judged = await applyDuePairs(collection, new Map(first), baseline, judge);

  const names = new Names(policy);
  const each = chosen.flatMap(({ id, name }) => {
    const result = judged.get(id)!;
    const statusOf = pairStatuses(policy, [result]);
    const usual = result.status === 'checked' ? 'the policy places it there' : result.reason;
    return pairs.flatMap((pair) => {
      const status = statusOf(pair);
      return status ? [{ pair, status, name, evidence: result.evidence.get(pair) ?? usual }] : [];
    });
  });
  const rank = (status: PairStatus): number => -PAIR_STATUSES.indexOf(status);
  const standings = [...groupBy(each, ({ pair, status, evidence }) => `${pair} ${status} ${evidence}`).values()].sort(
    (x, y) => rank(x[0]!.status) - rank(y[0]!.status),
  );
  return {
    switchesLeftOut: hosts.length - chosen.length,
    standings: standings.slice(0, MAX_STANDINGS).map((alike) => {
      const { pair, status, evidence } = alike[0]!;
      return { pair: names.pair(pair), status, switches: alike.map(({ name }) => name), evidence };
    }),
    moreStandings: Math.max(0, standings.length - MAX_STANDINGS),
  };
}

function relianceOn(
  { policy, contractPairs }: Collection,
  object: PolicyObject,
): { pairs: PairId[]; hosts: PolicyObject[] } {
  const index = policy.indexOf(object.kind, object.id);
  const rules =
    object.kind === 'switch'
      ? policy.rulesOn(object.id)
      : policy.pairOfRule.map((_, rule) => rule).filter((rule) => objectsOf(policy, rule).includes(index));
  const relying = new Set(pairsOfRules(policy, [rules]).map((pair) => endsOf(policy, pair)));
  const counted = contractPairs ?? Array.from({ length: policy.pairCount }, (_, pair) => pair);
  const pairs = counted.filter((pair) => relying.has(endsOf(policy, pair)));
  if (object.kind === 'switch') return { pairs, hosts: [object] };
  const epgs = new Set(
    pairs.flatMap((pair) => [policy.pair(pair).a, policy.pair(pair).b]).filter((epg) => epg !== NONE),
  );
  const ids = new Set([...epgs].flatMap((epg) => policy.hostsOf(epg)));
  return { pairs, hosts: policy.switches.filter(({ id }) => ids.has(id)) };
}
