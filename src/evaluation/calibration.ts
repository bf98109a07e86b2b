import { sumOf } from '../model/lists.js';
import type { Forecast } from './accuracy.js';

/** The suspects whose confidence is at least `from` and below `to`. */
export interface CalibrationBin {
  from: number;
  to: number;
  suspects: number;
  meanConfidence: number;
  shareRight: number;
}

const EDGES = [0, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95, 1];

/** Empty bins are left out. */
export function calibrate(forecasts: readonly Forecast[]): CalibrationBin[] {
  return EDGES.slice(1).flatMap((to, index) => {
    const from = EDGES[index]!;
    const within = forecasts.filter(({ confidence }) => from <= confidence && confidence < to);
    if (within.length === 0) return [];
    const meanConfidence = sumOf(within, ({ confidence }) => confidence) / within.length;
    const shareRight = within.filter(({ right }) => right).length / within.length;
    return [{ from, to, suspects: within.length, meanConfidence, shareRight }];
  });
}
