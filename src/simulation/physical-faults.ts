// How switches and controllers lose rules when no policy object is to blame.
import type { Fault, Instant } from '../model/events.js';
import { oneOf, swapPorts } from '../model/header.js';
import { groupBy } from '../model/lists.js';
import { originsOf, type RuleId } from '../model/policy.js';
import { ANY, type Rule, SCOPE_BITS, TAG_BITS } from '../model/rule.js';
import { recentMoment } from './change-log.js';
import type { InjectedFault } from './damage.js';
import type { Copy, HealthyDeployment } from './deployment.js';
import type { PhysicalKind } from './other-kinds.js';
import type { Random } from './random.js';
import { type FaultTarget, type Update, updatesOf } from './updates.js';

type Effect = Pick<InjectedFault, 'taken' | 'added' | 'missed' | 'attached' | 'changes'>;

interface Kind {
  effect(target: FaultTarget): Effect;
  /** What the fault log says of it, if it says anything. */
  message: string;
  ofController?: true;
}

const KINDS: Record<PhysicalKind, Kind> = {
  eviction: { effect: evictRules, message: 'Rules evicted' },
  'lost-flow': { effect: loseFlows, message: 'Rules evicted' },
  'lost-pair': { effect: losePairs, message: 'Rules evicted' },
  corruption: { effect: flipBits, message: 'TCAM parity error' },
  overflow: { effect: overflow, message: 'TCAM full' },
  'overflow-on-restart': { effect: overflowOnRestart, message: 'TCAM full' },
  'stale-agent': { effect: missUpdates, message: 'Switch is not responding' },
  'partial-batch': { effect: loseBatch, message: 'Policy agent crashed' },
  'empty-table': { effect: (target) => lose(target, target.table), message: 'Policy agent crashed' },
  'dropped-rules': { effect: dropEverywhere, message: 'Controller cluster is degraded', ofController: true },
  'stalled-controller': { effect: stallController, message: 'Controller cluster is degraded', ofController: true },
};

/** The chances that the fault is in the fault log, and that a sound switch has one there too. */
const LOGGED = { struck: 0.5, sound: 0.05 };
/** A switch with fewer rules is struck only if there is no other. */
const SMALL_TABLE = 20;
const PORT_BITS = 16;

export function injectPhysicalFault(kind: PhysicalKind, deployment: HealthyDeployment, random: Random): InjectedFault {
  const { policy } = deployment;
  const { effect, message, ofController } = KINDS[kind];
  const ids = random.sample(policy.switches, policy.switches.length).map(({ id }) => id);
  const id = ids.find((other) => policy.rulesOn(other).length >= SMALL_TABLE) ?? ids[0]!;
  const done = effect({ deployment, id, table: [...policy.rulesOn(id).toSorted()], random });

  const logged = ids
    .filter((other) => other !== id && random.chance(LOGGED.sound))
    .map((other) => faultOf(other, random.pick(Object.values(KINDS).filter(isOfSwitch)).message, recentMoment(random)));
  const raisedAt = done.missed?.[0]?.at ?? recentMoment(random);
  if (random.chance(LOGGED.struck)) logged.push(faultOf(ofController ? undefined : id, message, raisedAt));
  return { ...(!ofController && { culprit: { kind: 'switch', id } }), extent: kind, ...done, logged };
}

export function isPhysical(kind: string): kind is PhysicalKind {
  return kind in KINDS;
}

function isOfSwitch({ ofController }: Kind): boolean {
  return !ofController;
}

function faultOf(switchId: string | undefined, message: string, raisedAt: Instant): Fault {
  return { raisedAt, switch: switchId, severity: 'major', message };
}

function lose({ id }: FaultTarget, rules: readonly RuleId[]): Effect {
  return { taken: rules.map((rule): Copy => [id, rule]) };
}

/** Half of the time one, and else up to a tenth of the table. */
function someRules({ table, random }: FaultTarget, most: number): RuleId[] {
  return random.sample(table, random.chance(0.5) ? 1 : random.magnitude(2, Math.min(most, table.length / 10)));
}

function evictRules(target: FaultTarget): Effect {
  return lose(target, someRules(target, 1000));
}

