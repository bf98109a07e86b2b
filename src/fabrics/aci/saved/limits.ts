import { FILE_LIMITS } from '../../saved-files/limits.js';

/** Above what the largest fabrics need. Input past one of them is refused. */
export const SAVED_ACI_LIMITS = {
  ...FILE_LIMITS,
  /** Held in memory at once. The leaves of a collected folder are read one at a time, and do not count. */
  objects: 5_000_000,
  /** The same for zoning rules in JSON replies and boxed tables, which take far less room. */
  rules: 40_000_000,
  /** Of one file. An object's children lie three levels of JSON below it. */
  json: { depth: 200, values: 16_000_000 },
  xmlTags: 4_000_000,
  /** Of terminal output. */
  lines: 10_000_000,
  lineLength: 100_000,
} as const;
