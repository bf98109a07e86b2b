import { type Bdd, EMPTY } from '../../bdd/bdd.js';
import type { Preview } from '../../fabrics/preview.js';
import type { Gap } from '../../model/fabric-state.js';
import { objectKey, objectsOf, type RuleId } from '../../model/policy.js';
import { DENY, UNJUDGED } from '../../model/rule-table.js';
import { formatNumber, listOf } from '../../model/words.js';
import { Connections, headerOf, type RequestOrReply } from './connections.js';
import { listTraffic } from './describe-traffic.js';
import { onlyThrough } from './devices.js';
import type { DeviceFlow, Flow } from './prediction.js';
import { dstTagOf, type EpgRoute, Routes, type SendingEpg } from './routes.js';
import type { RuleChanges } from './rule-changes.js';
import { MAX_PAIRS, PairSet } from './touched-pairs.js';

/** One of the two policies. */
interface Side {
  routes: Routes;
  /** Its rules that the other lacks, and unjudged ones whose meaning may be another there. */
  changed: ReadonlySet<RuleId>;
}

/** Who gains and who loses which traffic. Only pairs that a changed rule or a changed EPG touches are looked at. */
export class TrafficChanges {
  readonly gained: Flow[] = [];
  readonly lost: Flow[] = [];
  readonly bypassed: DeviceFlow[] = [];
  readonly diverted: DeviceFlow[] = [];
  readonly gaps: Gap[] = [];
  private readonly connections = new Connections();
  private readonly descriptions = new Map<Bdd, string[]>();
  private readonly before: Side;
  private readonly after: Side;

  constructor(
    private readonly preview: Preview,
    rules: RuleChanges,
  ) {
    const reworded = new Set(preview.reworded.map(objectKey));
    this.before = sideOf(new Routes(preview.before, preview.servicePathsOf?.(preview.before)), rules.removed, reworded);
    this.after = sideOf(new Routes(preview.after, preview.servicePathsOf?.(preview.after)), rules.added, reworded);
    const pairs = new PairSet();
    addTouched(pairs, this.before, this.after.routes);
    addTouched(pairs, this.after, this.before.routes);
    for (const [from, to] of pairs) this.compare(from, to);
    if (pairs.overflowed) {
      const reason = `the change touches more than the ${formatNumber(MAX_PAIRS)} that are compared`;
      this.gaps.push({ subject: 'The other EPG pairs', reason });
    }
  }

  private compare(fromId: string, toId: string): void {
    const { connections, before, after } = this;
    const { sets } = connections;
    const [old, now] = [before, after].map(({ routes }) => routes.between(routes.epg(fromId), routes.epg(toId)));
    // That a new EPG reaches itself is no news.
    if (fromId === toId && !(old && now)) return;
    const [from, to] = [fromId, toId].map((id) => (after.routes.epg(id) ?? before.routes.epg(id))!) as [
      SendingEpg,
      SendingEpg,
    ];
    const [was, is] = [connections.passageOf(old), connections.passageOf(now)];
    const unjudged = sets.or(was.unjudged, is.unjudged);
    const stillOpen = sets.minus(sets.and(was.opens, is.opens), unjudged);

    for (const [flows, side, route, more, less] of [
      [this.gained, after, now, is, was],
      [this.lost, before, old, was, is],
    ] as const) {
      const opened = connections.beyond(more, less);
      if (opened !== EMPTY) flows.push(this.flow(from, to, opened, side, route!, 'request'));
      const answered = connections.withReplies(stillOpen, sets.minus(more.answered, less.answered));
      if (answered !== EMPTY) flows.push({ ...this.flow(from, to, answered, side, route!, 'reply'), replies: true });
    }
    if (old && now && stillOpen !== EMPTY) this.compareDevices(from, to, [old, now], stillOpen);
    const touched = sets.or(this.touchedOn(before, old), this.touchedOn(after, now));
    const doubtful = was.unjudged === is.unjudged ? sets.and(unjudged, touched) : unjudged;
    if (doubtful !== EMPTY) this.gaps.push(this.gapOf(from, to, doubtful, [old, now]));
  }

