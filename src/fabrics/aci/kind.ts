import type { FabricKind } from '../kind.js';
import { type AciSource, aciSource } from './live/settings.js';

export const aci: FabricKind<AciSource> = {
  type: 'aci',
  settings: aciSource,
  open: async (source, context) => (await import('./live/live-fabric.js')).openLiveAci(source, context),
  // An APIC has no call that removes one rule from a leaf.
  repairs: ['reinstall'],
  canWatch: true,
  saved: {
    // Its reader knows many forms, and says what it could not use.
    recognises: async () => true,
    open: async (path, context) => (await import('./saved/saved-fabric.js')).openSavedAci(path, context),
  },
};
