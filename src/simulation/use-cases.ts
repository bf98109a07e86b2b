// The paper's three-tier web service (Figures 1 and 2) and its three failures (section V-B).
import { compileSnapshot } from '../fabrics/snapshot/compile.js';
import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import type { SnapshotContent } from '../fabrics/snapshot/write.js';
import type { Change, Fault, Instant } from '../model/events.js';
import { ANY, type Rule } from '../model/rule.js';
import { PolicyDraft } from './policy-draft.js';

const MINUTE_MS = 60_000;
/** The switch under test. It hosts App, so it holds the rules of both contracts. */
const FAILING = 'S2';
const DENY_ALL: Rule = { priority: 0, scope: ANY, src: ANY, dst: ANY, header: {}, action: 'deny' };

/** Each gives a snapshot whose events lead up to `now`. `examples/` holds them as folders. */
export const USE_CASES = {
  'three-tier': (now) => snapshotOf(threeTier(now)),
  'missing-rule': (now) => snapshotOf(threeTier(now), (rules) => rules.slice(1)),
  'tcam-overflow': tcamOverflow,
  'unresponsive-switch': unresponsiveSwitch,
  'many-missing-rules': manyMissingRules,
} satisfies Record<string, (now: Instant) => SnapshotContent>;
export type UseCase = keyof typeof USE_CASES;

function threeTier(now: Instant): PolicyDraft {
  const draft = new PolicyDraft('three-tier', ['S1', 'S2', 'S3'], now);
  const vrf = draft.vrf('prod');
  const [web, app, db] = [draft.epg('Web', vrf, ['S1']), draft.epg('App', vrf, ['S2']), draft.epg('DB', vrf, ['S3'])];
  const [port80, port700] = [draft.filter('port80', [80]), draft.filter('port700', [700])];
  draft.contract('Web-App', [port80], [web], [app]);
  draft.contract('App-DB', [port80, port700], [app], [db]);
  return draft;
}

/** Filters are added to App-DB one after another. The TCAM of S2 has room for only the first two. */
function tcamOverflow(now: Instant): SnapshotContent {
  const draft = threeTier(now);
  const changes = addFilters(draft, [701, 702, 703, 704, 705], now);
  const fault = { raisedAt: now - 17 * MINUTE_MS, code: 'F3545', severity: 'major' };
  const room = 10;
  draft.policy.switches[1]!.capacity = room + 1;
  const faults = [{ ...fault, switch: FAILING, message: 'Rules failed in hardware: the policy TCAM is full' }];
  return { ...snapshotOf(draft, (rules) => rules.slice(0, room)), changes, faults };
}

/** S2 stops answering the controller after the first of three filters is added. */
function unresponsiveSwitch(now: Instant): SnapshotContent {
  const draft = threeTier(now);
  const changes = addFilters(draft, [701, 702, 703], now);
  return { ...snapshotOf(draft, (rules) => rules.slice(0, 8)), changes, faults: [silence(now - 12 * MINUTE_MS)] };
}

/** A large policy is pushed to S2 while it does not answer: 60 clients, 60 servers and 44 ports make 316,800 rules. */
function manyMissingRules(now: Instant): SnapshotContent {
  const draft = threeTier(now);
  const before = new Set(objectsIn(draft.policy).map(({ id }) => id));
  const numbered = (amount: number): number[] => Array.from({ length: amount }, (_, index) => index + 1);
  const clients = numbered(60).map((number) => draft.epg(`Client${number}`, 'prod', [FAILING]));
  const servers = numbered(60).map((number) => draft.epg(`Server${number}`, 'prod', [FAILING]));
  const filters = numbered(44).map((number) => draft.filter(`port${8000 + number}`, [8000 + number]));
  for (const number of numbered(4)) draft.contract(`Batch${number}`, filters.splice(0, 11), clients, servers);
  const changes = objectsIn(draft.policy)
    .filter(({ id }) => !before.has(id))
    .map((object): Change => ({ at: now - 10 * MINUTE_MS, ...object, action: 'create', user: 'deploy-bot' }));
  return { ...snapshotOf(draft, (rules) => rules.slice(0, 6)), changes, faults: [silence(now - 25 * MINUTE_MS)] };
}

/** Adds one filter to App-DB every five minutes, the last one five minutes ago. */
function addFilters(draft: PolicyDraft, ports: number[], now: Instant): Change[] {
  return ports.flatMap((port, index): Change[] => {
    const id = draft.filter(`port${port}`, [port]);
    draft.policy.contracts[1]!.filters.push(id);
    const at = now - (ports.length - index) * 5 * MINUTE_MS;
    return [
      { at, kind: 'filter', id, action: 'create', user: 'deploy-bot' },
      { at, kind: 'contract', id: 'App-DB', action: 'modify', user: 'deploy-bot', detail: `added filter ${id}` },
    ];
  });
}

function silence(raisedAt: Instant): Fault {
  return { raisedAt, switch: FAILING, code: 'F1543', severity: 'critical', message: 'Switch S2 is not responding' };
}

function objectsIn({ epgs, contracts, filters }: SnapshotPolicy): Pick<Change, 'kind' | 'id'>[] {
  const lists = [
    ['epg', epgs],
    ['contract', contracts],
    ['filter', filters],
  ] as const;
  return lists.flatMap(([kind, objects]) => objects.map(({ id }) => ({ kind, id })));
}

/** `keep` gets the rules of S2 in the order in which they joined the policy, as in Figure 2. */
function snapshotOf({ policy }: PolicyDraft, keep = (rules: Int32Array) => rules): SnapshotContent {
  const compiled = compileSnapshot(policy);
  return {
    policy,
    changes: [],
    faults: [],
    rulesOf(switchId) {
      const expected = compiled.rulesOn(switchId).toSorted();
      return [...compiled.rules.select(switchId === FAILING ? keep(expected) : expected), DENY_ALL];
    },
  };
}