  private compareDevices(from: SendingEpg, to: SendingEpg, [old, now]: [EpgRoute, EpgRoute], open: Bdd): void {
    const { connections, before, after } = this;
    const { sets } = connections;
    const [was, is] = [
      { policy: before.routes.policy, route: old },
      { policy: after.routes.policy, route: now },
    ];
    for (const [flows, one, other] of [
      [this.bypassed, was, is],
      [this.diverted, is, was],
    ] as const) {
      for (const { device, traffic, view } of onlyThrough(connections, one, other, open)) {
        const flow = this.flow(from, to, traffic, after, now, view);
        flows.push({ ...flow, device, ...(view === 'reply' && { replies: true }) });
      }
    }
    const addressedOn = (route: EpgRoute): Bdd =>
      route.addressed ? connections.decidedBy(route, (row) => route.addressed!.includes(row)) : EMPTY;
    const rerouted = sets.and(open, sets.minus(addressedOn(now), addressedOn(old)));
    if (rerouted !== EMPTY) {
      const reason = 'it would pass only if it is routed to the service device, and Scout does not compare routes';
      this.gaps.push({ ...this.gapOf(from, to, rerouted, []), reason });
    }
  }

  private flow(
    from: SendingEpg,
    to: SendingEpg,
    traffic: Bdd,
    { routes }: Side,
    route: EpgRoute,
    view: RequestOrReply,
  ): Flow {
    const rows = this.connections.decidersOf(route, traffic, view).filter((row) => route.table.action[row] !== DENY);
    const ends = { from: from.id, to: to.id, fromName: from.name, toName: to.name };
    return { ...ends, traffic: this.describe(traffic), contracts: routes.contractsOf(rows) };
  }

  private touchedOn({ changed }: Side, route: EpgRoute | undefined): Bdd {
    if (!route || ![...route.forward, ...route.back].some((row) => route.table.action[row] === UNJUDGED)) return EMPTY;
    const rows = route.forward.filter((row) => changed.has(row));
    return this.connections.union(rows.map((row) => headerOf(route.table, row)));
  }

  private gapOf(from: SendingEpg, to: SendingEpg, traffic: Bdd, routes: readonly (EpgRoute | undefined)[]): Gap {
    const reason = routes.map((route) => route && this.preview.doubtAbout?.(route.key)).find(Boolean);
    return {
      subject: `${from.name} to ${to.name}, ${listOf(this.describe(traffic))}`,
      reason: reason ?? 'a rule that Scout does not model decides it',
    };
  }

  private describe(traffic: Bdd): string[] {
    if (!this.descriptions.has(traffic)) this.descriptions.set(traffic, listTraffic(this.connections.space, traffic));
    return this.descriptions.get(traffic)!;
  }
}

function sideOf(routes: Routes, own: readonly RuleId[], reworded: ReadonlySet<string>): Side {
  const { policy } = routes;
  const changed = new Set(own);
  for (let rule = 0; rule < policy.rules.length && reworded.size > 0; rule++) {
    if (policy.rules.action[rule] !== UNJUDGED) continue;
    if (objectsOf(policy, rule).some((index) => reworded.has(objectKey(policy.objects[index]!)))) changed.add(rule);
  }
  return { routes, changed };
}

function addTouched(pairs: PairSet, { routes, changed }: Side, other: Routes): void {
  const { keys, table } = routes.rules;
  const touched = new Set(
    [...changed].map((rule) => keys.find(table.scope[rule]!, table.src[rule]!, table.dst[rule]!)),
  );
  for (const key of touched) pairs.addAt(routes, routes.rules.keyAt(key));
  for (const { ends, hops } of routes.paths.all) {
    if (hops.some(({ rules }) => rules.some((rule) => changed.has(rule)))) pairs.addAt(routes, ends);
  }
  for (const epg of routes.epgs) {
    const twin = other.epg(epg.id);
    if (!twin || identityOf(twin) !== identityOf(epg)) pairs.addAround(routes, epg);
  }
}

function identityOf(epg: SendingEpg): string {
  return `${epg.scope} ${epg.tag} ${dstTagOf(epg)} ${epg.shutDown}`;
}
