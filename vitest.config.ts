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
];
const isQuick = process.env.npm_lifecycle_event === 'test' && !process.env.SCOUT_TEST_NO_SKIP;

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: isQuick ? LONG.map((name) => `test/${name}.test.ts`) : [],
    // Generous, because many tests start real servers; no test asserts on elapsed time.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    // Loading and warming up the code anew took more than a second a file. So a test must leave no global state behind.
    isolate: false,
    restoreMocks: true,
  },
});
