import { append, groupBy, sumOf } from '../../../model/lists.js';
import { type ObjectRef, objectKey } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { count, listOf } from '../../../model/words.js';
import type { Culprit } from '../localizer.js';
import { MOST_ALTERNATIVES } from './describe.js';
import { type PermitKind, type PermitSuspect, PermitSuspects } from './permit-suspects.js';
import { Queue } from './queue.js';
import { TagPairs } from './tag-pairs.js';
import type { WeighedEvidence } from './weights.js';

/** An extra permit that no missing rule accounts for. */
export interface ExtraPermit {
  result: CheckedSwitch;
  row: number;
}

/** The extra permits of one switch between two tags. They have the same suspects. */
interface Group {
  result: CheckedSwitch;
  tagPair: number;
  rows: number[];
  kind: PermitKind;
  bothWays: boolean;
  /** By object key. */
  candidates: Map<string, PermitSuspect>;
  /** The cost of the switch having made them up, with no others. */
  alone: number;
}

/** A suspect, the groups that it fits, and what it saves over each of them being a fault by itself. */
interface Contender {
  key: string;
  suspect: PermitSuspect;
  groups: Group[];
  saving: number;
}

/** The cost of one more fault. */
const FAULT_COST = 3;
/** What an object saves by being a suspect for missing rules already. */
const ALREADY_SUSPECT = Math.log(30);
/** The chance that extra permits come with their replies, as a policy's rules do. */
const BOTH_WAYS = { switch: 0.5, object: 0.65 };
/** The chance that an object's extra permits are on one switch, which is also that of their being on several. */
const ON_ONE_SWITCH = 0.5;
const MOST_CONFIDENT = 0.99;
/** An alternative is at least a tenth as likely as the suspect. */
const CLOSE = Math.log(10);

const TRAFFIC: Record<PermitKind, string> = {
  wide: 'with a wildcard for the VRF or an EPG',
  'unknown-scope': 'for a VRF that the policy does not have',
  'unknown-tag': 'for a tag that no EPG has',
  'unrelated-pair': 'between EPGs that no contract joins',
  'related-pair': 'for traffic that no filter of those EPGs allows',
};

/** Covers the extra permits greedily, each time by the suspect that saves most on those that are left. */
export function explainExtraPermits(
  permits: readonly ExtraPermit[],
  suspects: readonly Culprit[],
  evidence: WeighedEvidence,
): Culprit[] {
  if (permits.length === 0) return [];
  const suspected = new Set(suspects.map(({ object }) => objectKey(object)));
  const open = new Set(groupPermits(permits, evidence));
  const queue = new Queue<Contender>();
  for (const contender of contendersOf([...open], suspected)) queue.push(contender, contender.saving);

  const culprits: Culprit[] = [];
  for (let next = queue.pop(); next; next = queue.pop()) {
    const groups = next.groups.filter((group) => open.has(group));
    if (groups.length === next.groups.length) {
      culprits.push(culpritOf(next, contendersOf(groups, suspected)));
      for (const group of groups) open.delete(group);
    } else if (groups.length > 0) {
      const smaller = contenderOf(next.key, groups, suspected);
      queue.push(smaller, smaller.saving);
    }
  }
  return culprits;
}

/** Best first, and then by name, so that the order of the input has no say. */
function contendersOf(groups: Group[], suspected: ReadonlySet<string>): Contender[] {
  const byKey = new Map<string, Group[]>();
  for (const group of groups) {
    for (const key of group.candidates.keys()) append(byKey, key, group);
  }
  return [...byKey]
    .map(([key, own]) => contenderOf(key, own, suspected))
    .sort((a, b) => b.saving - a.saving || (a.key < b.key ? -1 : 1));
}

function contenderOf(key: string, groups: Group[], suspected: ReadonlySet<string>): Contender {
  const suspect = groups[0]!.candidates.get(key)!;
  const cost = costOf(suspect, groups) - (suspected.has(key) ? ALREADY_SUSPECT : 0);
  return { key, suspect, groups, saving: sumOf(groups, ({ alone }) => alone) - cost };
}

