// Written by `npm run fit`. weights.ts says what each weight means.
import type { Weights } from './weights.js';

export const FITTED_WEIGHTS: Weights = {
  extents: { whole: 1.8, pairs: 2.7, patches: 0.094, rules: 0.12 },
  changedSpreads: { everywhere: 1.5, one: 0.19, some: 0.042 },
  unchangedSpreads: { everywhere: 0.66, one: 0.078, some: 0.056 },
  places: { same: 1.6, other: 0.56 },
  steps: { inStep: 0.61, apart: 0.17 },
  changed: { faulty: 1.2, sound: 0.78 },
  unchanged: { faulty: 0.47, sound: 2.5 },
  mechanisms: {
    entries: 1.1,
    flows: 0.5,
    'all-flows': 0.63,
    table: 0.46,
    updates: 3.5,
    stretch: 0.25,
    contracts: 0.45,
  },
  created: { all: 2.1, attached: 0, last: 0.34, some: 0.48, none: 0.11 },
  modified: { all: 1.2, attached: 1.3, last: 0.26, some: 0.087, none: 18 },
  modifiedInFault: { all: 1.1, attached: 1.2, last: 0.31, some: 0.089, none: 2.8 },
  odds: { switch: 1.4, beyondPattern: 0.73, byKind: 0.1 },
  dropped: { entries: 0.11, flows: 0.0043 },
  factors: { alarm: 58, onAlarmed: 2.8, confined: 11 },
  permitOdds: { changed: 1, unchanged: 0.32, deleted: 2.5 },
  permitChances: { unknown: 0.019, oddPeer: 0.0048, ofVrf: 0.02, onSomePairs: 0.048 },
};
