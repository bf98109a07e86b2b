import type { Culprit } from '../analysis/localization/localizer.js';
import { groupBy, sumOf } from '../model/lists.js';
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

/** Several calibrations as one. */
export function pooled(calibrations: readonly CalibrationBin[][]): CalibrationBin[] {
  const tenths = [...groupBy(calibrations.flat(), ({ from }) => from).values()].map((bins) => {
    const suspects = sumOf(bins, (bin) => bin.suspects);
    const mean = (of: 'meanConfidence' | 'shareRight'): number =>
      sumOf(bins, (bin) => bin[of] * bin.suspects) / suspects;
    return { ...bins[0]!, suspects, meanConfidence: mean('meanConfidence'), shareRight: mean('shareRight') };
  });
  return tenths.sort((a, b) => a.from - b.from);
}

export function isOff({ suspects, shareRight, meanConfidence }: CalibrationBin): boolean {
  return suspects >= ENOUGH_SUSPECTS && Math.abs(shareRight - meanConfidence) > TOLERANCE;
}
