// Fits the weights of `ranked`, and writes them into the source. docs/ranked.md gives the method.
import { writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { FIRST_GUESS } from '../src/analysis/localization/ranked/weights.js';
import { fitWeights } from '../src/evaluation/fit.js';
import { loadSignatures } from '../src/io/signatures.js';

const SIZE = { rounds: 16, trials: 125 };

const weights = fitWeights(FIRST_GUESS, {
  ...SIZE,
  signatures: await loadSignatures([]),
  onRound: (round, error) => console.error(`Round ${round} of ${SIZE.rounds}: mean error ${error.toFixed(3)}`),
});
const rounded = JSON.parse(JSON.stringify(weights), (_, value) =>
  typeof value === 'number' ? Number(value.toPrecision(2)) : value,
);
writeFileSync(
  new URL('../src/analysis/localization/ranked/fitted-weights.ts', import.meta.url),
  `// Written by \`npm run fit\`. weights.ts says what each weight means.
import type { Weights } from './weights.js';

export const FITTED_WEIGHTS: Weights = ${inspect(rounded, { breakLength: 116 })};
`,
);
