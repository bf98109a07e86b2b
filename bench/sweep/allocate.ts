// What an APIC would add to tenants that were saved as configured: nodes, scopes, pcTags, and the leaves of each EPG.
import { nodesOfPath, parentDn } from '../../src/fabrics/aci/dn.js';
import type { Inventory } from '../../src/fabrics/aci/inventory.js';
import type { ManagedObject } from '../../src/fabrics/aci/managed-object.js';
import type { Random } from '../../src/simulation/random.js';
import { endsOf, usesOf } from './pairs.js';

const COMPUTE_LEAVES = ['1101', '1102', '1103', '1104', '1105', '1106'];

export function allocate(inventory: Inventory, random: Random): ManagedObject[] {
  const ends = endsOf(inventory).filter(({ kind }) => kind !== 'vzAny');
  const shared = usesOf(inventory, endsOf(inventory)).filter(({ consumer, provider }) => consumer.vrf !== provider.vrf);
  const global = new Set(
    shared.flatMap(({ consumer, provider }) =>
      [provider, ...(consumer.kind === 'L3Out' ? [consumer] : [])].map(({ object }) => object.dn),
    ),
  );
  const vrfs = inventory
    .ofClass('fvCtx')
    .map((vrf, place) => ({ ...vrf, attributes: { scope: `${2_100_000 + place}`, pcTag: '16386' } }));
  const tags = ends.map(({ object, kind }, place) => ({
    ...object,
    attributes: { pcTag: `${(kind === 'ESG' || global.has(object.dn) ? 5000 : 20_000) + place}` },
  }));
  const locales = ends.flatMap(({ object: { dn }, kind }) => {
    const bindings = [
      ...inventory.childrenOf(dn, 'fvRsPathAtt'),
      ...inventory.ofClass('l3extRsNodeL3OutAtt').filter((node) => parentDn(parentDn(node.dn)) === parentDn(dn)),
    ];
    const bound = bindings.flatMap(({ attributes }) => nodesOfPath(attributes.tDn!));
    const hasDomain = inventory.childrenOf(dn, 'fvRsDomAtt').length > 0;
    const leaves = [
      ...bound,
      ...((hasDomain && bound.length === 0) || kind === 'in-band' ? random.sample(COMPUTE_LEAVES, 4) : []),
    ];
    return [...new Set(leaves)].map((id) => ({
      className: 'fvLocale',
      dn: `uni/epp/fv-[${dn}]/node-${id}`,
      attributes: { id },
    }));
  });
  const nodes = [...new Set(locales.map(({ attributes }) => attributes.id))].map((id) => ({
    className: 'fabricNode',
    dn: `topology/pod-1/node-${id}`,
    attributes: { id, role: 'leaf', fabricSt: 'active' },
  }));
  return [...vrfs, ...tags, ...locales, ...nodes];
}
