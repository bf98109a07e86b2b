// What people do to an incident. Pure, and safe to repeat: a double click changes nothing the second time.
import { utcTime } from '../check/report/wording.js';
import { ScoutError } from '../model/errors.js';
import { listOf } from '../model/words.js';
import { activeMutes, type Mute } from './fabric-record.js';
import { addEvent, type Incident } from './incident.js';
import type { FabricView } from './record-check.js';

const MAX_MUTES = 100;

export function acknowledge(view: FabricView, incidentId: string, user: string, now: number): void {
  const incident = requireOpen(view, incidentId);
  if (incident.acknowledged) return;
  incident.acknowledged = { user, at: now };
  addEvent(incident, { at: now, kind: 'acknowledged', user, lines: ['Acknowledged'], announce: true });
}

/** For an incident that no check can resolve, such as one on a switch that has been taken away. */
export function closeIncident(view: FabricView, incidentId: string, user: string, now: number): void {
  const incident = requireOpen(view, incidentId);
  incident.ended = { at: now, user };
  addEvent(incident, { at: now, kind: 'closed', user, lines: ['Closed without a clean check'], announce: true });
}

/** `mutes` share one user, reason and end. */
export function mute(view: FabricView, mutes: readonly Mute[], now: number): void {
  const active = activeMutes(view.record, now);
  const isRepeat = ({ key, user, reason, until }: Mute): boolean =>
    active.some(
      (old) => old.key === key && old.user === user && old.reason === reason && Math.abs(old.until - until) < 60_000,
    );
  const [first] = mutes;
  if (!first || mutes.every(isRepeat)) return;
  const others = active.filter(({ key }) => !mutes.some((added) => added.key === key));
  if (others.length + mutes.length > MAX_MUTES) {
    throw new ScoutError('refused', `${view.fabric} has ${MAX_MUTES} mutes already. Lift some with /scout mutes.`);
  }
  view.record.mutes = [...others, ...mutes];
  const line = `Muted ${listOf(mutes.map(({ label }) => label))} until ${utcTime(first.until)}: ${first.reason}`;
  noteMute(view, first.user, line, now);
}

export function liftMute(view: FabricView, isMeant: (mute: Mute) => boolean, user: string, now: number): void {
  const lifted = activeMutes(view.record, now).find(isMeant);
  view.record.mutes = activeMutes(view.record, now).filter((mute) => mute !== lifted);
  if (lifted) noteMute(view, user, `Lifted the mute of ${lifted.label}`, now);
}

/** Adds a line to the timeline of the fabric's newest incident, without a post. */
export function noteInTimeline({ incident }: FabricView, line: string, user: string | undefined, now: number): void {
  if (incident) addEvent(incident, { at: now, kind: 'note', user, lines: [line], announce: false });
}

function noteMute({ incident }: FabricView, user: string, line: string, now: number): void {
  if (incident && !incident.ended) addEvent(incident, { at: now, kind: 'muted', user, lines: [line], announce: true });
}

function requireOpen({ incident }: FabricView, id: string): Incident {
  if (incident?.id !== id || incident.ended) throw new ScoutError('refused', 'That incident is already over.');
  return incident;
}