function costOf(suspect: PermitSuspect, groups: Omit<Group, 'alone'>[]): number {
  const { id } = groups[0]!.result;
  const onlySwitch = groups.every(({ result }) => result.id === id) ? id : undefined;
  const isSwitch = suspect.object.kind === 'switch';
  const chance = isSwitch ? BOTH_WAYS.switch : BOTH_WAYS.object;
  const spread = isSwitch ? 1 : ON_ONE_SWITCH;
  const shape = groups.some(({ bothWays }) => bothWays) ? chance : 1 - chance;
  // A switch has one group for each tag pair, unless its rules name their sources.
  const areDistinct = onlySwitch !== undefined && !groups[0]!.result.extraSources;
  const pairs = areDistinct ? groups.length : new Set(groups.map(({ tagPair }) => tagPair)).size;
  return FAULT_COST + suspect.cost(pairs, onlySwitch) - Math.log(shape * spread);
}

function culpritOf(
  { key, suspect: { object, lookalikes, because }, groups, saving }: Contender,
  contenders: Contender[],
): Culprit {
  const rivals = contenders.filter((other) => other.key !== key && other.saving > saving - CLOSE);
  const share = 1 / sumOf(contenders, (other) => Math.exp(Math.min(other.saving - saving, CLOSE)));
  const explained = [...groupBy(groups, ({ result }) => result.id)].map(([switchId, here]) => ({
    switchId,
    missing: new Int32Array(0),
    extra: Int32Array.from(here.flatMap(({ rows }) => rows)).sort(),
  }));
  const holders =
    object.kind === 'switch' ? 'It' : `${because}, and ${listOf(explained.map(({ switchId }) => switchId))}`;
  const permits = count(
    sumOf(groups, ({ rows }) => rows.length),
    'permit',
  );
  const traffic = [
    ...new Set(
      groups.map(({ kind, result }) => (result.extraSources ? 'for traffic that the policy denies' : TRAFFIC[kind])),
    ),
  ]
    .sort()
    .join(', or ');
  return {
    object,
    alternatives: [...lookalikes, ...rivals.map(({ suspect }) => suspect.object)].slice(0, MOST_ALTERNATIVES),
    reason: `${holders} ${explained.length > 1 ? 'hold' : 'holds'} ${permits} ${traffic}.`,
    confidence: Math.min(MOST_CONFIDENT, share / (1 + lookalikes.length)),
    // The paper's ratios count missing rules only.
    hitRatio: 0,
    coverage: 0,
    explained,
  };
}

function groupPermits(permits: readonly ExtraPermit[], evidence: WeighedEvidence): Group[] {
  const idsOf = ({ result: { extra }, row }: ExtraPermit): [number, number, number] => [
    extra.scope[row]!,
    extra.src[row]!,
    extra.dst[row]!,
  ];
  const tagPairs = new TagPairs(evidence.policy, permits.map(idsOf));
  const finder = new PermitSuspects(evidence, tagPairs);
  const alike = groupBy(
    permits,
    (permit) =>
      `${tagPairs.idOf(...idsOf(permit))} ${permit.result.id} ${permit.result.extraSources?.[permit.row]?.map(objectKey)}`,
  );
  const keys = new Map<ObjectRef, string>();
  const keyOf = (object: ObjectRef): string => keys.get(object) ?? keys.set(object, objectKey(object)).get(object)!;
  return [...alike.values()].map((members) => {
    const { result, row } = members[0]!;
    const ids = idsOf(members[0]!);
    const { kind, candidates } = finder.suspectsFor(result.id, ...ids, result.extraSources?.[row]);
    const group = {
      result,
      tagPair: tagPairs.idOf(...ids),
      rows: members.map((permit) => permit.row),
      kind,
      bothWays: members.some((permit) => result.extra.src[permit.row] !== result.extra.src[row]),
      candidates: new Map(candidates.map((suspect) => [keyOf(suspect.object), suspect])),
    };
    return { ...group, alone: costOf(candidates[0]!, [group]) };
  });
}
