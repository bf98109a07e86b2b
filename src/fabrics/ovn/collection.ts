import { BddLimitError } from '../../bdd/bdd.js';
import { memoized } from '../../bdd/memoized.js';
import { digestOf } from '../../io/digest.js';
import { DECLARED_LIMITS } from '../../model/declared-fields.js';
import { ScoutError } from '../../model/errors.js';
import type { Change, Fault } from '../../model/events.js';
import type { Gap, SwitchRead } from '../../model/fabric-state.js';
import { distinctBy, groupBy, sumOf } from '../../model/lists.js';
import { type ObjectRef, originsOf, refOf } from '../../model/policy.js';
import { ACTIONS } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import { count, formatNumber, listOf } from '../../model/words.js';
import type { Collection } from '../fabric.js';
import { type Capture, type ChassisState, type Host, hostsOf } from './capture.js';
import { agentSymptom, type Symptom, symptomBehind } from './chassis-faults.js';
import { FlowSources } from './flow-sources.js';
import type { ChassisDump } from './flows/dump.js';
import { cookieOf } from './flows/layout.js';
import { ChassisFlows } from './flows/read-chassis.js';
import { type ActualRule, describeFlows } from './flows/stage-reader.js';
import { ChangeHistory } from './history.js';
import { hintsOf, type Lag, lagOf, translates, withLagging } from './northd-lag.js';
import type { Checkpoint } from './policy/checkpoints.js';
import { compile, type OvnPolicy } from './policy/compile.js';
import { type Acl, Network } from './policy/network.js';
import { type ChassisRules, projectionOf } from './projection.js';

const READ_AHEAD = 4;

type Unread = Extract<SwitchRead, { status: 'not-checked' }>;
type Reading =
  | Unread
  | (ChassisRules &
      Pick<Extract<SwitchRead, { status: 'read' }>, 'listed' | 'notes' | 'faults' | 'faultsBehind'> & {
        sourcesOf(rule: ActualRule, at: Checkpoint): ObjectRef[];
      });

/** Turns captures into collections, and compiles a policy only when it has changed. */
export class Collector {
  readonly history = new ChangeHistory();
  private last?: { version: string; compiled: OvnPolicy };

  collect(capture: Capture, networks: readonly Network[] = capture.zones.map((zone) => new Network(zone))): Collection {
    const hosts = capture.zones.flatMap(hostsOf);
    const chassis = [...hosts, ...capture.unread.map(({ name }) => ({ name, hostname: '' }))]
      .map(({ name, hostname }) => ({ name, hostname }))
      .sort((a, b) => (a.hostname || a.name).localeCompare(b.hostname || b.name, 'en', { numeric: true }));
    const version = digestOf(
      chassis,
      ...capture.zones.map(({ north: { NB_Global, ...rest }, south }) => [
        NB_Global[0]?.options,
        rest,
        south.Datapath_Binding,
        south.Port_Binding,
      ]),
    );
    // Diagrams are freed only all at once, with their policy.
    if (this.last?.version !== version || this.last.compiled.packets.sets.size > DECLARED_LIMITS.nodes / 2)
      this.last = { version, compiled: withinLimits('its ACLs', () => compile(networks, chassis)) };
    const { compiled } = this.last;
    const hints = hintsOf(capture.zones.flatMap(({ south }) => south.Logical_Flow));
    const unread = capture.unread.map(({ name }) => name).join();
    this.history.add({ version, policy: compiled.policy, unread, hints }, capture.takenAt);
    return new OvnCollection(capture, hosts, networks.map(lagOf), compiled, hints, this.history).asCollection(version);
  }
}

class OvnCollection {
  private readonly lags: ReadonlyMap<Host['zone'], Lag[]>;
  private readonly checkpoints: ReadonlyMap<string | undefined, Checkpoint[]>;
  private readonly invalid: Acl[];
  private readonly changes: Change[];
  private readonly sources: FlowSources;

  constructor(
    private readonly capture: Capture,
    private readonly hosts: readonly Host[],
    lags: readonly Lag[][],
    private readonly compiled: OvnPolicy,
    hints: ReadonlyMap<number, string>,
    history: ChangeHistory,
  ) {
    const lasting = capture.lasting && new Set(capture.lasting);
    this.lags = new Map(
      capture.zones.map((zone, at) => [zone, lags[at]!.filter(({ sign }) => lasting?.has(sign) ?? true)]),
    );
    this.checkpoints = groupBy(compiled.checkpoints, ({ chassis }) => chassis?.name);
    this.invalid = compiled.networks.flatMap(({ acls }) => acls.filter(({ invalid }) => invalid));
    const logged = [...history.changes, ...capture.zones.flatMap(({ changes = [] }) => changes)];
    this.changes = withLagging(logged, [...this.lags.values()].flat(), capture.takenAt);
    this.sources = new FlowSources(compiled, hints, history, this.changes);
  }

