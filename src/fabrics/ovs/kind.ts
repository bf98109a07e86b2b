import type { FabricKind } from '../kind.js';
import { type OvsSource, ovsSource } from './settings.js';

export const ovs: FabricKind<OvsSource> = {
  type: 'ovs',
  settings: ovsSource,
  open: async (source, context) => (await import('./ovs-fabric.js')).openOvs(source, context),
  repairs: ['reinstall', 'removal'],
};
