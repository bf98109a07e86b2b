import type { Fault, Instant, Signature } from '../../model/events.js';
import type { Evidence } from '../localization/localizer.js';

/** A logged fault and a signature that it matches. */
export interface KnownFault {
  fault: Fault;
  signature: Signature;
}

/** The faults raised by now that match a signature: active ones first, then oldest first. */
export function knownFaults({ faults, signatures, now }: Evidence): KnownFault[] {
  return faults
    .filter(({ raisedAt }) => raisedAt <= now)
    .sort((a, b) => Number(isActive(b, now)) - Number(isActive(a, now)) || a.raisedAt - b.raisedAt)
    .flatMap((fault) => signatures.filter((known) => known.matches(fault)).map((signature) => ({ fault, signature })));
}

export function isActive({ raisedAt, clearedAt }: Fault, at: Instant): boolean {
  return raisedAt <= at && (clearedAt === undefined || clearedAt > at);
}
