import type { Fault } from '../model/events.js';
import type { Endpoint, FabricState, SwitchRead } from '../model/fabric-state.js';
import type { DuePairs, OptionalPair } from '../model/pair-status.js';
import type { ObjectRef } from '../model/policy.js';
import type { PolicyDetails, Preview, Proposal } from './preview.js';
import type { Repairer } from './repairer.js';

/** A source of policy and rules. Each kind compiles its own policy, so that the analysis knows no vendor. */
export interface Fabric {
  /**
   * Reads the policy and the logs. Throws a ScoutError when the policy cannot be had whole. Without a focus, all is
   * read afresh. With one, even an empty one, a fabric may reuse what it has evidence is still current.
   */
  collect(focus?: Focus): Promise<Collection>;
  /** The collection that another worker has packed, without asking the controller again. */
  unpack?(packed: unknown): Promise<Collection>;
  /** What has happened since an earlier call gave `position`. While nothing has, it costs at most two small requests. */
  follow?(position: string | undefined): Promise<Activity>;
  /** Saves what a later check of `folder`, which exists and is empty, needs to give the same report. No secrets. */
  save(folder: string): Promise<void>;
  /** Tests access to the fabric, for `scout doctor`. Without it, the test is a `collect`. */
  diagnose?(): Promise<Diagnosis[]>;
  /** The package's folder of its fault signatures, where the usual ones do not fit. */
  signatures?: string;
  /** Set where deployment is asynchronous: how long to wait before reading a differing switch again. */
  settleMs?: number;
  /** Left out where the source cannot be written to. */
  repairer?: Repairer;
  /** Releases connections. */
  close?(): Promise<void>;
}

/** What a collection will be used for. A fabric is free to read more. */
export interface Focus {
  /** The ids or names of the only switches that will be read. */
  switches?: readonly string[];
  /** Only these tenants' rules will be looked at. Heeded where a change to them can have moved no other rule. */
  tenants?: readonly string[];
  /** For each word of a question, whether it can mean an object. Only those objects and their rules will be looked at. */
  objects?: readonly ((object: Pick<ObjectRef, 'id' | 'name'>) => boolean)[];
}

/** One reading of a fabric. Rules are fetched switch by switch, so that only a few tables are in memory at once. */
export interface Collection extends FabricState {
  /** A switch that does not answer is "not-checked"; only bad input throws. */
  readSwitch(id: string, due?: DuePairs): Promise<SwitchRead>;
  /** Weighs what several switches show together. `optional` has an entry for each switch that was read. */
  inferDue?(optional: ReadonlyMap<string, readonly OptionalPair[]>): Map<string, DuePairs>;
  /** All that was read from the controller, as plain JSON without secrets, for `Fabric.unpack`. */
  pack?(): unknown;
  /** Set where a focus left the faults unread. Gives the same collection with them. */
  withFaults?(): Promise<Collection>;
  /** Set where only the switches of the focus may be read, since it is not known to be current for others. */
  isFocused?: boolean;
  /** How many switches are worth reading at once. */
  readAhead: number;
  /** Equal in two collections only if their `policy` is the same, ids and order included. */
  policyVersion: string;
  /** Equal in two calls only if the switch's rules are. Left out, or undefined, where the source cannot show that. */
  switchVersion?(id: string): Promise<string | undefined>;
  /** For tracing by address. */
  endpoints?(): Promise<Endpoint[]>;
  /** Set where the policy's rules are not between EPGs, but test addresses and pass in stages. */
  projection?: Projection;
  /** Makes changes on a copy of the policy, in order. Throws a ScoutError for one that is of another kind of fabric. */
  preview?(proposals: readonly Proposal[]): Promise<Preview>;
  details?: PolicyDetails;
  /** A switch's hit counters, by the label of each rule. Undefined where it has none, or does not answer. */
  readCounters?(id: string): Promise<ReadonlyMap<string, RuleCounter> | undefined>;
}

/** Gives traces and requirements plain rules between the endpoints that they ask about. */
export interface Projection {
  /** The endpoints that an EPG's id or an address stands for. */
  membersOf(id: string): Member[];
  /** A collection with an EPG for each member, under its id, and the rules from the first of each pair to the second. */
  between(pairs: readonly (readonly [Member, Member])[]): Collection;
}

export interface Member {
  id: string;
  name: string;
  addresses: readonly string[];
}

export interface RuleCounter {
  packets: number;
  /** How long it has been counting, where the switch says. */
  ageMs?: number;
}

/** What a fabric has logged between two positions. */
export interface Activity {
  position: string;
  /** One without an object can still change rules, as a deleted tenant does. `tenant` is the one that it was made in. */
  changes: { object?: ObjectRef; tenant?: string; user?: string }[];
  /** Those that were raised or have cleared. */
  faults: Fault[];
  /** Why something may have been missed. */
  gap?: string;
}

export interface Diagnosis {
  test: string;
  ok: boolean;
  detail: string;
  /** How to mend a failure. */
  mend?: string;
}

/** Runs `request` when a place is free. */
export type Gate = <Result>(request: () => Promise<Result>) => Promise<Result>;

/** What a fabric is opened with, besides its own settings. */
export interface FabricContext {
  /** The fabric's name in the settings. A folder given by its path has none, and names itself. */
  name?: string;
  /** Paths in the settings are relative to this folder. */
  baseFolder: string;
  env: Readonly<Record<string, string | undefined>>;
  now(): number;
  /** How far back the change and fault logs matter. */
  recentMs: number;
  /** A gate that lets `places` requests through at once, counted across all workers where there are several. */
  gate(key: string, places: number): Gate;
}
