// Nobody can foretell the pcTag that the APIC will give. Any free one gives the same meaning and the same count.
import { ScoutError } from '../../../model/errors.js';
import { groupBy } from '../../../model/lists.js';
import { SCOPE_BITS, TAG_BITS } from '../../../model/rule.js';
import { GROUP_CLASSES } from '../compile/groups.js';
import { parentDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { isGlobalTag, parseId } from '../tags.js';
import { followRelation, vrfOf } from './links.js';
import type { Tree } from './tree.js';

const [LAST_GLOBAL_TAG, LAST_TAG, LAST_SCOPE] = [16_385, 65_535, 16_000_000];

/** Gives out scopes and pcTags that nothing in the fabric has. */
export class FreeIds {
  private readonly taken: ReadonlySet<number>;
  private readonly next = { global: LAST_GLOBAL_TAG, local: LAST_TAG, scope: LAST_SCOPE };

  constructor(inventory: Inventory) {
    const holders = inventory.ofClass('fvCtx', 'fvBD', 'vnsEPgDef', 'vnsEPpInfo', ...GROUP_CLASSES);
    this.taken = new Set(
      holders.flatMap(({ attributes: { pcTag, otherPcTag, scope } }) => [pcTag, otherPcTag, scope].map(Number)),
    );
  }

  take(kind: 'global' | 'local' | 'scope'): string {
    while (this.taken.has(this.next[kind])) this.next[kind]--;
    const id = this.next[kind]--;
    if (isGlobalTag(id) !== (kind === 'global')) throw new ScoutError('too-large', `No ${kind} pcTag is left.`);
    return String(id);
  }
}

/** Gives a scope to each VRF and a pcTag to each group that was read without. Returns whether there was any. */
export function fillInTags(tree: Tree, ids: FreeIds): boolean {
  const groups = groupBy(tree.ofClass(...GROUP_CLASSES), (group) => vrfOf(tree, group));
  let filled = false;
  for (const context of tree.ofClass('fvCtx')) {
    const members = groups.get(context.dn) ?? [];
    const untagged = members.filter((group) => tagOf(group) === undefined);
    for (const group of untagged) tree.update(group.dn, { pcTag: freshTag(ids, group) });
    const hasScope = [context, ...members].some(({ attributes }) => parseId(attributes.scope, SCOPE_BITS));
    if (!hasScope) tree.update(context.dn, { scope: ids.take('scope'), pcTag: ids.take('local') });
    filled ||= untagged.length > 0 || !hasScope;
  }
  return filled;
}

/** Gives each VRF and group of `after` the scope and the pcTag that the APIC would leave it with. */
export function assignTags(before: Tree, after: Tree, ids: FreeIds): void {
  for (const { dn } of after.ofClass('fvCtx')) {
    const { scope, pcTag } = before.get(dn)?.attributes ?? { scope: ids.take('scope'), pcTag: ids.take('local') };
    after.update(dn, { scope, pcTag });
  }
  const [sharedBefore, sharedAfter] = [sharedProviders(before), sharedProviders(after)];
  const [selectedBefore, selectedAfter] = [selections(before), selections(after)];
  for (const group of after.ofClass(...GROUP_CLASSES)) {
    const { dn } = group;
    const old = before.get(dn);
    const vrf = vrfOf(after, group);
    const released = selectedBefore.has(dn) && !selectedAfter.has(dn);
    const stays = old !== undefined && vrf === vrfOf(before, old) && !released;
    const { scope, pcTag, pcTagAllocSrc } = stays ? old.attributes : { ...FRESH, pcTag: freshTag(ids, group) };
    const isGlobal = old !== undefined && isGlobalTag(tagOf(old) ?? 0);
    // A provider to another VRF needs a tag that means it in every VRF.
    const promoted = sharedAfter.has(dn) && (!stays || (!isGlobal && !sharedBefore.has(dn)));
    const memberScope = vrf && !stays ? scopeOf(before, after, vrf) : scope;
    after.update(dn, { scope: memberScope, pcTagAllocSrc, pcTag: promoted ? ids.take('global') : pcTag });
  }
  for (const [epg, esg] of selectedAfter) {
    if (selectedBefore.get(epg) !== esg)
      after.update(epg, { pcTag: after.get(esg)?.attributes.pcTag, pcTagAllocSrc: 'esg' });
  }
}

/** A group without a VRF has the scope 0, and no rules. */
const FRESH = { scope: '0', pcTagAllocSrc: undefined };

function scopeOf(before: Tree, after: Tree, vrf: string): string | undefined {
  const member = (): ManagedObject | undefined =>
    before.ofClass(...GROUP_CLASSES).find((it) => vrfOf(before, it) === vrf);
  return after.get(vrf)?.attributes.scope ?? member()?.attributes.scope;
}

function tagOf({ attributes }: ManagedObject): number | undefined {
  return parseId(attributes.pcTag, TAG_BITS);
}

function freshTag(ids: FreeIds, { className }: ManagedObject): string {
  return ids.take(className === 'fvESg' ? 'global' : 'local');
}

/** By EPG, the ESG that selects it. */
function selections(tree: Tree): Map<string, string> {
  return new Map(
    tree.ofClass('fvEPgSelector').flatMap((selector) => {
      const epg = followRelation(tree, selector);
      return epg ? [[epg, parentDn(selector.dn)]] : [];
    }),
  );
}

/** The groups that provide a contract to a consumer in another VRF. */
function sharedProviders(tree: Tree): Set<string> {
  const wide = new Set(tree.ofClass('vzBrCP').filter((it) => !['', 'context'].includes(wordOf(it, 'scope'))));
  if (wide.size === 0) return new Set();
  const heirs = groupBy(tree.ofClass('fvRsSecInherited'), (link) => followRelation(tree, link));
  const partiesOf = (...classNames: string[]): { contract: ManagedObject; dn: string; vrf?: string }[] =>
    tree.ofClass(...classNames).flatMap((relation) => {
      const target = followRelation(tree, relation);
      const imported = relation.className.endsWith('If') && target;
      const contract = tree.get(imported ? followRelation(tree, tree.childrenOf(imported, 'vzRsIf')[0]) : target);
      if (!contract || !wide.has(contract)) return [];
      const holders = [relation, ...(heirs.get(parentDn(relation.dn)) ?? [])].map(({ dn }) => parentDn(dn));
      return holders.map((dn) => ({
        contract,
        dn,
        vrf: vrfOf(tree, tree.get(dn) ?? { className: 'vzAny', dn, attributes: {} }),
      }));
    });
  const consumers = groupBy(
    partiesOf('fvRsCons', 'fvRsConsIf', 'vzRsAnyToCons', 'vzRsAnyToConsIf'),
    (it) => it.contract,
  );
  const shared = partiesOf('fvRsProv').filter(({ contract, dn, vrf }) => {
    const reachOf = (group: string): string | undefined =>
      ({ tenant: tenantOf(group), 'application-profile': parentDn(group) })[wordOf(contract, 'scope')];
    return consumers.get(contract)?.some((it) => it.vrf && it.vrf !== vrf && reachOf(it.dn) === reachOf(dn));
  });
  return new Set(shared.map(({ dn }) => dn));
}
