import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { parseJson } from '../../io/json.js';
import { MIB, readText } from '../../io/text.js';
import { messageOf, ScoutError } from '../../model/errors.js';
import { writeMatch } from '../snapshot/match-fields.js';
import type { SnapshotPolicy } from '../snapshot/policy-file.js';
import { Relations, type TargetKind } from './compile/relations.js';
import { parentDn, tenantOf } from './dn.js';
import { matchOfEntry } from './filter-entry.js';
import { Inventory } from './inventory.js';
import { flattenTrees, isRecord, type ManagedObject } from './managed-object.js';

const MAX_FILE_BYTES = 64 * MIB;

/** A policy in the snapshot format's terms, without tags and switches. */
export interface PlainContracts {
  epgs: { id: string; vrf: string; provides: string[]; consumes: string[] }[];
  contracts: { id: string; filters: string[] }[];
  filters: SnapshotPolicy['filters'];
}

/** Reads the APIC JSON files in a folder. Only plain contracts within a VRF carry over. */
export async function readPlainContracts(folder: string): Promise<PlainContracts> {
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

  return {
    epgs: inventory.ofClass('fvAEPg', 'fvESg', 'l3extInstP').map(({ dn }) => ({
      id: dn,
      vrf: vrfOf(dn),
      provides: targetsOf(dn, 'fvRsProv', 'contract'),
      consumes: targetsOf(dn, 'fvRsCons', 'contract'),
    })),
    contracts: inventory.ofClass('vzBrCP').map(({ dn }) => ({
      id: dn,
      filters: inventory
        .childrenOf(dn, 'vzSubj')
        .flatMap((subject) => targetsOf(subject.dn, 'vzRsSubjFiltAtt', 'filter')),
    })),
    filters: inventory.ofClass('vzFilter').map(({ dn }) => ({
      id: dn,
      entries: inventory.childrenOf(dn, 'vzEntry').map((entry) => writeMatch(matchOfEntry(entry))),
    })),
  };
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
