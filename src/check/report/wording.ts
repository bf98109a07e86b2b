// The sentences of a report as plain text, so that the terminal and Slack say the same.
import { UNKNOWN_CAUSE } from '../../model/events.js';
import { groupBy } from '../../model/lists.js';
import type { ObjectKind, ObjectRef } from '../../model/policy.js';
import type { Finding, PairCounts, Report, ReportedChange, RootCause, RuleText, Suspect } from '../../model/report.js';
import type { Effect } from '../../model/switch-result.js';
import { count, formatNumber, listOf, type Words, wordsOf } from '../../model/words.js';
import { countBroken } from '../requirements/standing.js';

export const KIND_NAMES: Record<ObjectKind, string> = {
  switch: 'Switch',
  vrf: 'VRF',
  epg: 'EPG',
  contract: 'Contract',
  filter: 'Filter',
};

export const CHANGE_VERBS: Record<ReportedChange['action'], string> = {
  create: 'added',
  modify: 'changed',
  delete: 'deleted',
};

/** Such as "Filter shop/tcp-700". */
export function objectLabel({ kind, name, type, noun }: Omit<ObjectRef, 'id'>): string {
  if (noun) return `${noun} ${name}`;
  if (type) return `Service ${type} ${name}`;
  return kind === 'switch' && /^(leaf|switch) /i.test(name) ? capitalize(name) : `${KIND_NAMES[kind]} ${name}`;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function switchName(report: Report, id: string): string {
  return report.switches.find((entry) => entry.id === id)?.name ?? id;
}

export function unreadSwitches({ switches }: Report): Report['switches'] {
  return switches.filter(({ rules }) => rules === undefined);
}

/** `of` is a report, a policy or an answer, for its fabric's words. */
export function countSwitches(amount: number, of: { words?: Words } = {}): string {
  return count(amount, ...wordsOf(of).switch);
}

/** Such as "leaf101", "both switches" or "all 6 switches". */
export function describeAllSwitches(of: Pick<Report, 'switches' | 'words'>): string {
  const { length } = of.switches;
  return [of.switches[0]?.name, `both ${wordsOf(of).switch[1]}`][length - 1] ?? `all ${countSwitches(length, of)}`;
}

/** Such as "Switch" or "Logical switches". */
export function titleOf(of: { words?: Words }, kind: ObjectKind, plural: 0 | 1 = 0): string {
  return capitalize(wordsOf(of)[kind][plural]);
}

export function countPairsIn(amount: number, of: { words?: Words }): string {
  return count(amount, ...wordsOf(of).pair);
}

/** Such as "76 rules missing and 2 extra". */
export function describeDamage({ missing, extra }: { missing: number; extra: number }): string {
  if (extra === 0) return `${count(missing, 'rule')} missing`;
  return missing === 0
    ? count(extra, 'extra rule')
    : `${count(missing, 'rule')} missing and ${formatNumber(extra)} extra`;
}

/** The verdict in one line, without the fabric's name. */
export function headline(report: Report): string {
  const broken = countBroken(report);
  const scope = describeScope(report);
  if (!broken) return `${describeVerdict(report)}${scope}`;
  return `${broken}${report.verdict === 'consistent' ? ', although the' : ';'} ${describeVerdict(report)}${scope}`;
}

/** Such as " (8 of 500 checked, for tenant shop only)". Empty for a check of everything. */
function describeScope({ switches, totalSwitches, onlyTenants }: Report): string {
  const parts = [
    totalSwitches !== undefined && `${switches.length} of ${formatNumber(totalSwitches)} checked`,
    onlyTenants && `for tenant${onlyTenants.length > 1 ? 's' : ''} ${listOf(onlyTenants)} only`,
  ].filter(Boolean);
  return parts.length > 0 ? ` (${parts.join(', ')})` : '';
}

/** These are told first, because nobody will complain of them. */
function bypassedDevices({ findings }: Report): string[] {
  return [...new Set(findings.flatMap(({ bypasses }) => bypasses ?? []))];
}

function describeVerdict(report: Report): string {
  const { summary, switches } = report;
  const among = (amount: number): string =>
    switches.length === 1 ? switches[0]!.name : `${amount} of ${countSwitches(switches.length, report)}`;
  if (report.verdict === 'inconsistent') {
    const where = among(switches.filter(({ status }) => status === 'inconsistent').length);
    const pairs = summary.affectedPairs > 0 ? `, ${countPairsIn(summary.affectedPairs, report)} affected` : '';
    const devices = bypassedDevices(report);
    const bypass = devices.length > 0 ? `traffic goes around ${listOf(devices)}; ` : '';
    return `${bypass}${describeDamage(summary)} on ${where}${pairs}`;
  }
  if (report.verdict === 'consistent') {
    return `policy is deployed correctly on ${describeAllSwitches(report)}`;
  }
  const read = switches.filter(({ rules }) => rules !== undefined).length;
  if (read === 0) return `not checked, because no ${wordsOf(report).switch[0]} could be read`;
  return `no difference found on ${among(read)}, but not everything was checked`;
}

/** Such as "412 pairs verified, 6 idle". */
export function describePairs(pairs: PairCounts | undefined): string | undefined {
  if (!pairs) return undefined;
  const { verified, missing, idle, notChecked } = pairs;
  const rest = Object.entries({ 'with rules missing': missing, idle, 'not checked': notChecked });
  return [
    `${count(verified, 'pair')} verified`,
    ...rest.filter(([, amount]) => amount > 0).map(([status, amount]) => `${formatNumber(amount)} ${status}`),
  ].join(', ');
}

/** Root causes of one signature, told together. */
export interface CauseGroup extends RootCause {
  /** Such as "TCAM full on leaf 102". */
  text: string;
  /** When its fault began, unless all that is known is that it was there during the check. */
  since?: string;
}

export function groupCauses(report: Report): CauseGroup[] {
  return [...groupBy(report.rootCauses, ({ signature }) => signature).values()].map((causes) => {
    const places = causes.flatMap((cause) => (cause.switch === undefined ? [] : [switchName(report, cause.switch)]));
    const first = causes[0]!;
    const where = places.length > 0 ? `${first.title} on ${listOf(places)}` : first.title;
    const text = causes.some(({ fault }) => fault) ? where : `${where}, probably (no fault is logged)`;
    const since = first.fault?.raisedAt;
    const nextStep = hasCauseEnded(report, first) ? 'It has cleared; find out why it happened.' : first.nextStep;
    return { ...first, text, nextStep, since: since === report.takenAt ? undefined : since };
  });
}

export function describeCauses(report: Report, { causes }: Suspect): string {
  const titleOf = (id: string): string => {
    const alike = report.rootCauses.filter(({ signature }) => signature === id);
    return `${alike[0]?.title ?? id}${alike.some(({ fault }) => fault) ? '' : ', probably'}`;
  };
  const known = causes.filter((id) => id !== UNKNOWN_CAUSE);
  return known.length > 0 ? known.map(titleOf).join(', ') : 'cause unknown';
}

/** Such as "explains 72 rules, 36 pairs". */
export function describeShare({ missing, extra, pairs }: Suspect): string {
  const parts = [
    missing > 0 && count(missing, 'rule'),
    extra > 0 && count(extra, 'extra rule'),
    pairs > 0 && count(pairs, 'pair'),
  ];
  return `explains ${parts.filter(Boolean).join(', ')}`;
}

/** Never "100%": the evidence does not allow certainty. */
export function describeConfidence(confidence: number): string {
  return `${Math.min(99, Math.round(confidence * 100))}%`;
}

/** One packet of each effect, such as "App to DB, tcp/700, on leaf 102". */
export function pickExamples(report: Report): { type: Effect; text: string }[] {
  const leading = new Set(report.hypothesis[0]?.switches);
  const examples = report.switches
    .toSorted((x, y) => Number(leading.has(y.id)) - Number(leading.has(x.id)))
    .flatMap(({ name, examples = [] }) => examples.map(({ type, text }) => ({ type, text: `${text}, on ${name}` })));
  const order = bypassedDevices(report).length > 0 ? ['exposed', 'blocked'] : ['blocked', 'exposed'];
  return order.flatMap((effect) => examples.find(({ type }) => type === effect) ?? []);
}

/** Whether a cause that keeps rules out has ended, as when a switch was away during a change and is back. */
export function hasCauseEnded(
  { hypothesis, switches }: Report,
  { signature, switch: id, reinstallHelps, fault }: RootCause,
): boolean {
  if (reinstallHelps || fault?.clearedAt === undefined) return false;
  const { capacity } = switches.find((entry) => entry.id === id) ?? {};
  const isFull = capacity !== undefined && capacity.used >= capacity.limit;
  const standsAgain = hypothesis.some(({ faults }) =>
    faults.some(
      (other) => other.signature === signature && other.switch === fault.switch && other.clearedAt === undefined,
    ),
  );
  return !isFull && !standsAgain;
}

/** With no `cause`, the step for a difference that no fault explains. */
export function nextStep(report: Report, cause: RootCause | undefined): string | undefined {
  if (cause && report.summary.missing > 0 && hasCauseEnded(report, cause))
    return 'The fault has cleared, but the rules have not come back by themselves. Reinstall them.';
  const futile = cause?.reinstallHelps === false && report.summary.missing > 0;
  if (cause) return futile ? `${cause.nextStep} Reinstalling will not help until then.` : cause.nextStep;
  if (report.verdict !== 'inconsistent') return undefined;
  if (report.summary.missing > 0 && report.summary.shadowed === report.summary.missing) {
    return `Another rule on the ${wordsOf(report).switch[0]} overrides the policy, so reinstalling will not help. Trace the traffic to see that rule.`;
  }
  return report.summary.missing > 0
    ? `No logged fault explains this. Reinstalling may restore the traffic; if the rules vanish again, look at the ${wordsOf(report).switch[0]} and its agent.`
    : 'No logged fault explains this. Find out who added the extra rules, then remove them or add them to the policy.';
}

/** Such as "61 suspect objects narrowed to 2". */
export function describeReduction({ summary, hypothesis }: Report): string | undefined {
  if (hypothesis.length === 0 || summary.suspectSet <= hypothesis.length) return undefined;
  return `${count(summary.suspectSet, 'suspect object')} narrowed to ${formatNumber(hypothesis.length)}`;
}

/** Everything that was not checked, one line for each reason, such as "leaf 117 (timed out)". */
export function describeGaps(report: Report): string[] {
  const gaps = [
    ...unreadSwitches(report).map(({ name, reason = 'no reason given' }) => ({ subject: name, reason })),
    ...report.notChecked,
    ...report.switches.flatMap(({ notChecked = [] }) => notChecked),
  ];
  return [...groupBy(gaps, ({ reason }) => reason)].map(
    ([reason, alike]) => `${listOf([...new Set(alike.map(({ subject }) => subject))])} (${reason})`,
  );
}

/** Such as "permit App to DB, tcp/700". */
export function describeRule({ action, target, from, to, traffic }: RuleText): string {
  const rule =
    from === 'any' && to === 'any' && traffic === 'any'
      ? `${action} everything`
      : `${action} ${from} to ${to}, ${traffic}`;
  return target === undefined ? rule : `${rule}, ${action === 'copy' ? 'to' : 'through'} ${target}`;
}

/** Such as "App to DB, tcp/700", or "Web reaches DB without passing fw-1, tcp/80". */
export function describeTraffic({
  from,
  to,
  traffic,
  bypasses,
}: Pick<Finding, 'from' | 'to' | 'traffic' | 'bypasses'>): string {
  return bypasses === undefined
    ? `${from} to ${to}, ${traffic}`
    : `${from} reaches ${to} without passing ${bypasses}, ${traffic}`;
}

export function describeState({ type, shadowed }: Finding): string {
  return shadowed ? 'overridden' : type;
}

/** Such as "2026-03-01 11:44 UTC". */
export function utcTime(at: string | number): string {
  return `${new Date(at).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

export function describeDuration(ms: number): string {
  if (ms < 60_000) return `${Math.max(0.1, ms / 1000).toFixed(ms < 10_000 ? 1 : 0)} s`;
  const minutes = Math.round(ms / 60_000);
  if (minutes < 120) return `${minutes} min`;
  return minutes < 2880 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} days`;
}
