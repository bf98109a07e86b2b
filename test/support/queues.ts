import type { Queues } from '../../src/jobs/queues.js';

/** Counts the queues in the order in which one hands work to the next, so that no job slips between two counts. */
export async function unfinishedJobs({ work, deliveries }: Queues) {
  const states = ['delayed', 'prioritized', 'waiting', 'waiting-children', 'active'] as const;
  return (await work.getJobCountByTypes(...states)) + (await deliveries.getJobCountByTypes(...states));
}
