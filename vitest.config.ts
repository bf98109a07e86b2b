import { defineConfig } from 'vitest/config';

/** These start many real processes, or try many inputs. `npm test` leaves them to `.ci/run`. */
const LONG = [
  'cli/eval',
  'demo/{command,demo,failures}',
  'docs-commands',
  'evaluation/ovn',
  'fabrics/aci/{dropped-input,real-export}',
  'fabrics/aci/live/{command-line,kept-policy}',
  'fabrics/aci/repair/killed-worker',
  'fabrics/ovn/{agrees-with-trace,ovn-fabric}',
  'fabrics/ovs/agrees-with-trace',
  'jobs/{progress,shared-check,watch}',
  'repair/crash',
  'service/{faults,redis,secrets}',
  'slack/{delivery,drill-down,incidents,repair/reinstall}',
].map((name) => `test/${name}.test.ts`);
const isQuick = process.env.npm_lifecycle_event === 'test' && !process.env.SCOUT_TEST_NO_SKIP;

// Generous, because many tests start real servers; no test asserts on elapsed time.
const limits = { testTimeout: 180_000, hookTimeout: 60_000 };
// Loading and warming up the code takes over a second, so these files share a process and its modules.
const shared = { isolate: false, restoreMocks: true };
const quick = { test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: LONG, ...shared, ...limits } };
const long = { test: { name: 'long', include: LONG, ...limits } };

export default defineConfig({ test: { maxWorkers: 3, projects: isQuick ? [quick] : [quick, long] } });
