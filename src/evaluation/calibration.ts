import type { Culprit } from '../analysis/localization/localizer.js';
import { sumOf } from '../model/lists.js';
import { objectKey } from '../model/policy.js';

/** One suspect of ranked, and whether it was faulty. */
export interface Forecast {
  confidence: number;
  right: boolean;
}

/** The suspects whose confidence is at least `from` and below `to`. */
export interface CalibrationBin {
  from: number;
  to: number;
  suspects: number;
  meanConfidence: number;
  shareRight: number;
}

const BINS = 10;
const TOLERANCE = 0.05;
/** With fewer suspects, chance alone is often past the tolerance. */
export const ENOUGH_SUSPECTS = 200;

export function forecastsOf(culprits: readonly Culprit[], truth: ReadonlySet<string>): Forecast[] {
  return culprits.map(({ object, confidence = 0 }) => ({ confidence, right: truth.has(objectKey(object)) }));
}

/** By tenths. Empty bins are left out. */
export function calibrate(forecasts: readonly Forecast[]): CalibrationBin[] {
  return Array.from({ length: BINS }, (_, bin) => bin).flatMap((bin) => {
    const within = forecasts.filter(({ confidence }) => Math.floor(confidence * BINS) === bin);
    if (within.length === 0) return [];
    const meanConfidence = sumOf(within, ({ confidence }) => confidence) / within.length;
    const shareRight = within.filter(({ right }) => right).length / within.length;
    return [{ from: bin / BINS, to: (bin + 1) / BINS, suspects: within.length, meanConfidence, shareRight }];
  });
}

export function isOff({ suspects, shareRight, meanConfidence }: CalibrationBin): boolean {
  return suspects >= ENOUGH_SUSPECTS && Math.abs(shareRight - meanConfidence) > TOLERANCE;
}
