// What the demo can do to its ACI fabric: the paper's three failures (section V-B), and some more.
import type { Instant } from '../model/events.js';
import { apicTime, type StandInFabric } from './apic/fabric.js';
import { ruleRn } from './apic/leaves.js';
import { inspectPayments, OLD_LEAF, SPARE_LEAF } from './data-centre.js';
import type { FailureStory } from './demo-fabric.js';
import { OVERFLOWING_PORTS } from './overflowing-change.js';

const MINUTE_MS = 60_000;

export interface DemoFailure extends FailureStory {
  /** Breaks a healthy fabric. */
  strike(fabric: StandInFabric, now: Instant): void;
}

export const FAILURES: readonly DemoFailure[] = [
  {
    id: 'tcam-overflow',
    title: 'TCAM overflow',
    story: 'Filters are added until leaf 102 is full.',
    symptom: 'app cannot reach db on tcp/703',
    strike(fabric, now) {
      for (const [place, port] of OVERFLOWING_PORTS.entries())
        addFilter(fabric, port, now - (25 - 5 * place) * MINUTE_MS);
      for (const port of [703, 704, 705])
        fabric.loseRules(OLD_LEAF.id, port, {
          cure: 'nothing',
          refused: true,
          at: now - (5 * (705 - port) + 4) * MINUTE_MS,
        });
      fabric.setCamUsage(OLD_LEAF.id, OLD_LEAF.capacity, OLD_LEAF.capacity);
      const report = `${nodeDn(OLD_LEAF.id)}/sys/actrl/dbgStatsReport`;
      fabric.raiseFault(
        report,
        'F3545',
        '6 rules failed to be programmed in hardware on leaf102',
        now - 14.5 * MINUTE_MS,
      );
    },
  },
  {
    id: 'unresponsive-switch',
    title: 'Unresponsive switch',
    story: 'Leaf 103 is away during a change.',
    symptom: 'app cannot reach db on tcp/702',
    strike(fabric, now) {
      wasAway(fabric, '103', now);
      for (const [port, minutes] of [
        [702, 15],
        [703, 10],
      ] as const) {
        addFilter(fabric, port, now - minutes * MINUTE_MS);
        fabric.loseRules('103', port, { cure: 'post' });
      }
      fabric.setCamUsage(OLD_LEAF.id, OLD_LEAF.capacity, OLD_LEAF.capacity);
    },
  },
  {
    id: 'many-missing-rules',
    title: 'Too many missing rules',
    story: 'Leaf 127 misses a large new policy.',
    symptom: 'Batch workers cannot reach their queues',
    strike(fabric, now) {
      const { shop } = fabric;
      wasAway(fabric, SPARE_LEAF, now);
      fabric.holdBack(SPARE_LEAF);
      const series = (length: number): number[] => Array.from({ length }, (_, index) => index + 1);
      const created = series(12).flatMap((group) => {
        const epgs = (role: string, amount: number): string[] =>
          series(amount).map((number) => shop.addEpg(`batch${group}/${role}${number}`, [SPARE_LEAF]));
        const [workers, queues] = [epgs('worker', 20), epgs('queue', 10)];
        return [
          ...workers,
          ...queues,
          shop.addContract(
            `batch${group}`,
            workers,
            queues,
            series(12).map((port) => 7000 + port),
          ),
        ];
      });
      for (const dn of created) fabric.logChange(dn, 'creation', now - 12 * MINUTE_MS);
    },
  },
  {
    id: 'agent-crash',
    title: 'Agent crash',
    story: 'Leaf 101 drops rules. Reinstalling helps.',
    symptom: 'web cannot reach app on tcp/8080',
    strike(fabric, now) {
      fabric.loseRules('101', 8080, { cure: 'post' });
      const created = apicTime(now - 3 * MINUTE_MS);
      const dn = `topology/pod-1/node-1/sys/corefiles/node-101-svc-policyelem-ts-${created}`;
      fabric.put('svccoreNode', dn, { nodeId: '101', svcName: 'policyelem', created });
    },
  },
  {
    id: 'firewall-bypassed',
    title: 'Firewall bypassed',
    story: 'Leaf 101 lets web go around fw-1.',
    symptom: 'fw-1 sees no traffic from web to cards',
    strike(fabric, now) {
      // The leaf stays as it was before the contract got its graph.
      const contract = `${fabric.shop.dn}/brc-payments`;
      for (const { dn } of fabric.ofClass('vnsEPgDef')) fabric.remove(dn);
      fabric.holdBackUntilPost('101');
      inspectPayments(fabric.shop);
      wasAway(fabric, '101', now);
      fabric.logChange(`${contract}/subj-main/rsSubjGraphAtt`, 'creation', now - 12 * MINUTE_MS);
    },
  },
  {
    id: 'stale-permit',
    title: 'Stale permit',
    story: 'Leaf 101 lets web reach db.',
    symptom: 'A scan found tcp/5432 open from web to db',
    strike(fabric) {
      const tagOf = (epg: string): string => fabric.get(fabric.shop.epgDn(epg))!.attributes.pcTag!;
      fabric.holdBack('101', ({ rules, filters }) => {
        const { dn, attributes } = fabric.get(fabric.addFilter(5432))!;
        const model = [...rules.values()].find(({ action, prio }) => action === 'permit' && prio === 'fully_qual');
        const stale = { ...model, sPcTag: tagOf('eu/web'), dPcTag: tagOf('eu/db'), fltId: attributes.fwdId! };
        rules.set(ruleRn(stale), stale);
        filters.set(
          stale.fltId,
          fabric.childrenOf(dn).map((entry) => entry.attributes),
        );
      });
    },
  },
];

function addFilter(fabric: StandInFabric, port: number, at: Instant): void {
  fabric.logChange(fabric.addFilter(port), 'creation', at);
  fabric.logChange(fabric.addToContract('app-db', port), 'creation', at);
}

/** An APIC cannot read a leaf while it is away, so what the leaf has missed shows once it is back. */
function wasAway(fabric: StandInFabric, leaf: string, now: Instant): void {
  fabric.logPastFault(
    nodeDn(leaf),
    'F1543',
    `Node ${leaf} is inactive and not reachable`,
    now - 20 * MINUTE_MS,
    now - 4 * MINUTE_MS,
  );
}

function nodeDn(leaf: string): string {
  return `topology/pod-1/node-${leaf}`;
}
