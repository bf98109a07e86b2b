import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Checker } from '../dist/check/checker.js';
import { openChecker } from '../dist/check/open-fabric.js';
import { compileSnapshot } from '../dist/fabrics/snapshot/compile.js';
import type { SnapshotPolicy } from '../dist/fabrics/snapshot/policy-file.js';
import { writeSnapshot } from '../dist/fabrics/snapshot/write.js';
import { ANY, type Rule } from '../dist/model/rule.js';
import { DEFAULT_RECENT_MS } from '../dist/settings/schema.js';
import { CLUSTER_SWITCHES, generateCluster } from '../dist/simulation/cluster.js';
import { damagedTable } from '../dist/simulation/damage.js';
import { FaultInjector } from '../dist/simulation/faults.js';
import { Random } from '../dist/simulation/random.js';
import type { Workbench } from './scenario.js';

export interface Cluster {
  folder: string;
  /** On all switches together. */
  rules: number;
  missing: number;
}

const SEED = 1;
const FAULTS = 10;
const SIZES_FILE = '.sizes.json';
const DENY_ALL: Rule = { priority: 0, scope: ANY, src: ANY, dst: ANY, header: {}, action: 'deny' };

/** The paper's cluster, with more EPGs as the switches become more, so that each switch keeps its share of rules. */
export function grownCluster(workbench: Workbench, switches: number): Promise<Cluster> {
  return cluster(workbench, `grown-${switches}`, () => generateCluster(SEED, switches));
}

/** The paper's 615 EPGs, each on more switches as the switches become more. */
function spreadCluster(workbench: Workbench, switches: number): Promise<Cluster> {
  return cluster(workbench, `spread-${switches}`, () => {
    const policy = generateCluster(SEED);
    const random = new Random(SEED);
    const ids = Array.from({ length: switches }, (_, index) => `leaf-${index + 1}`);
    const hosts = (before: number): string[] => random.sample(ids, Math.round((before * switches) / CLUSTER_SWITCHES));
    const epgs = policy.epgs.map((epg) => ({ ...epg, switches: hosts(epg.switches.length) }));
    return { ...policy, switches: ids.map((id) => ({ id })), epgs };
  });
}

async function cluster(workbench: Workbench, name: string, generate: () => SnapshotPolicy): Promise<Cluster> {
  const folder = await workbench.input(name, async (folder) => {
    const policy = generate();
    const compiled = compileSnapshot(policy);
    const random = new Random(SEED);
    const damage = new FaultInjector(compiled).inject(FAULTS, random);
    const sizes = { rules: 0, missing: 0 };
    await writeSnapshot(folder, {
      policy,
      changes: [],
      faults: [],
      rulesOf(id) {
        const rules = [...damagedTable(compiled, id, damage)];
        sizes.rules += rules.length;
        sizes.missing += damage.absent.get(id)?.length ?? 0;
        // A real table is in no helpful order, and ends in a deny.
        return [...random.sample(rules, rules.length), DENY_ALL];
      },
    });
    await writeFile(join(folder, SIZES_FILE), JSON.stringify(sizes));
  });
  return { folder, ...JSON.parse(readFileSync(join(folder, SIZES_FILE), 'utf8')) };
}

/** One switch, S1, on which each of `side` EPGs consumes from each of `side` others, through these filter entries. */
export function meshPolicy(side: number, entries: SnapshotPolicy['filters'][number]['entries']): SnapshotPolicy {
  return {
    format: 1,
    switches: [{ id: 'S1' }],
    vrfs: [{ id: 'prod', scope: 1 }],
    epgs: Array.from({ length: 2 * side }, (_, index) => ({
      id: `epg-${index}`,
      vrf: 'prod',
      tag: index + 1,
      switches: ['S1'],
      consumes: index < side ? ['mesh'] : [],
      provides: index < side ? [] : ['mesh'],
    })),
    contracts: [{ id: 'mesh', filters: ['ports'] }],
    filters: [{ id: 'ports', entries }],
  };
}

/** The checker that a worker keeps for a fabric. */
export function checkerOf(folder: string): Promise<Checker> {
  const settings = { baseFolder: folder, recent: DEFAULT_RECENT_MS };
  return openChecker({ type: 'snapshot', path: folder }, undefined, { settings, env: {} });
}

export const WAYS_TO_GROW = { 'policy grown': grownCluster, 'policy spread': spreadCluster };
