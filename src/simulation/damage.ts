import type { Change, Fault } from '../model/events.js';
import { groupBy } from '../model/lists.js';
import type { CompiledPolicy, ObjectRef } from '../model/policy.js';
import type { Rule } from '../model/rule.js';
import type { RuleTable } from '../model/rule-table.js';
import type { Copy } from './deployment.js';

/** One simulated fault: what it did to the switches, and what it left in the logs. */
export interface InjectedFault {
  /** What is to blame. Left out where that is the controller. */
  culprit?: Pick<ObjectRef, 'kind' | 'id'>;
  /** `full` or `partial` for the paper's faults, and else the name of the kind. */
  extent: string;
  taken: Copy[];
  added?: (readonly [switchId: string, rule: Rule])[];
  /** Changes that it kept from being installed. */
  missed?: Change[];
  /** The contracts and filters that those changes attached to their objects. */
  attached?: Pick<ObjectRef, 'kind' | 'id'>[];
  /** Other entries of the change log. */
  changes?: Change[];
  logged?: Fault[];
}

export interface Damage {
  faults: InjectedFault[];
  /** By switch id, in ascending order. */
  absent: Map<string, Int32Array>;
  added: Map<string, Rule[]>;
}

export function damageOf(faults: InjectedFault[]): Damage {
  const bySwitch = <Item>(entries: (readonly [string, Item])[]): [string, Item[]][] =>
    [...groupBy(entries, ([id]) => id)].map(([id, here]) => [id, here.map(([, item]) => item)]);
  const absent = bySwitch(faults.flatMap(({ taken }) => taken));
  return {
    faults,
    absent: new Map(absent.map(([id, rules]) => [id, Int32Array.from(new Set(rules)).sort()])),
    added: new Map(bySwitch(faults.flatMap(({ added = [] }) => added))),
  };
}

/** The objects of the changes that a fault kept from being installed. */
export function objectsMissed({ missed = [], attached = [] }: InjectedFault): Pick<ObjectRef, 'kind' | 'id'>[] {
  return [...missed, ...attached];
}

export function switchesOf({ taken, added = [] }: InjectedFault): string[] {
  return [...new Set([...taken, ...added].map(([id]) => id))].sort();
}

/** What a switch holds after the damage. */
export function damagedTable(policy: CompiledPolicy, switchId: string, damage: Damage): RuleTable {
  const absent = new Set(damage.absent.get(switchId));
  const table = policy.rules.select(policy.rulesOn(switchId).filter((rule) => !absent.has(rule)));
  for (const rule of damage.added.get(switchId) ?? []) table.add(rule);
  return table;
}
