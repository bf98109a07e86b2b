import type { FabricKind } from '../kind.js';
import { type OvnSource, ovnSource } from './settings.js';

export const ovn: FabricKind<OvnSource> = {
  type: 'ovn',
  settings: ovnSource,
  open: async (source, context) => (await import('./live/live-fabric.js')).openOvn(source, context),
  canWatch: true,
  repairs: ['reinstall', 'removal'],
  saved: {
    recognises: async (path) => (await import('./saved/recognise.js')).holdsOvn(path),
    open: async (path, context) => (await import('./saved/saved-fabric.js')).openSavedOvn(path, context),
  },
};
