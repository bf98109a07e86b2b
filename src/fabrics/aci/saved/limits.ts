import { MIB } from '../../../io/text.js';

/** Above what the largest fabrics need. Input past one of them is refused. */
export const LIMITS = {
  /** Also all that one archive unpacks to. */
  fileBytes: 256 * MIB,
  /** In a folder, and in an archive. */
  files: 10_000,
  folderDepth: 8,
  /** An export's .tar.gz inside a .zip is opened, and nothing deeper. */
  archiveDepth: 2,
  /** Held in memory at once. The leaves of a collected folder are read one at a time, and do not count. */
  objects: 5_000_000,
  /** Of one file. An object's children lie three levels of JSON below it. */
  json: { depth: 200, values: 16_000_000 },
  xmlTags: 4_000_000,
  /** Of terminal output. */
  lines: 10_000_000,
  lineLength: 100_000,
} as const;
