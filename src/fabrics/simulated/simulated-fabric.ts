import { resolve } from 'node:path';
import type { Fabric, FabricContext } from '../fabric.js';
import { openSnapshot } from '../snapshot/snapshot-fabric.js';
import type { SimulatedSource } from './settings.js';
import { SimulatedRepairer } from './simulated-repairer.js';

/** A snapshot folder whose rules files stand for switches, so that it can be repaired. */
export function openSimulated(source: SimulatedSource, context: FabricContext): Fabric {
  const snapshot = openSnapshot(source.path, context);
  return {
    collect: () => snapshot.collect(),
    save: (folder) => snapshot.save(folder),
    repairer: new SimulatedRepairer(snapshot, resolve(context.baseFolder, source.path)),
  };
}
