// An incident's life, check by check. Pure: the caller loads, locks and saves.
import { describeDuration, groupCauses, headline, objectLabel } from '../check/report/wording.js';
import { standingOf } from '../check/requirements/standing.js';
import { digestOf } from '../io/digest.js';
import { objectKey } from '../model/policy.js';
import type { Report, Suspect } from '../model/report.js';
import { listOf } from '../model/words.js';
import type { StoredCheck } from '../store/checks.js';
import { isAllMuted, type Mute, muteOf } from './fabric-record.js';
import { addEvent, type FaultySwitch, type Incident, unconfirmedIn } from './incident.js';
import { describeSuspect, fewOf, newsOf } from './news.js';
import { recoveryId, trackRequirements } from './track-requirements.js';
import { trackSwitches } from './track-switches.js';

const MAX_SUSPECTS_TRACKED = 200;

/** Equal for two reports that show the same findings with the same explanation. */
export function fingerprintOf({
  switches,
  hypothesis,
  rootCauses,
  notChecked,
  requirements,
  violations,
  onlyTenants,
}: Report): string {
  return digestOf(
    switches.map(({ id, status, digest }) => [id, status, digest]),
    hypothesis.map(({ kind, id, causes }) => [kind, id, causes]),
    rootCauses.map((cause) => [cause.signature, cause.switch]),
    notChecked,
    ...(requirements ? [requirements, violations] : []),
    ...(onlyTenants ?? []),
  );
}

export function openIncident(fabric: string, check: StoredCheck, mutes: readonly Mute[], now: number): Incident {
  const { report } = check;
  const suspects = unmuted(report, mutes);
  const { broken, news } = trackRequirements([], report);
  const incident: Incident = {
    id: check.id,
    fabric,
    openedAt: now,
    checkId: check.id,
    fingerprint: fingerprintOf(report),
    switches: trackSwitches([], check).faulty,
    suspects: suspects.map(track),
    causes: groupCauses(report).map(({ text }) => text),
    unexplained: report.summary.unexplained,
    ...(broken.length > 0 && { requirements: broken }),
    messages: [],
    answers: [],
    events: [],
  };
  const lines = [
    headline(report),
    ...news,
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
  const knownInDoubt = new Set(unconfirmedIn(incident).map(({ name }) => name));
  const { faulty, recovered, unseen } = trackSwitches(before, check);
  const requirements = trackRequirements(incident.requirements ?? [], report, unseen.length === 0);
  incident.switches = faulty;
  incident.needsCheck = unseen.length > 0 || undefined;
  incident.requirements = requirements.broken.length > 0 ? requirements.broken : undefined;
  const wrong = new Set([...faulty.map(({ id }) => id), ...requirements.broken.map(recoveryId)]);
  const stillRight = incident.recovered?.filter(({ id }) => !wrong.has(id)) ?? [];
  incident.recovered = [...stillRight, ...recovered, ...requirements.recovered];
  if (wrong.size === 0) {
    incident.ended = { at: now };
    const lines = [
      `Resolved after ${describeDuration(now - incident.openedAt)}: ${headline(report)}`,
      ...howResolved(incident),
    ];
    addEvent(incident, { at: now, kind: 'resolved', lines, announce: true });
    return;
  }

  const inDoubt = unconfirmedIn(incident).filter(({ name }) => !knownInDoubt.has(name));
  if (inDoubt.length > 0) {
    const lines = fewOf(
      inDoubt.map(({ name, unconfirmed }) => `${name} was not checked, so the incident stays open: ${unconfirmed}`),
    );
    addEvent(incident, { at: now, kind: 'unconfirmed', lines, announce: true });
  }
  if (standingOf(report) === 'inconsistent')
    noteFindings(incident, check, { before, unseen, broken: requirements.news }, mutes, now);
}

/** Whether the rules came back, were no longer asked for, or are idle. */
export function howResolved({ recovered = [] }: Incident): string[] {
  return recovered.length > 0
    ? fewOf(recovered.map(({ text }) => text))
    : ['A new check no longer finds the difference.'];
}

function noteFindings(
  incident: Incident,
  check: StoredCheck,
  { before, unseen, broken }: { before: readonly FaultySwitch[]; unseen: readonly string[]; broken: readonly string[] },
  mutes: readonly Mute[],
  now: number,
): void {
  const { report } = check;
  const suspects = unmuted(report, mutes);
  const news = isAllMuted(report, mutes) ? [] : [...broken, ...newsOf(incident, before, report, suspects)];
  const fingerprint = fingerprintOf(report);
  if (news.length === 0 && fingerprint === incident.fingerprint) return;

  // A suspect on a switch that was not checked, or one under a mute, has not gone away.
  const inDoubt = new Set([
    ...incident.switches.filter(({ unconfirmed }) => unconfirmed).map(({ id }) => id),
    ...unseen,
  ]);
  const [current, present] = [new Set(suspects.map(objectKey)), new Set(report.hypothesis.map(objectKey))];
  const others = incident.suspects.filter(({ key }) => !current.has(key));
  const kept = others.filter(({ key, switches }) => present.has(key) || switches.some((id) => inDoubt.has(id)));
  const cleared = others.filter((suspect) => !kept.includes(suspect)).map(({ label }) => label);

  const tenants = tenantsOf(suspects).filter(
    (tenant) => !incident.events.some((event) => event.tenants?.includes(tenant)),
  );
  const lines = [...news, ...(cleared.length > 0 ? [`Cleared: ${listOf(cleared)}`] : []), `Now: ${headline(report)}`];
  const announce = news.length > 0;
  addEvent(incident, { at: now, kind: announce ? 'worse' : 'changed', lines, announce, ...(announce && { tenants }) });

  const causes = groupCauses(report).map(({ text }) => text);
  incident.checkId = check.id;
  incident.fingerprint = fingerprint;
  incident.suspects = [...suspects.map(track), ...kept].slice(0, 2 * MAX_SUSPECTS_TRACKED);
  incident.causes = inDoubt.size > 0 ? [...new Set([...causes, ...incident.causes])] : causes;
  incident.unexplained = report.summary.unexplained;
}

function unmuted(report: Report, mutes: readonly Mute[]): Suspect[] {
  return report.hypothesis.slice(0, MAX_SUSPECTS_TRACKED).filter((suspect) => !muteOf(mutes, suspect, report));
}

function track(suspect: Suspect): Incident['suspects'][number] {
  return {
    key: objectKey(suspect),
    label: objectLabel(suspect),
    missing: suspect.missing,
    extra: suspect.extra,
    switches: suspect.switches,
  };
}

function tenantsOf(suspects: readonly Suspect[]): string[] {
  return [...new Set(suspects.flatMap(({ tenants }) => tenants))];
}
