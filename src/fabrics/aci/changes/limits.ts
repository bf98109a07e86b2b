import { MIB } from '../../../io/text.js';

/** Of one change. docs/predict.md lists them. */
export const CHANGE_LIMITS = {
  bytes: 64 * MIB,
  objects: 500_000,
  json: { depth: 200, values: 8_000_000 },
  xmlTags: 1_000_000,
} as const;
