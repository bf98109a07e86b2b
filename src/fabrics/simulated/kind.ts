import type { FabricKind } from '../kind.js';
import { type SimulatedSource, simulatedSource } from './settings.js';

export const simulated: FabricKind<SimulatedSource> = {
  type: 'simulated',
  settings: simulatedSource,
  open: async (source, context) => (await import('./simulated-fabric.js')).openSimulated(source, context),
  repairs: ['reinstall', 'removal'],
};