  asCollection(policyVersion: string): Collection {
    const { capture, compiled } = this;
    const { policy, problems, networks } = compiled;
    const lags = [...this.lags.values()].flat();
    const unbound = lags.flatMap(({ port }) => port ?? []);
    const state = { name: capture.name, takenAt: capture.takenAt, readAhead: READ_AHEAD };
    return {
      ...state,
      policy,
      policyVersion,
      changes: this.changes,
      faults: [...this.northdFaults(), ...this.invalid.map((acl) => this.invalidFault(acl))],
      gaps: [
        ...compiled.gaps,
        ...(unbound.length > 0
          ? [{ subject: `Port ${listOf(unbound)}`, reason: 'ovn-northd has given it no binding' }]
          : []),
      ],
      problems,
      notes: capture.notes,
      readSwitch: async (id) => this.asSwitchRead(await this.read(id)),
      endpoints: async () =>
        networks.flatMap(({ ports }) =>
          [...ports.values()].flatMap(({ role, row, addresses }) =>
            role === 'vif' ? addresses.map((address) => ({ address, epg: policy.indexOf('epg', row.name) })) : [],
          ),
        ),
      projection: projectionOf(compiled, state, (id) => this.read(id)),
    };
  }

  private async read(id: string): Promise<Reading> {
    const host = this.hosts.find(({ name }) => name === id);
    if (!host) return { status: 'not-checked', reason: this.capture.unread.find(({ name }) => name === id)!.reason };
    if (host.known === undefined)
      return { status: 'not-checked', reason: 'no bridge or dump of flows is given for it' };
    const flows = new ChassisFlows(this.compiled.packets, host.zone.south.Logical_Flow);
    const captured = await host.zone.read(host.known, (piece) => flows.add(piece));
    if (captured.reason !== undefined) {
      const faults = captured.isDown ? [this.fault(['OVS-NO-ANSWER', captured.reason], id)] : [];
      return { status: 'not-checked', reason: captured.reason, faults };
    }
    if (!host.row) return this.unregistered(host);
    try {
      return withinLimits('its flows', () => this.interpret(host, flows, captured));
    } catch (error) {
      if (!(error instanceof ScoutError)) throw error;
      return { status: 'not-checked', reason: error.message };
    }
  }

  /** A stopped ovn-controller takes its chassis and its bindings out of the database. A misspelt name looks alike. */
  private unregistered({ name, zone }: Host): Unread {
    const reason = 'the southbound database has no such chassis';
    const unnamed = this.hosts.filter((other) => other.zone === zone && other.known === undefined);
    if (unnamed.length > 0)
      return {
        status: 'not-checked',
        reason: `${reason}; it has ${listOf(unnamed.map((other) => other.hostname || other.name))}`,
      };
    return {
      status: 'not-checked',
      reason,
      faults: [this.fault(['OVN-AGENT-DOWN', 'ovn-controller has not registered the chassis'], name)],
    };
  }

  private interpret(host: Host, flows: ChassisFlows, captured: ChassisState): Reading {
    const { packets, policy } = this.compiled;
    const { Logical_Flow: logicalFlows } = host.zone.south;
    packets.sets.renewSteps();
    flows.finish();
    const { dump } = flows;
    const checkpoints = this.checkpoints.get(host.name) ?? [];
    const rules = new Map(checkpoints.map((checkpoint) => [checkpoint, flows.rulesAt(checkpoint)]));
    const gaps = [...this.policyGaps(checkpoints), ...flowGaps(rules)];

    if (this.invalid.length > 0) gaps.push(...this.addInvalid(host, dump, rules));

    const agent = agentSymptom(captured);
    const invalidIndexes = new Set(this.invalid.map(({ row }) => policy.indexOf('contract', row._uuid)));
    return {
      status: 'read',
      rules,
      listed: dump.size,
      gaps: distinctBy(gaps, ({ subject, reason }) => subject + reason),
      notes: agent ? [agent[1]] : [],
      faults: agent ? [this.fault(agent, host.name)] : [],
      sourcesOf: ({ by }, checkpoint) => {
        const chassis = refOf(policy.objects[policy.indexOf('switch', host.name)]!);
        // An agent that is in order takes the flows of a deleted ACL away.
        const isForeign = !by?.cookie || captured.agent === 'running';
        return this.sources.of(by?.cookie ?? 0, checkpoint) ?? (isForeign ? [chassis] : []);
      },
      faultsBehind: ({ missing }) => {
        const lost = missing.filter(
          (rule) => !originsOf(policy, rule).some(({ contract }) => invalidIndexes.has(contract)),
        );
        if (agent || (lost.length === 0 && missing.length > 0)) return [];
        const cookies = new Set(logicalFlows.map((flow) => cookieOf(flow._uuid)));
        const lines = Object.values(flows.layout).flatMap(({ acls }) => dump.tables.get(acls) ?? []);
        const outdatedFlows = lines.filter(({ cookie }) => cookie !== 0 && !cookies.has(cookie)).length;
        const isNorthdBehind = this.lags.get(host.zone)!.length > 0;
        const symptom = symptomBehind({
          host,
          state: captured,
          dump,
          missingRules: lost.length,
          outdatedFlows,
          brokenTables: flows.brokenTables,
          isNorthdBehind,
        });
        return symptom ? [this.fault(symptom, host.name)] : [];
      },
    };
  }

