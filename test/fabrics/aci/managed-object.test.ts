import { describe, expect, it } from 'vitest';
import { bracketed, nameOfDn, nodesOfPath, parentDn, splitDn } from '../../../src/fabrics/aci/dn.js';
import { Inventory } from '../../../src/fabrics/aci/inventory.js';
import { flattenTrees } from '../../../src/fabrics/aci/managed-object.js';
import { app, mo, on, tenant } from './policy-builders.js';

const PATH = 'topology/pod-1/paths-101/pathep-[eth1/1]';
const EPG = 'uni/tn-a/ap-b/epg-c';

describe('a DN', () => {
  it('is not split inside brackets, however they nest', () => {
    const dn = `${EPG}/rspathAtt-[${PATH}]`;
    expect(splitDn(dn)).toHaveLength(5);
    expect([parentDn(dn), parentDn(`${dn}/fault-F1`), bracketed(dn)]).toEqual([EPG, dn, PATH]);
  });

  it('gives the name that operators use', () => {
    expect(['uni/tn-a-1/ap-b/epg-c-2', 'uni/tn-a/ctx-v/any'].map(nameOfDn)).toEqual(['a-1/b/c-2', 'a/v/vzAny']);
  });

  it('gives the leaves of a path, but not its fabric extenders', () => {
    const paths = [PATH, 'topology/pod-2/protpaths-101-102/extprotpaths-111-112/pathep-[x]', 'uni/phys-p'];
    expect(paths.map(nodesOfPath)).toEqual([['101'], ['101', '102'], []]);
  });
});

describe('a tree of APIC objects', () => {
  it('gets its DNs from dn, rn or naming properties, and loses branches that Scout does not use', () => {
    const unused = mo('bgpCtxPol', { name: 'x' }, mo('tagTag'));
    const tree = tenant('a', unused, app('b', mo('fvAEPg', { rn: 'epg-c' }, on(101))));
    const dns = flattenTrees([tree], 'f').map(({ dn }) => dn);
    expect(dns).toEqual(['uni/tn-a', 'uni/tn-a/ap-b', EPG, `${EPG}/rspathAtt-[${PATH}]`]);
  });

  it('forgives letter case and values that are not strings', () => {
    expect(flattenTrees([{ FVAEPG: { attributes: { DN: EPG, pctag: 49, shutdown: true } } }], 'f')).toEqual([
      { className: 'fvAEPg', dn: EPG, attributes: { dn: EPG, pcTag: '49', shutdown: 'yes' } },
    ]);
  });

  it.each([
    [mo('fvAEPg', { name: 'c' }), 'f: a fvAEPg has no dn'],
    [{ fvTenant: { attributes: { name: 'a' }, childern: [] } }, 'f: "fvTenant" is not an APIC object'],
    [tenant('a', ['text']), 'under uni/tn-a is not an APIC object'],
  ])('refuses %j', (tree, message) => {
    expect(() => flattenTrees([tree], 'f')).toThrow(message);
  });

  it('is merged with a class query in an inventory', () => {
    const trees = [tenant('a', app('b', mo('fvAEPg', { name: 'c' }))), mo('fvAEPg', { dn: EPG, pcTag: 49 })];
    const inventory = new Inventory(flattenTrees(trees, 'f'));
    expect(inventory.childrenOf('uni/tn-a/ap-b', 'fvAEPg')).toMatchObject([{ attributes: { name: 'c', pcTag: '49' } }]);
  });
});
