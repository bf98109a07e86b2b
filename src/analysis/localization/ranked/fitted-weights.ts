// Written by `npm run fit`. weights.ts says what each weight means.
import type { Weights } from './weights.js';

export const FITTED_WEIGHTS: Weights = {
  extents: { whole: 1.8, pairs: 2.6, patches: 0.095, rules: 0.12 },
  changedSpreads: { everywhere: 1.4, one: 0.19, some: 0.044 },
  unchangedSpreads: { everywhere: 0.65, one: 0.08, some: 0.058 },
  places: { same: 1.5, other: 0.55 },
  steps: { inStep: 0.6, apart: 0.17 },
  changed: { faulty: 1.2, sound: 0.75 },
  unchanged: { faulty: 0.47, sound: 2.5 },
  mechanisms: {
    entries: 1.1,
    flows: 0.48,
    'all-flows': 0.65,
    table: 0.48,
    updates: 3.6,
    stretch: 0.25,
    contracts: 0.47,
  },
  created: { all: 2.1, attached: 0, last: 0.35, some: 0.48, none: 0.11 },
  modified: { all: 1.2, attached: 1.3, last: 0.26, some: 0.083, none: 17 },
  modifiedInFault: { all: 1.1, attached: 1.2, last: 0.31, some: 0.087, none: 2.7 },
  odds: { switch: 1.5, beyondPattern: 0.77, byKind: 0.1 },
  dropped: { entries: 0.11, flows: 0.0043 },
  factors: { alarm: 60, onAlarmed: 3, confined: 11 },
  permitOdds: { changed: 1, unchanged: 0.31, deleted: 1.8 },
  permitChances: { unknown: 0.019, oddPeer: 0.0049, ofVrf: 0.02, onSomePairs: 0.048 },
};
