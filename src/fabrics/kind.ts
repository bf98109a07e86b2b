import type * as z from 'zod';
import type { Fabric, FabricContext } from './fabric.js';

/**
 * All that the rest of Scout knows of one kind of fabric. Every command loads it, so it imports the code behind
 * `open` only when that is called.
 */
export interface FabricKind<Source extends { type: string } = { type: string }> {
  type: Source['type'];
  /** The `source:` block of the settings. */
  settings: z.ZodType<Source>;
  open(source: Source, context: FabricContext): Promise<Fabric>;
  /** What its repairer can do, for bots, which never open a fabric. */
  repairs: readonly ('reinstall' | 'removal')[];
  /** Set where its fabrics have `follow`, so that the settings can refuse a watch of any other. */
  canWatch?: true;
  /** Left out where the kind has no files of its own. */
  saved?: {
    /** `path` is a folder or an archive. */
    recognises(path: string): Promise<boolean>;
    open(path: string, context: FabricContext): Promise<Fabric>;
  };
}
