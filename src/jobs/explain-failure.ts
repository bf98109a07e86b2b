import { ScoutError } from '../model/errors.js';
import { describeTrouble, refusalIn } from '../store/redis-trouble.js';
import type { Services } from './context.js';

/** What a person is told of an error. */
export function explainFailure({ redact }: Services, error: unknown, id: string): string {
  if (error instanceof ScoutError) return redact(error.message);
  const refusal = refusalIn(error);
  if (refusal) return describeTrouble(refusal);
  return `Something went wrong inside Scout. Its log has the details under the id ${id}.`;
}
