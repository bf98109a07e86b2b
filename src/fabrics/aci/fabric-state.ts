import { createHash } from 'node:crypto';
import type { Instant } from '../../model/events.js';
import type { FabricState, Gap } from '../../model/fabric-state.js';
import type { Collection } from '../fabric.js';
import { CAPACITY_CLASS, OPTIONAL_POLICY_CLASSES, POLICY_CLASSES } from './classes.js';
import { type AciPolicy, compileAci } from './compile/compile-policy.js';
import { nodeOf } from './dn.js';
import { readEndpoints } from './endpoints.js';
import type { Inventory } from './inventory.js';
import { readChanges } from './logs/changes.js';
import { readFaults } from './logs/faults.js';
import { healthFaults } from './logs/health.js';
import type { ManagedObject } from './managed-object.js';

/** The circumstances of one reading of a fabric. */
export interface ReadingDetails {
  name: string;
  takenAt: Instant;
  /** What could not be read, and bears on the verdict. */
  gaps?: readonly Gap[];
  notes?: readonly string[];
  /** Ids of leaves that exist although the inventory may not list them. */
  moreLeaves?: readonly string[];
}

/** A Collection, but for the reading of switches. `aci.leaves` are the ones to read. */
export interface AciState extends FabricState, Required<Pick<Collection, 'policyVersion' | 'endpoints'>> {
  aci: AciPolicy;
  /** By leaf. */
  camUsage: ReadonlyMap<string | undefined, ManagedObject>;
}

/** All that the APIC's objects say about a fabric, apart from the leaves' rules. `compiled` must be of the same policy. */
export function fabricState(inventory: Inventory, reading: ReadingDetails, compiled?: AciState): AciState {
  const { name, takenAt, gaps = [], notes = [], moreLeaves = [] } = reading;
  const aci = compiled?.aci ?? compileAci(inventory, moreLeaves);
  const logged = readFaults(inventory, { now: takenAt, graphOwners: aci.graphs.owners });
  return {
    name,
    takenAt,
    policy: aci.policy,
    contractPairs: aci.expectations.contractPairs,
    servicePaths: aci.expectations.servicePaths,
    changes: readChanges(inventory),
    faults: [...logged, ...healthFaults(inventory, logged, takenAt)],
    gaps: [...gaps, ...aci.gaps],
    problems: aci.problems,
    notes,
    policyVersion: compiled?.policyVersion ?? versionOf(inventory, aci),
    endpoints: async () => readEndpoints(inventory, aci.groups),
    aci,
    camUsage: new Map(inventory.ofClass(CAPACITY_CLASS).map((usage) => [nodeOf(usage.dn), usage])),
  };
}

/** Endpoints come and go all the time, so they count only where they change what a leaf needs. */
function versionOf(inventory: Inventory, { policy, groups, graphs }: AciPolicy): string {
  const hash = createHash('sha256').update(JSON.stringify([policy.switches, [...graphs.failed]]));
  const classes = [...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES].filter((className) => className !== 'fabricNode');
  const objects = inventory.ofClass(...classes);
  for (let at = 0; at < objects.length; at += 500) hash.update(JSON.stringify(objects.slice(at, at + 500)));
  for (const { hosts } of groups.values()) hash.update(JSON.stringify(hosts));
  hash.update(JSON.stringify([inventory.unread.tenants, classes.filter((className) => inventory.lacks(className))]));
  return hash.digest('hex');
}
