import * as z from 'zod';
import { fields, word } from '../../io/forgiving.js';

export const snapshotSource = fields({
  type: word(['snapshot']),
  /** A snapshot folder, or a folder of saved ACI output. */
  path: z.string().min(1),
});
