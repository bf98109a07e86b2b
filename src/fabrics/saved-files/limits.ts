import { MIB } from '../../io/text.js';

/** Input past one of these is refused. */
export const FILE_LIMITS = {
  /** Also all that one archive unpacks to. */
  fileBytes: 256 * MIB,
  /** In a folder, and in an archive. */
  files: 10_000,
  folderDepth: 8,
  /** An export's .tar.gz inside a .zip is opened, and nothing deeper. */
  archiveDepth: 2,
} as const;
