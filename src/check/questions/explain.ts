import type { Collection } from '../../fabrics/fabric.js';
import type { FabricState } from '../../model/fabric-state.js';
import { groupBy } from '../../model/lists.js';
import {
  type CompiledPolicy,
  type ObjectIndex,
  type ObjectKind,
  type ObjectRef,
  objectsIn,
  objectsOf,
  originsOf,
  type RuleId,
  refOf,
  reliesOn,
} from '../../model/policy.js';
import type { ReportedChange } from '../../model/report.js';
import { passes, UNJUDGED } from '../../model/rule-table.js';
import type { Words } from '../../model/words.js';
import type { Baseline } from '../baseline.js';
import { findObject } from '../find-object.js';
import { reportChange } from '../report/build-report.js';
import { Names } from '../report/names.js';
import { pairsOfRules } from '../report/pairs.js';
import { type Deployment, deploymentOf } from './deployment.js';

const MAX_LISTED = 8;

export interface Explanation {
  fabric: string;
  words?: Words;
  object: ObjectRef;
  /** Distinct expected rules that rely on it, and their copies on all switches. */
  rules: number;
  entries: number;
  switches: Sample;
  related: Partial<Record<ObjectKind, Sample>>;
  /** Pairs that would lose all their permitted traffic with it, and those that would lose a part. */
  pairsCut: Sample;
  pairsNarrowed: Sample;
  /** Such as "App to DB, tcp/700". */
  traffic: Sample;
  changes: ReportedChange[];
  /** Left out where the switches were not read. */
  deployment?: Deployment;
}

export interface Sample {
  count: number;
  first: string[];
}

/** What depends on one object, and what would break with it. */
export function explain({ name, policy, changes }: FabricState, text: string): Explanation {
  const object = findObject(policy.objects, text, 'object');
  const index = policy.indexOf(object.kind, object.id);
  const names = new Names(policy);
  const judged = allRules(policy).filter((rule) => policy.rules.action[rule] !== UNJUDGED);
  const relying =
    object.kind === 'switch'
      ? policy.rulesOn(object.id).filter((rule) => policy.rules.action[rule] !== UNJUDGED)
      : judged.filter(reliesOn(policy, index));
  const relies = flags(policy.rules.length, relying);

  // A rule that another contract also yields would stay.
  const lost = relying.filter(
    (rule) => passes(policy.rules.action[rule]!) && !survives(policy, rule, object.kind, index),
  );
  const isLost = flags(policy.rules.length, lost);
  const keepsSome = flags(
    policy.pairCount,
    pairsOfRules(policy, [judged.filter((rule) => passes(policy.rules.action[rule]!) && !isLost[rule])]),
  );
  const hurt = pairsOfRules(policy, [lost]);
  const placed = (object.kind === 'switch' ? [object] : policy.switches)
    .map((host) => ({
      name: host.name,
      entries: policy.rulesOn(host.id).reduce((sum, rule) => sum + relies[rule]!, 0),
    }))
    .filter(({ entries }) => entries > 0);

  return {
    fabric: name,
    ...(policy.words && { words: policy.words }),
    object: refOf(object),
    rules: relying.length,
    entries: placed.reduce((sum, { entries }) => sum + entries, 0),
    switches: sample(placed, (host) => host.name),
    related: relatedObjects(policy, relying, index),
    pairsCut: sample(
      hurt.filter((pair) => !keepsSome[pair]),
      (pair) => names.pair(pair),
    ),
    pairsNarrowed: sample(
      hurt.filter((pair) => keepsSome[pair]),
      (pair) => names.pair(pair),
    ),
    traffic: sample(lost, (rule) => {
      const { from, to, traffic } = names.expectedRule(rule);
      return `${from} to ${to}, ${traffic}`;
    }),
    changes: changes
      .filter(({ kind, id }) => kind === object.kind && id === object.id)
      .sort((x, y) => y.at - x.at)
      .slice(0, 3)
      .map(reportChange),
  };
}

/** `explain`, with what the switches hold now. */
export async function explainDeployed(collection: Collection, text: string, baseline?: Baseline): Promise<Explanation> {
  return { ...explain(collection, text), deployment: await deploymentOf(collection, text, baseline) };
}

function allRules({ rules }: CompiledPolicy): Int32Array {
  return new Int32Array(rules.length).map((_, rule) => rule);
}

function survives(policy: CompiledPolicy, rule: RuleId, kind: ObjectKind, object: ObjectIndex): boolean {
  return (
    (kind === 'contract' || kind === 'filter') &&
    originsOf(policy, rule).some((origin) => !objectsIn(origin).includes(object))
  );
}

function relatedObjects(policy: CompiledPolicy, rules: Int32Array, except: ObjectIndex): Explanation['related'] {
  const indexes = new Set<ObjectIndex>();
  for (const rule of rules) for (const index of objectsOf(policy, rule)) indexes.add(index);
  indexes.delete(except);
  const objects = [...indexes].sort((x, y) => x - y).map((index) => policy.objects[index]!);
  const byKind = [...groupBy(objects, ({ kind }) => kind)];
  return Object.fromEntries(byKind.map(([kind, group]) => [kind, sample(group, ({ name }) => name)]));
}

function flags(size: number, set: Iterable<number>): Uint8Array {
  const array = new Uint8Array(size);
  for (const at of set) array[at] = 1;
  return array;
}

function sample<Item>(items: ArrayLike<Item>, describe: (item: Item) => string): Sample {
  return {
    count: items.length,
    first: Array.from({ length: Math.min(items.length, MAX_LISTED) }, (_, at) => describe(items[at]!)),
  };
}
