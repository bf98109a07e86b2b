// The demo's ACI fabric when all is well. It is about the size of the paper's production fabric (section VI-A).
import { Random } from '../simulation/random.js';
import { StandInFabric } from './apic/fabric.js';
import { addFirewall } from './apic/firewall.js';
import { renderLeaf } from './apic/leaves.js';
import { Tenant } from './apic/tenant.js';

const LEAVES = Array.from({ length: 30 }, (_, index) => String(101 + index));
const BORDER_LEAVES = LEAVES.slice(-2);
export const SPARE_LEAF = '127';
/** The leaves of the shop's own services come first, and are not among these. */
const COMPUTE_LEAVES = LEAVES.slice(4, -4);
const LEAVES_OF_A_CLUSTER = 4;

/** Where the shop's app runs: an old model, whose policy CAM is all but full. */
export const OLD_LEAF = { id: '102', capacity: 4096, room: 4 };

const TENANTS = ['finance', 'logistics', 'people', 'research', 'support'];
const APPLICATIONS = 30;
const TIERS = ['front', 'api', 'cache', 'store'];
const COMMON_PORTS = [80, 443, 1433, 1521, 3306, 5432, 5672, 6379, 8080, 8443, 9092, 9200, 11211, 27017];

export function healthyDataCentre(): StandInFabric {
  const fabric = new StandInFabric(LEAVES);
  const random = new Random(1);
  addShop(fabric.shop);
  for (const [place, name] of TENANTS.entries()) addApplications(new Tenant(fabric, name), place + 2, random);
  fillOldLeaf(fabric);
  for (const id of LEAVES)
    fabric.setCamUsage(id, renderLeaf(fabric, id).rules.size, id === OLD_LEAF.id ? OLD_LEAF.capacity : undefined);
  return fabric;
}

/** The service that the failures strike: the paper's three tiers, open to the internet, with card data behind a firewall. */
function addShop(shop: Tenant): void {
  shop.addOnDemandEpg('eu/web', ['101', '103']);
  shop.addEpg('eu/app', [OLD_LEAF.id]);
  shop.addEpg('eu/db', ['103', '104']);
  shop.addEpg('eu/cards', ['104']);
  shop.learn('eu/web', '101', '10.1.1.5');
  shop.learn('eu/app', OLD_LEAF.id, '10.1.2.9');
  shop.learn('eu/db', '103', '10.1.3.7');
  shop.learn('eu/cards', '104', '10.1.4.3');
  shop.addContract('public', [shop.addExternalEpg('internet', '0.0.0.0/0', BORDER_LEAVES)], ['eu/web'], [443]);
  shop.addContract('web-app', ['eu/web'], ['eu/app'], [8080]);
  shop.addContract('app-db', ['eu/app'], ['eu/db'], [5432, 700]);
  shop.addContract('payments', ['eu/web'], ['eu/cards'], [8443]);
  inspectPayments(shop);
}

export function inspectPayments(shop: Tenant): void {
  addFirewall(shop, 'payments', { name: 'fw-1', leaf: '104', ip: '10.1.9.1' });
}

/** Applications of four tiers. Most run on virtual machines, and of those a few are switched off. */
function addApplications(tenant: Tenant, network: number, random: Random): void {
  const campus = tenant.addExternalEpg('campus', `172.${16 + network}.0.0/16`, BORDER_LEAVES);
  const all: string[] = [];
  for (let number = 1; number <= APPLICATIONS; number++) {
    const name = `svc${number}`;
    const first = random.between(0, COMPUTE_LEAVES.length - LEAVES_OF_A_CLUSTER);
    const cluster = COMPUTE_LEAVES.slice(first, first + LEAVES_OF_A_CLUSTER);
    const epgs = TIERS.map((tier) => `${name}/${tier}`);
    const isOff = number % 10 === 0;
    for (const [tier, epg] of epgs.entries()) {
      const hosts = random.sample(cluster, 2);
      if (!isOff && epg.endsWith('store')) tenant.addEpg(epg, hosts);
      else tenant.addOnDemandEpg(epg, cluster);
      for (const [host, leaf] of (isOff ? [] : hosts).entries())
        tenant.learn(epg, leaf, `10.${network}.${number}.${10 * (tier + 1) + host}`);
    }
    tenant.addContract(`${name}-users`, [campus], epgs.slice(0, 1), [80, 443]);
    tenant.addContract(`${name}-api`, epgs.slice(0, 1), epgs.slice(1, 2), random.sample(COMMON_PORTS, 4));
    tenant.addContract(`${name}-data`, epgs.slice(1, 2), epgs.slice(2), random.sample(COMMON_PORTS, 5));
    if (!isOff) all.push(...epgs);
  }
  tenant.addEpg('tools/bastion', random.sample(COMPUTE_LEAVES, 2));
  tenant.addEpg('tools/monitor', random.sample(COMPUTE_LEAVES, 2));
  tenant.addContract('admin', ['tools/bastion'], all, [22, 3389, 5985]);
  tenant.addContract('metrics', ['tools/monitor'], all, [9100, 9104, 9117, 9187, 9323]);
}

/** Two old backup contracts take up all but the last few entries. */
function fillOldLeaf(fabric: StandInFabric): void {
  const { shop } = fabric;
  const { id, capacity, room } = OLD_LEAF;
  const clients = Array.from({ length: 40 }, (_, index) => `legacy/host${index + 1}`);
  for (const epg of [...clients, 'legacy/tape']) shop.addEpg(epg, [id]);
  const flows = (capacity - room - renderLeaf(fabric, id).rules.size) / 2;
  const ports = Array.from({ length: Math.floor(flows / clients.length) }, (_, index) => 13_700 + index);
  shop.addContract('old-backup', clients, ['legacy/tape'], ports);
  shop.addContract('old-restore', clients.slice(0, flows % clients.length), ['legacy/tape'], [13_800]);
}