/** A rule goes with its reply. */
function loseFlows(target: FaultTarget): Effect {
  const { rules, pairOfRule } = target.deployment.policy;
  const flows = someRules(target, 10).flatMap((rule) => {
    const mirrored = rules.matches.intern(swapPorts(rules.at(rule).header));
    const isReply = (other: RuleId): boolean =>
      pairOfRule[other] === pairOfRule[rule] &&
      rules.src[other] === rules.dst[rule] &&
      rules.dst[other] === rules.src[rule] &&
      rules.scope[other] === rules.scope[rule] &&
      rules.match[other] === mirrored;
    return [rule, ...target.table.filter(isReply)];
  });
  return lose(target, flows);
}

function losePairs(target: FaultTarget): Effect {
  const { table, deployment, random } = target;
  const pairs = [...groupBy(table, (rule) => deployment.policy.pairOfRule[rule]).values()];
  return lose(target, random.sample(pairs, random.chance(0.5) ? 1 : random.between(2, 3)).flat());
}

function flipBits(target: FaultTarget): Effect {
  const { deployment, id, random } = target;
  const rules = someRules(target, 5);
  const added = rules.map((rule) => [id, flipBit(deployment.policy.rules.at(rule), random)] as const);
  return { ...lose(target, rules), added };
}

function flipBit(rule: Rule, random: Random): Rule {
  const flip = (value: number, bits: number): number => value ^ (1 << random.between(0, bits - 1));
  const keys = (['scope', 'src', 'dst'] as const).filter((key) => rule[key] !== ANY);
  const ports = (['srcPort', 'dstPort'] as const).filter((port) => rule.header[port]);
  const field = random.pick([...keys, ...ports, 'action' as const]);
  if (field === 'action') return { ...rule, action: rule.action === 'deny' ? 'permit' : 'deny' };
  if (field === 'srcPort' || field === 'dstPort') {
    return { ...rule, header: { ...rule.header, [field]: oneOf(flip(rule.header[field]![0]![0], PORT_BITS)) } };
  }
  return { ...rule, [field]: flip(rule[field], field === 'scope' ? SCOPE_BITS : TAG_BITS) };
}

/** The updates' rules on the switch, in order of arrival. */
function arriving({ deployment, id }: FaultTarget, updates: readonly Update[]): RuleId[] {
  return [...new Set(updates.flatMap(({ rules }) => rules))].filter((rule) => deployment.hostsOf(rule).includes(id));
}

function missUpdates(target: FaultTarget): Effect {
  const { late, log } = updatesOf(target, 0.4);
  return { ...lose(target, arriving(target, late)), ...log };
}

/** The table fills up in the middle of an update. */
function overflow(target: FaultTarget): Effect {
  const { late, log } = updatesOf(target, 0.4);
  const room = target.random.between(0, arriving(target, late.slice(0, 1)).length - 1);
  return { ...lose(target, arriving(target, late).slice(room)), ...log };
}

/** The contracts arrive again in an order that no log shows, and up to a third of the rules find no room. */
function overflowOnRestart(target: FaultTarget): Effect {
  const { deployment, table, random } = target;
  const contracts = [...groupBy(table, (rule) => originsOf(deployment.policy, rule)[0]?.contract).values()];
  const inOrder = random.sample(contracts, contracts.length).flat();
  return lose(target, inOrder.slice(-random.magnitude(Math.ceil(table.length / 100), table.length / 3)));
}

/** The agent drops consecutive rules of a full push, or a share of the objects that one push created. */
function loseBatch(target: FaultTarget): Effect {
  const { table, random } = target;
  if (random.chance(0.5)) {
    const length = random.magnitude(4, Math.min(1000, table.length / 3));
    const start = random.between(0, Math.max(0, table.length - length));
    return lose(target, table.slice(start, start + length));
  }
  const at = recentMoment(random);
  const { late, log } = updatesOf(target, 0, at, at);
  const batch = arriving(target, late);
  return { ...lose(target, random.sample(batch, random.between(1, batch.length))), ...log };
}

/** Up to five unrelated rules reach no switch. */
function dropEverywhere({ deployment, random }: FaultTarget): Effect {
  const { policy } = deployment;
  const rules = new Set(policy.switches.flatMap(({ id }) => [...policy.rulesOn(id)]));
  return { taken: deployment.copiesOf(random.sample([...rules], random.between(1, 5))) };
}

function stallController(target: FaultTarget): Effect {
  const { late, log } = updatesOf(target, 0.4);
  return { taken: target.deployment.copiesOf(late.flatMap(({ rules }) => rules)), ...log };
}
