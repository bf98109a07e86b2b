// A large, healthy ACI fabric of many alike tenants.
import { Inventory } from '../src/fabrics/aci/inventory.js';
import { flattenTrees, type ManagedObject } from '../src/fabrics/aci/managed-object.js';
import { saveCollection } from '../src/fabrics/aci/saved/collection.js';
import { ruleObjects } from '../test/fabrics/aci/leaf-builders.js';
import * as aci from '../test/fabrics/aci/policy-builders.js';

const EPGS_OF_TENANT = 50;
const LEAVES_OF_EPG = 4;
const CONSUMERS = 5;
const PORTS = [1000, 2000, 3000, 4000];

export const READING = { name: 'generated', takenAt: 0 };

export interface GeneratedFabric {
  objects: ManagedObject[];
  /** As `scout collect` would. Only once: it frees the leaves' rules. */
  save(folder: string): Promise<void>;
}

export function generateAciFabric(leafCount: number, epgCount: number): GeneratedFabric {
  const leaves = upTo(leafCount).map((index) => 101 + index);
  const rows = new Map(leaves.map((leaf) => [leaf, new Set<string>()]));
  const filters = PORTS.map((port) => aci.filter({ name: port, fwdId: port, revId: port + 1 }, aci.tcp(port)));
  const tenants = upTo(epgCount / EPGS_OF_TENANT).flatMap((number) => generateTenant(number, rows));
  const trees = [aci.tenant('common', ...filters), ...tenants, ...leaves.map((leaf) => aci.node(leaf))];
  const objects = flattenTrees(trees, 'policy');
  return {
    objects,
    async save(folder) {
      await saveCollection(folder, new Inventory(objects), READING, {
        ids: leaves.map(String),
        readAhead: 1,
        read: async (id) => ({ objects: flattenTrees(ruleObjects(Number(id), [...rows.get(Number(id))!]), id) }),
      });
      rows.clear();
    },
  };
}

function upTo(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** Each EPG provides a contract to the next few. Writes the rules of each pair into `rows` as well. */
function generateTenant(number: number, rows: Map<number, Set<string>>): object[] {
  const leaves = [...rows.keys()];
  const scope = 2_000_000 + number;
  const hostsOf = (epg: number): number[] =>
    upTo(LEAVES_OF_EPG).map((nth) => leaves[((number * EPGS_OF_TENANT + epg) * LEAVES_OF_EPG + nth) % leaves.length]!);
  const providersOf = (epg: number): number[] => upTo(CONSUMERS).map((nth) => (epg + nth + 1) % EPGS_OF_TENANT);
  const epgs = upTo(EPGS_OF_TENANT);
  for (const [consumer, provider] of epgs.flatMap((epg) => providersOf(epg).map((other) => [epg, other] as const))) {
    for (const leaf of [...hostsOf(consumer), ...hostsOf(provider)]) {
      for (const port of PORTS) {
        rows.get(leaf)!.add(`${20_000 + consumer} ${20_000 + provider} ${port} permit fully_qual ${scope}`);
        rows.get(leaf)!.add(`${20_000 + provider} ${20_000 + consumer} ${port + 1} permit fully_qual ${scope}`);
      }
    }
  }
  const groups = epgs.map((epg) =>
    aci.epg(
      `g${epg}`,
      20_000 + epg,
      'v',
      aci.provides(`c${epg}`),
      ...providersOf(epg).map((other) => aci.consumes(`c${other}`)),
    ),
  );
  const contracts = epgs.map((epg) => aci.contract(`c${epg}`, PORTS.map(String)));
  return [
    aci.tenant(`t${number}`, ...aci.vrf('v', { scope }), ...contracts, aci.app('a', ...groups)),
    ...epgs.flatMap((epg) => hostsOf(epg).map((leaf) => aci.locale(`uni/tn-t${number}/ap-a/epg-g${epg}`, leaf))),
  ];
}
