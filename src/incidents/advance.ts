// An incident's life, check by check. Pure: the caller loads, locks and saves.
import { describeDuration, describeShare, groupCauses, headline, objectLabel } from '../check/report/wording.js';
import { digestOf } from '../io/digest.js';
import { objectKey } from '../model/policy.js';
import type { Report, Suspect, SwitchReport } from '../model/report.js';
import { count, formatNumber, listOf } from '../model/words.js';
import type { StoredCheck } from '../store/checks.js';
import { isAllMuted, type Mute, muteOf } from './fabric-record.js';
import { addEvent, type FaultySwitch, type Incident } from './incident.js';

const MAX_SUSPECTS_TRACKED = 200;
const MAX_LINES_OF_A_KIND = 3;

/** Equal for two reports that show the same findings with the same explanation. */
export function fingerprintOf({ switches, hypothesis, rootCauses, notChecked }: Report): string {
  return digestOf(
    switches.map(({ id, status, digest }) => [id, status, digest]),
    hypothesis.map(({ kind, id, causes }) => [kind, id, causes]),
    rootCauses.map((cause) => [cause.signature, cause.switch]),
    notChecked,
  );
}

export function openIncident(fabric: string, check: StoredCheck, mutes: readonly Mute[], now: number): Incident {
  const { report } = check;
  const suspects = unmuted(report, mutes);
  const incident: Incident = {
    id: check.id,
    fabric,
    openedAt: now,
    checkId: check.id,
    fingerprint: fingerprintOf(report),
    switches: trackSwitches([], report),
    suspects: suspects.map(track),
    causes: groupCauses(report).map(({ text }) => text),
    unexplained: report.summary.unexplained,
    messages: [],
    events: [],
  };
  const lines = [
    headline(report),
    ...incident.causes.map((cause) => `Root cause: ${cause}`),
    ...fewOf(suspects.map(describeSuspect)),
  ];
  addEvent(incident, { at: now, kind: 'opened', lines, announce: false, tenants: tenantsOf(suspects) });
  return incident;
}

/** Brings an open incident up to date with a later check. The same findings again change nothing. */
export function advanceIncident(incident: Incident, check: StoredCheck, mutes: readonly Mute[], now: number): void {
  const { report } = check;
  const before = incident.switches;
  incident.switches = trackSwitches(before, report);
  if (incident.switches.length === 0) {
    incident.ended = { at: now };
    const lines = [`Resolved after ${describeDuration(now - incident.openedAt)}: ${headline(report)}`];
    addEvent(incident, { at: now, kind: 'resolved', lines, announce: true });
    return;
  }

  const knownInDoubt = new Set(before.filter(({ unconfirmed }) => unconfirmed).map(({ id }) => id));
  const inDoubt = incident.switches.filter(({ id, unconfirmed }) => unconfirmed && !knownInDoubt.has(id));
  if (inDoubt.length > 0) {
    const lines = fewOf(
      inDoubt.map(({ name, unconfirmed }) => `${name} was not checked, so the incident stays open: ${unconfirmed}`),
    );
    addEvent(incident, { at: now, kind: 'unconfirmed', lines, announce: true });
  }
  if (report.verdict === 'inconsistent') noteFindings(incident, check, before, mutes, now);
}

