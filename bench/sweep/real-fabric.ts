// A real policy, with the endpoints and leaf tables that no public source has for it.
import { type Check, Checker } from '../../src/check/checker.js';
import { tenantOf } from '../../src/fabrics/aci/dn.js';
import { fabricState } from '../../src/fabrics/aci/fabric-state.js';
import { Inventory, tenantsIn } from '../../src/fabrics/aci/inventory.js';
import { contentOf } from '../../src/fabrics/aci/leaf/capture.js';
import { leafReading } from '../../src/fabrics/aci/leaf-rules.js';
import type { ManagedObject } from '../../src/fabrics/aci/managed-object.js';
import { ACI_MANIFEST_FILE } from '../../src/fabrics/aci/saved/collection.js';
import { readAciFolder } from '../../src/fabrics/aci/saved/read-folder.js';
import { unreadIn } from '../../src/fabrics/aci/saved/unread.js';
import { openSavedFiles } from '../../src/fabrics/saved-files/list-files.js';
import { Random } from '../../src/simulation/random.js';
import { allocate } from './allocate.js';
import { type Deployment, deploy } from './deployment.js';
import { endsOf, named, usesOf } from './pairs.js';
import { type Row, Tables } from './tables.js';

export interface RealFabric {
  deployment: Deployment;
  tables: Tables;
  nameOfLeaf(id: string): string;
  /** Compiles the policy once, for any number of checks. */
  checker(withEndpoints: boolean): (lost?: ReadonlySet<Row>) => Promise<Check>;
}

/** `folder` holds a whole export, or tenants as configured. An older copy of a tenant is left out. */
export async function readRealFabric(folder: string, seed: number): Promise<RealFabric> {
  const saved = await openSavedFiles(folder, ACI_MANIFEST_FILE);
  const newest = saved.files.filter((file) => !/-\d{4}-\d\d\.json$/.test(file));
  const read = await readAciFolder(folder, saved.borrowEach(newest));
  const random = new Random(seed);
  const hasTags = read.objects.some(({ attributes }) => attributes.pcTag);
  const objects = [
    ...withoutForeignImports(read.objects),
    ...(hasTags ? [] : allocate(new Inventory(read.objects), random)),
  ];
  const inventory = new Inventory(objects);
  const ends = endsOf(inventory).filter(({ object, kind }) => kind === 'vzAny' || object.attributes.pcTag);
  const deployment = deploy(inventory, ends, random);
  const tables = new Tables(inventory, deployment, ends, usesOf(inventory, ends));
  const unread = unreadIn(read.dumps);

  function checker(withEndpoints: boolean): (lost?: ReadonlySet<Row>) => Promise<Check> {
    const seen = withEndpoints
      ? new Inventory([...objects, ...deployment.endpoints], { ...unread, classes: [], endpointsOf: [] })
      : new Inventory(objects, unread);
    const state = fabricState(seen, { name: 'sweep', takenAt: 0 });
    return async (lost) => {
      const leaves = leafReading(state, async (leaf) => contentOf(tables.objectsOn(leaf, lost)));
      const fabric = { collect: async () => ({ ...state, readAhead: 1, ...leaves }) };
      return new Checker(fabric, { signatures: [], recentMs: 0 }).check();
    };
  }
  const nameOfLeaf = (id: string): string => inventory.get(`topology/pod-1/node-${id}`)?.attributes.name ?? id;
  return { deployment, tables, nameOfLeaf, checker };
}

/** A contract from a tenant that was not published would leave every check incomplete. */
function withoutForeignImports(objects: readonly ManagedObject[]): ManagedObject[] {
  const [inventory, tenants] = [new Inventory(objects), tenantsIn(objects)];
  return objects.filter((object) => {
    const imported =
      object.className.endsWith('ConsIf') && inventory.get(`${named(inventory, object, 'cif')?.dn}/rsif`);
    return !imported || tenants.includes(tenantOf(imported.attributes.tDn ?? '') ?? 'common');
  });
}
