import * as z from 'zod';
import { fields, word } from '../../io/forgiving.js';

export const simulatedSource = fields({
  type: word(['simulated']),
  /** A snapshot folder whose rules files Scout may change. */
  path: z.string().min(1),
});

export type SimulatedSource = z.output<typeof simulatedSource>;
