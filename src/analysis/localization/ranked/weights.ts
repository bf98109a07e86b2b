import type { Evidence } from '../localizer.js';

/** Where the fit starts. docs/ranked.md says how `npm run fit` makes fitted-weights.ts of these. */
export const FIRST_GUESS = {
  // Imagined earlier faults, by trait. Those of the incident add to the counts, so small counts adapt quickly.
  extents: { whole: 2, pairs: 2, patches: 0.1, rules: 0.1 },
  changedSpreads: { everywhere: 1, one: 0.2, some: 0.05 },
  unchangedSpreads: { everywhere: 0.5, one: 0.1, some: 0.05 },
  /** Whether a fault that strikes only some switches strikes those of an earlier one. */
  places: { same: 2, other: 0.5 },
  /** Whether a partial fault takes the same rules on every switch. */
  steps: { inStep: 0.5, apart: 0.2 },
  /** How many faults a group of objects has had, and how many of its objects have stayed sound. */
  changed: { faulty: 1, sound: 1 },
  unchanged: { faulty: 0.5, sound: 3 },
  mechanisms: { entries: 1, flows: 0.5, 'all-flows': 0.5, table: 0.5, updates: 3, stretch: 0.3, contracts: 0.5 },

  // Imagined earlier changes that a switch missed, by which of their object's rules they left out.
  created: { all: 2, attached: 0, last: 0.3, some: 0.5, none: 0.1 },
  modified: { all: 1, attached: 1, last: 0.3, some: 0.1, none: 20 },
  modifiedInFault: { all: 1, attached: 1, last: 0.3, some: 0.1, none: 3 },

  odds: {
    /** That some switch has failed, with no fault logged. */
    switch: 1,
    /** That a faulty switch is also behind a further suspect that fails only there. */
    beyondPattern: 1,
    /** That faults strike each kind of object equally often, rather than each object. */
    byKind: 0.1,
  },
  /** The odds that the controller has dropped single rules, or rules with their replies. */
  dropped: { entries: 0.1, flows: 0.005 },
  factors: {
    /** For a switch or the controller, by a mechanism that its logged fault accounts for. */
    alarm: 50,
    /** For an object that fails only on switches with a logged fault. */
    onAlarmed: 3,
    /** Against a switch, for each object that fails only there: two kinds of fault seldom meet on one switch. */
    confined: 10,
  },

  /** The odds of leaving extra permits that the objects of one kind and history share between them. */
  permitOdds: { changed: 1, unchanged: 0.3, deleted: 3 },
  /** The chance of extra permits for an unknown tag, for an odd peer, across a VRF, or for only some of an object's pairs. */
  permitChances: { unknown: 0.02, oddPeer: 0.005, ofVrf: 0.02, onSomePairs: 0.05 },
};

export type Weights = typeof FIRST_GUESS;

/** The evidence, and the weights to judge it by. */
export interface WeighedEvidence extends Evidence {
  weights: Weights;
}
