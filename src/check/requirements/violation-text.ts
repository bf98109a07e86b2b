import type { Violation } from '../../model/violation.js';
import { listOf } from '../../model/words.js';

/** Such as "Web reaches DB on tcp/22: contract ssh permits it". */
export function describeViolation({ must, fromName, toName, traffic, cause }: Violation): string {
  const what = traffic.join() === 'any' ? (must === 'reach' ? '' : ' with any traffic') : ` on ${listOf(traffic, 4)}`;
  return `${fromName} ${must === 'reach' ? 'cannot reach' : 'reaches'} ${toName}${what}: ${cause}`;
}
