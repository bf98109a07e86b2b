import pLimit from 'p-limit';
import type { FabricContext } from '../../src/fabrics/fabric.js';

export function fabricContext(overrides: Partial<FabricContext> = {}): FabricContext {
  return {
    baseFolder: process.cwd(),
    env: {},
    now: Date.now,
    recentMs: 24 * 3_600_000,
    gate: (_key, places) => pLimit(places),
    ...overrides,
  };
}
