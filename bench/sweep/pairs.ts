// The EPG pairs of a real policy, worked out a second time so that the sweep does not hold the compiler to itself.
import { parentDn, tenantOf } from '../../src/fabrics/aci/dn.js';
import type { Inventory } from '../../src/fabrics/aci/inventory.js';
import type { ManagedObject } from '../../src/fabrics/aci/managed-object.js';

export interface End {
  object: ManagedObject;
  vrf: ManagedObject;
  kind: 'EPG' | 'ESG' | 'L3Out' | 'vzAny' | 'in-band';
}

export interface Use {
  consumer: End;
  provider: End;
  contract: ManagedObject;
}

const KINDS = { fvAEPg: 'EPG', fvESg: 'ESG', l3extInstP: 'L3Out', vzAny: 'vzAny', mgmtInB: 'in-band' } as const;

/** The object that a relation names: in its own tenant, or else in common. */
export function named(
  inventory: Inventory,
  relation: ManagedObject | undefined,
  prefix: string,
): ManagedObject | undefined {
  const name = Object.entries(relation?.attributes ?? {}).find(([key]) => /^tn[A-Z]\w+Name$/.test(key))?.[1];
  const homes = relation ? [tenantOf(relation.dn), 'common'] : [];
  return homes.map((tenant) => inventory.get(`uni/tn-${tenant}/${prefix}-${name || 'default'}`)).find(Boolean);
}

export function endsOf(inventory: Inventory): End[] {
  const first = (dn: string | undefined, ...classes: string[]): ManagedObject | undefined =>
    inventory.childrenOf(dn ?? '', ...classes)[0];
  return inventory.ofClass(...Object.keys(KINDS)).flatMap((object): End[] => {
    const { dn, className } = object;
    const bd = named(inventory, first(dn, 'fvRsBd', 'mgmtRsMgmtBD'), 'BD');
    const toVrf = first(bd?.dn, 'fvRsCtx') ?? first(dn, 'fvRsScope') ?? first(parentDn(dn), 'l3extRsEctx');
    const vrf = className === 'vzAny' ? inventory.get(parentDn(dn)) : named(inventory, toVrf, 'ctx');
    return vrf ? [{ object, vrf, kind: KINDS[className as keyof typeof KINDS] }] : [];
  });
}

/** Each consumer with each provider that a contract gives rules to. */
export function usesOf(inventory: Inventory, ends: readonly End[]): Use[] {
  const relationsOf = ({ object }: End, ...classes: string[]): ManagedObject[] => {
    const masters = inventory.childrenOf(object.dn, 'fvRsSecInherited').map(({ attributes }) => attributes.tDn!);
    return [object.dn, ...masters].flatMap((dn) => inventory.childrenOf(dn, ...classes));
  };
  const provided = (end: End): (ManagedObject | undefined)[] =>
    relationsOf(end, 'fvRsProv', 'vzRsAnyToProv').map((relation) => named(inventory, relation, 'brc'));
  const consumed = (end: End): (ManagedObject | undefined)[] => [
    ...relationsOf(end, 'fvRsCons', 'vzRsAnyToCons').map((relation) => named(inventory, relation, 'brc')),
    ...relationsOf(end, 'fvRsConsIf', 'vzRsAnyToConsIf').map((relation) =>
      inventory.get(inventory.get(`${named(inventory, relation, 'cif')?.dn}/rsif`)?.attributes.tDn ?? ''),
    ),
  ];
  const selected = new Set(inventory.ofClass('fvEPgSelector').map(({ attributes }) => attributes.matchEpgDn));
  const parties = ends.filter(({ object }) => !selected.has(object.dn));
  const providers = parties.map((provider) => ({ provider, contracts: new Set(provided(provider)) }));
  const within = parties.flatMap((end) =>
    relationsOf(end, 'fvRsIntraEpg').map((relation) => ({
      consumer: end,
      provider: end,
      contract: named(inventory, relation, 'brc')!,
    })),
  );
  return parties
    .flatMap((consumer) =>
      [...new Set(consumed(consumer))].flatMap((contract) =>
        providers.flatMap(({ provider, contracts }) =>
          contract && contracts.has(contract) ? [{ consumer, provider, contract }] : [],
        ),
      ),
    )
    .filter(givesRules)
    .concat(within);
}

function givesRules({ consumer, provider, contract }: Use): boolean {
  const [a, b] = [consumer.object.dn, provider.object.dn];
  const kinds = [consumer.kind, provider.kind];
  if ((a === b && consumer.kind !== 'vzAny') || (kinds.includes('EPG') && kinds.includes('ESG'))) return false;
  const isInbound = consumer.kind === 'L3Out' && ['EPG', 'ESG'].includes(provider.kind);
  if (!isEnforced(consumer) && !(isInbound && isEnforced(provider))) return false;
  if (provider.kind === 'vzAny' && consumer.vrf !== provider.vrf) return false;
  const inScope: Record<string, boolean> = {
    global: true,
    tenant: tenantOf(a) === tenantOf(b),
    context: consumer.vrf === provider.vrf,
    'application-profile': parentDn(a) === parentDn(b),
  };
  return inScope[contract.attributes.scope ?? 'context']!;
}

export function kindOf({ consumer, provider }: Use): string {
  const kinds = [consumer.kind, provider.kind];
  const special = (['in-band', 'vzAny', 'ESG', 'L3Out'] as const).find((kind) => kinds.includes(kind)) ?? 'EPG';
  const what =
    special === 'EPG'
      ? 'Two EPGs'
      : `With ${{ 'in-band': 'in-band management', vzAny: 'vzAny', ESG: 'an ESG', L3Out: 'an L3Out' }[special]}`;
  return `${what}, ${consumer.vrf === provider.vrf ? 'one VRF' : 'two VRFs'}`;
}

export function isEnforced({ vrf }: End): boolean {
  return vrf.attributes.pcEnfPref !== 'unenforced';
}