  /**
   * An invalid ACL has no flows, so what it is meant to drop passes. But a newer OVN may have symbols that Scout takes
   * for mistakes, and flows then prove that it has understood the ACL.
   */
  private addInvalid({ zone }: Host, dump: ChassisDump, rules: ChassisRules['rules']): Gap[] {
    const installed = zone.south.Logical_Flow.filter((flow) => dump.tableOfCookie.has(cookieOf(flow._uuid)));
    const understood = new Set(this.invalid.filter((acl) => installed.some((flow) => translates(flow, acl))));
    const gaps: Gap[] = [];
    for (const [checkpoint, actual] of rules) {
      for (const { acl, priority, headers, verdict, doubtful } of checkpoint.rules) {
        if (!acl || doubtful === undefined) continue;
        if (understood.has(acl)) {
          actual.push({ priority, headers: this.compiled.packets.any([headers, doubtful]), verdict: 'unjudged' });
          gaps.push({ subject: this.label(acl), reason: `the chassis has flows for it, although ${acl.invalid}` });
        } else actual.push({ priority: priority - 1, headers, verdict: verdict === 'deny' ? 'permit' : 'deny' });
      }
    }
    return gaps;
  }

  private asSwitchRead(reading: Reading): SwitchRead {
    if (reading.status === 'not-checked') return reading;
    const { matches } = this.compiled.policy.rules;
    const table = new RuleTable(
      matches,
      sumOf(reading.rules.values(), ({ length }) => length),
    );
    const all: ActualRule[] = [];
    const places: Checkpoint[] = [];
    for (const [checkpoint, rules] of reading.rules) {
      const { scope, src, dst } = this.compiled.keyOf(checkpoint);
      for (const rule of rules) {
        table.push(rule.priority, scope, src, dst, matches.internSet(rule.headers), ACTIONS.indexOf(rule.verdict));
        all.push(rule);
        places.push(checkpoint);
      }
    }
    return {
      ...reading,
      rules: table,
      labelOf: (row) => describeFlows(all[row]!),
      sourcesOf: (row) => reading.sourcesOf(all[row]!, places[row]!),
    };
  }

  private policyGaps(checkpoints: readonly Checkpoint[]): Gap[] {
    const acls = new Set(
      checkpoints.flatMap(({ rules }) =>
        rules.flatMap(({ verdict, acl }) => (verdict === 'unjudged' && acl?.row.action !== 'pass' ? acl! : [])),
      ),
    );
    return [...acls].map((acl) => ({
      subject: this.label(acl),
      reason: `Scout does not model ${acl.match.unmodelled[0] ?? `the action ${acl.row.action}`}`,
    }));
  }

  private readonly label = memoized(({ row }: Acl): string => {
    const { policy } = this.compiled;
    const { noun, name } = policy.objects[policy.indexOf('contract', row._uuid)]!;
    return `${noun} ${name}`;
  });

  /** With a database on each node, a stalled ovn-northd is that node's fault alone. */
  private northdFaults(): Fault[] {
    return [...this.lags].flatMap(([zone, lags]) => {
      if (lags.length === 0) return [];
      const message = `The southbound database is behind: ${listOf(
        lags.map(({ sign }) => sign),
        2,
      )}`;
      if (this.lags.size === 1) return this.fault(['OVN-NORTHD-STALLED', message]);
      return this.hosts.flatMap((host) =>
        host.zone === zone ? this.fault(['OVN-NORTHD-STALLED', message], host.name) : [],
      );
    });
  }

  private invalidFault({ row, invalid }: Acl): Fault {
    return {
      ...this.fault(['OVN-ACL-INVALID', `In "${row.match}", ${invalid}`]),
      object: { kind: 'contract', id: row._uuid },
    };
  }

  private fault([code, message]: Symptom, chassis?: string): Fault {
    return {
      raisedAt: this.capture.takenAt,
      ...(chassis !== undefined && { switch: chassis }),
      code,
      severity: 'major',
      message,
    };
  }
}

function flowGaps(rules: ChassisRules['rules']): Gap[] {
  const unknown = [...rules.values()].flatMap((own) => own.filter((rule) => rule.unknown));
  return [...groupBy(unknown, (rule) => rule.unknown)].map(([what, alike]) => {
    const flows = [...new Set(alike.map(describeFlows))];
    return {
      subject: `the packets of ${flows.length > 1 ? `${count(flows.length, 'flow')}, such as ` : ''}${flows[0]}`,
      reason: `Scout does not model ${what}`,
    };
  });
}

function withinLimits<Result>(subject: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof BddLimitError)) throw error;
    throw new ScoutError(
      'too-large',
      `${subject} take more than the limit of ${formatNumber(error.limit)} BDD ${error.exceeded}`,
    );
  }
}