function noteFindings(
  incident: Incident,
  { id, report }: StoredCheck,
  before: readonly FaultySwitch[],
  mutes: readonly Mute[],
  now: number,
): void {
  const told = new Map(incident.suspects.map((suspect) => [suspect.key, suspect]));
  const suspects = unmuted(report, mutes);
  const fresh = suspects.filter((suspect) => !told.has(objectKey(suspect)));
  const worse = suspects.flatMap((suspect) => {
    const [was, is] = [told.get(objectKey(suspect))?.rules, track(suspect).rules];
    return was !== undefined && is > was
      ? `Worse: ${objectLabel(suspect)} explains ${count(is, 'rule')}, up from ${formatNumber(was)}`
      : [];
  });
  const causes = groupCauses(report).map(({ text }) => text);
  const audible = !isAllMuted(report, mutes);
  const knownSwitches = new Set(before.map((entry) => entry.id));
  const spread = suspects
    .flatMap((suspect) => (told.has(objectKey(suspect)) ? suspect.switches : []))
    .filter((to) => !knownSwitches.has(to));
  const news = [
    ...fewOf(fresh.map((suspect) => `New: ${describeSuspect(suspect)}`)),
    ...fewOf(worse),
    ...(spread.length > 0
      ? [`Spread to ${listOf(incident.switches.filter((entry) => spread.includes(entry.id)).map(({ name }) => name))}`]
      : []),
    ...(report.summary.unexplained > incident.unexplained
      ? [`Worse: no suspect explains ${count(report.summary.unexplained, 'rule')}`]
      : []),
    ...causes.flatMap((cause) => (audible && !incident.causes.includes(cause) ? `Root cause: ${cause}` : [])),
  ];

  // A suspect on a switch that was not checked, or one under a mute, has not gone away.
  const inDoubt = new Set(incident.switches.filter(({ unconfirmed }) => unconfirmed).map((entry) => entry.id));
  const current = new Set(suspects.map(objectKey));
  const muted = new Set(report.hypothesis.map(objectKey).filter((key) => !current.has(key)));
  const kept = incident.suspects.filter(
    ({ key, switches }) => !current.has(key) && (muted.has(key) || switches.some((on) => inDoubt.has(on))),
  );
  const cleared = incident.suspects.filter((suspect) => !current.has(suspect.key) && !kept.includes(suspect));

  const fingerprint = fingerprintOf(report);
  if (news.length === 0 && fingerprint === incident.fingerprint) return;
  const lines = [...news, ...fewOf(cleared.map(({ label }) => `Cleared: ${label}`)), `Now: ${headline(report)}`];
  addEvent(incident, {
    at: now,
    kind: news.length > 0 ? 'worse' : 'changed',
    lines,
    announce: news.length > 0,
    tenants: tenantsOf(fresh),
  });
  Object.assign(incident, {
    checkId: id,
    fingerprint,
    suspects: [...suspects.map(track), ...kept].slice(0, 2 * MAX_SUSPECTS_TRACKED),
    causes: inDoubt.size > 0 ? [...new Set([...causes, ...incident.causes])] : causes,
    unexplained: report.summary.unexplained,
  } satisfies Partial<Incident>);
}

/** The switches that differ now, and those that differed before and have not been seen to recover. */
function trackSwitches(before: readonly FaultySwitch[], report: Report): FaultySwitch[] {
  const known = new Map(before.map((entry) => [entry.id, entry]));
  return report.switches.flatMap((entry) => {
    const { id, name, digest, status, reason } = entry;
    if (digest !== undefined) return { id, name, digest, gaps: gapKeys(entry) };
    const was = known.get(id);
    if (!was || status === 'consistent') return [];
    // A gap that was there all along did not hide the difference then, so it does not hide it now.
    if (entry.partial && gapKeys(entry).every((gap) => was.gaps.includes(gap))) return [];
    return { ...was, unconfirmed: reason ?? 'no reason given' };
  });
}

function gapKeys({ notChecked = [] }: SwitchReport): string[] {
  return notChecked.map((gap) => digestOf(gap).slice(0, 8));
}

function unmuted({ hypothesis }: Report, mutes: readonly Mute[]): Suspect[] {
  return hypothesis.slice(0, MAX_SUSPECTS_TRACKED).filter((suspect) => !muteOf(mutes, suspect));
}

function track(suspect: Suspect): Incident['suspects'][number] {
  return {
    key: objectKey(suspect),
    label: objectLabel(suspect),
    rules: suspect.missing + suspect.extra,
    switches: suspect.switches,
  };
}

function describeSuspect(suspect: Suspect): string {
  return `${objectLabel(suspect)} ${describeShare(suspect)}`;
}

function tenantsOf(suspects: readonly Suspect[]): string[] {
  return [...new Set(suspects.flatMap(({ tenants }) => tenants))];
}

function fewOf(lines: readonly string[]): string[] {
  const rest = lines.length - MAX_LINES_OF_A_KIND;
  return rest > 1 ? [...lines.slice(0, MAX_LINES_OF_A_KIND), `and ${formatNumber(rest)} more like these`] : [...lines];
}
