// How switches come to permit what the policy does not.
import type { Change } from '../model/events.js';
import { type HeaderMatch, oneOf, swapPorts } from '../model/header.js';
import { NONE, type ObjectIndex, type ObjectKind, type RuleId } from '../model/policy.js';
import { ANY, type Rule } from '../model/rule.js';
import { PERMIT } from '../model/rule-table.js';
import { changeOf, recentMoment } from './change-log.js';
import type { InjectedFault } from './damage.js';
import type { HealthyDeployment } from './deployment.js';
import type { ExposureKind } from './other-kinds.js';
import type { Random } from './random.js';

type Added = NonNullable<InjectedFault['added']>;
type Effect = { culprit: NonNullable<InjectedFault['culprit']>; added: Added; deleted?: true };

const KINDS: Record<ExposureKind, (deployment: HealthyDeployment, random: Random) => Effect> = {
  'deleted-contract': deleteContract,
  'deleted-epg': deleteEpg,
  'narrowed-contract': (deployment, random) => narrow('contract', deployment, random),
  'narrowed-filter': (deployment, random) => narrow('filter', deployment, random),
  'detached-epg': detachEpg,
  'permit-by-hand': addByHand,
};

const UNUSED_TAG = 65_000;
const PRIORITY = 100;

/**
 * Half of the faults leave their permits on one switch only, and a third of an object's leave one direction. Up to three
 * other objects were deleted without harm.
 */
export function injectExposure(kind: ExposureKind, deployment: HealthyDeployment, random: Random): InjectedFault {
  const { culprit, added, deleted } = KINDS[kind](deployment, random);
  const oneWay = culprit.kind !== 'switch' && random.chance(1 / 3);
  const left = oneWay ? added.filter(([, { src, dst }]) => src <= dst) : added;
  const only = random.chance(0.5) ? random.pick(left)?.[0] : undefined;
  const harmless = Array.from({ length: random.between(0, 3) }, () =>
    gone(random.pick(['contract', 'filter', 'epg']), random),
  );
  const changes = [...harmless, ...(deleted ? [culprit] : [])].map(
    (object): Change => changeOf(object, 'delete', recentMoment(random), random),
  );
  return { culprit, extent: kind, taken: [], added: left.filter(([id]) => (only ?? id) === id), changes };
}

function gone(kind: ObjectKind, random: Random): Effect['culprit'] {
  return { kind, id: `old-${random.between(1, 1e6)}` };
}

/** It joined one provider and up to four consumers, which may have other contracts with it. */
function deleteContract(deployment: HealthyDeployment, random: Random): Effect {
  const provider = someObject('epg', deployment, random);
  const header = somePort(random);
  const consumers = random.sample(neighboursOf(provider, deployment), random.between(1, 4));
  const added = consumers.flatMap((consumer) => join(consumer, provider, header, deployment));
  return { culprit: gone('contract', random), added, deleted: true };
}

function deleteEpg(deployment: HealthyDeployment, random: Random): Effect {
  const like = someObject('epg', deployment, random);
  const { tag } = deployment.policy.objects[like]!;
  const retag = (value: number): number => (value === tag ? UNUSED_TAG : value);
  const added = variantsOf(like, deployment, (rule) => ({ ...rule, src: retag(rule.src), dst: retag(rule.dst) }));
  return { culprit: gone('epg', random), added, deleted: true };
}

/** The object has lost a port, and all its pairs keep it. */
function narrow(kind: ObjectKind, deployment: HealthyDeployment, random: Random): Effect {
  const object = someObject(kind, deployment, random);
  const header = somePort(random);
  const added = variantsOf(object, deployment, (rule) => ({
    ...rule,
    header: rule.src < rule.dst ? header : swapPorts(header),
  }));
  return { culprit: { kind, id: deployment.policy.objects[object]!.id }, added };
}

/** The EPG has left a contract, and keeps its rules with up to four providers. */
function detachEpg(deployment: HealthyDeployment, random: Random): Effect {
  const epg = someObject('epg', deployment, random);
  const header = somePort(random);
  const providers = random.sample(neighboursOf(epg, deployment), random.between(1, 4));
  const added = providers.flatMap((provider) => join(epg, provider, header, deployment));
  return { culprit: { kind: 'epg', id: deployment.policy.objects[epg]!.id }, added };
}

/** One permit on one switch: one way, both ways, or from anywhere. */
function addByHand(deployment: HealthyDeployment, random: Random): Effect {
  const epg = someObject('epg', deployment, random);
  const other = random.pick([...neighboursOf(epg, deployment), epg]);
  const permits = join(other, epg, somePort(random), deployment);
  const id = random.pick(permits)?.[0] ?? '';
  const both = permits.filter(([host]) => host === id);
  const oneWay = both.slice(0, 1);
  const added = random.pick([both, oneWay, oneWay.map(([, rule]) => [id, { ...rule, src: ANY }] as const)]);
  return { culprit: { kind: 'switch', id }, added };
}

function someObject(kind: ObjectKind, { objects, policy }: HealthyDeployment, random: Random): ObjectIndex {
  const fits = (object: ObjectIndex): boolean => kind !== 'epg' || policy.objects[object]!.tag !== undefined;
  return random.pick(objects.filter((object) => policy.objects[object]!.kind === kind && fits(object))) ?? NONE;
}

function somePort(random: Random): HeaderMatch {
  return { protocol: oneOf(6), dstPort: oneOf(random.between(40_000, 50_000)) };
}

/** The other EPGs of its VRF. */
function neighboursOf(epg: ObjectIndex, { objects, policy }: HealthyDeployment): ObjectIndex[] {
  const { scope } = policy.objects[epg]!;
  return objects.filter((other) => {
    const object = policy.objects[other]!;
    return other !== epg && object.kind === 'epg' && object.scope === scope && object.tag !== undefined;
  });
}

function join(consumer: ObjectIndex, provider: ObjectIndex, header: HeaderMatch, { policy }: HealthyDeployment): Added {
  const [from, to] = [policy.objects[consumer]!, policy.objects[provider]!];
  const request: Rule = {
    priority: PRIORITY,
    scope: from.scope!,
    src: from.tag!,
    dst: to.tag!,
    header,
    action: 'permit',
  };
  const reply = { ...request, src: request.dst, dst: request.src, header: swapPorts(header) };
  const hosts = new Set([...policy.hostsOf(consumer), ...policy.hostsOf(provider)]);
  return [...hosts].flatMap((id) => [[id, request] as const, [id, reply] as const]);
}

function variantsOf(object: ObjectIndex, deployment: HealthyDeployment, vary: (rule: Rule) => Rule): Added {
  const { rules } = deployment.policy;
  const permits = deployment.rulesOf(object).filter((rule: RuleId) => rules.action[rule] === PERMIT);
  return deployment.copiesOf(permits).map(([id, rule]) => [id, vary(rules.at(rule))]);
}
