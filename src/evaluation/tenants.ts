import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { Relations, type TargetKind } from '../fabrics/aci/compile/relations.js';
import { parentDn, tenantOf } from '../fabrics/aci/dn.js';
import { matchOfEntry } from '../fabrics/aci/filter-entry.js';
import { Inventory } from '../fabrics/aci/inventory.js';
import { flattenTrees, isRecord, type ManagedObject } from '../fabrics/aci/managed-object.js';
import { writeMatch } from '../fabrics/snapshot/match-fields.js';
import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import { parseJson } from '../io/json.js';
import { MIB, readText } from '../io/text.js';
import { messageOf, ScoutError } from '../model/errors.js';
import { leafIds, PolicyDraft } from '../simulation/policy-draft.js';
import { Random } from '../simulation/random.js';

const SWITCHES = 8;
const MAX_FILE_BYTES = 64 * MIB;

/**
 * The EPGs, contracts and filters of the APIC JSON files in a folder, as a snapshot policy. Exports hold no tags and
 * seldom a usable placement, so those are generated. Only plain contracts within a VRF carry over.
 */
export async function readTenants(folder: string, seed: number): Promise<SnapshotPolicy> {
  const inventory = await readInventory(folder);
  const relations = new Relations(inventory);
  const targetsOf = (dn: string, className: string, kind: TargetKind): string[] =>
    inventory
      .childrenOf(dn, className)
      .map((relation) => relations.follow(relation, kind).dn)
      .filter((target) => inventory.get(target));
  const vrfOf = (dn: string): string =>
    [
      ...targetsOf(dn, 'fvRsBd', 'bridge domain').flatMap((domain) => targetsOf(domain, 'fvRsCtx', 'VRF')),
      ...targetsOf(dn, 'fvRsScope', 'VRF'),
      ...targetsOf(parentDn(dn), 'l3extRsEctx', 'VRF'),
    ][0] ?? `uni/tn-${tenantOf(dn)}/ctx-default`;

  const random = new Random(seed);
  const leaves = leafIds(SWITCHES);
  const draft = new PolicyDraft('tenants', leaves);
  const groups = inventory.ofClass('fvAEPg', 'fvESg', 'l3extInstP');
  for (const vrf of new Set(groups.map(({ dn }) => vrfOf(dn)))) draft.vrf(vrf);
  for (const { dn } of groups) {
    const epg = draft.epg(dn, vrfOf(dn), random.sample(leaves, random.between(1, 3)));
    epg.provides = targetsOf(dn, 'fvRsProv', 'contract');
    epg.consumes = targetsOf(dn, 'fvRsCons', 'contract');
  }
  for (const { dn } of inventory.ofClass('vzBrCP')) {
    const subjects = inventory.childrenOf(dn, 'vzSubj');
    draft.contract(
      dn,
      subjects.flatMap((subject) => targetsOf(subject.dn, 'vzRsSubjFiltAtt', 'filter')),
      [],
      [],
    );
  }
  for (const { dn } of inventory.ofClass('vzFilter')) {
    const entries = inventory.childrenOf(dn, 'vzEntry').map((entry) => writeMatch(matchOfEntry(entry)));
    draft.policy.filters.push({ id: dn, entries });
  }
  return draft.policy;
}

async function readInventory(folder: string): Promise<Inventory> {
  const names = await readdir(folder, { recursive: true }).catch((cause: unknown) => {
    throw new ScoutError('bad-input', `${folder} cannot be read: ${messageOf(cause)}`, { cause });
  });
  const objects: ManagedObject[][] = [];
  for (const name of names.filter((file) => /\.json$/i.test(file)).sort()) {
    const path = join(folder, name);
    const content = parseJson(await readText(path, MAX_FILE_BYTES), path, z.unknown());
    objects.push(flattenTrees([isRecord(content) ? (content.imdata ?? content) : content].flat(), path));
  }
  return new Inventory(objects.flat());
}
