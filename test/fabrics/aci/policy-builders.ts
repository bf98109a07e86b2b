// APIC objects as a tenant tree holds them: no dn, and relations by name only.

export function mo(className: string, attributes: Record<string, unknown> = {}, ...children: object[]) {
  const text = Object.fromEntries(Object.entries(attributes).map(([name, value]) => [name, String(value)]));
  return { [className]: { attributes: text, ...(children.length > 0 && { children }) } };
}

export const reply = (...imdata: object[]) => ({ totalCount: String(imdata.length), imdata });

export const tenant = (name: string, ...children: object[]) => mo('fvTenant', { name }, ...children);

export const app = (name: string, ...groups: object[]) => mo('fvAp', { name }, ...groups);

/** A VRF, and a bridge domain of the same name in it. */
export const vrf = (name: string, attributes: Record<string, unknown>, ...children: object[]) => [
  mo('fvCtx', { name, ...attributes }, ...children),
  mo('fvBD', { name }, mo('fvRsCtx', { tnFvCtxName: name })),
];

export const epg = (name: string, pcTag: number, vrfName: string, ...children: object[]) =>
  epgWith({ name, pcTag }, vrfName, ...children);

export const epgWith = (attributes: Record<string, unknown>, vrfName: string, ...children: object[]) =>
  mo('fvAEPg', attributes, mo('fvRsBd', { tnFvBDName: vrfName }), ...children);

export const esg = (name: string, pcTag: number, vrfName: string, ...children: object[]) =>
  mo('fvESg', { name, pcTag }, mo('fvRsScope', { tnFvCtxName: vrfName }), ...children);

export const l3out = (name: string, vrfName: string, ...children: object[]) =>
  mo('l3extOut', { name }, mo('l3extRsEctx', { tnFvCtxName: vrfName }), ...children);

export const borderLeaf = (id: number) =>
  mo('l3extLNodeP', { name: `nodes${id}` }, mo('l3extRsNodeL3OutAtt', { tDn: `topology/pod-1/node-${id}` }));

export const external = (name: string, pcTag: number, prefixes: string[], ...children: object[]) =>
  mo('l3extInstP', { name, pcTag }, ...prefixes.map((ip) => mo('l3extSubnet', { ip })), ...children);

export const on = (leaf: number, instrImedcy = 'immediate') =>
  mo('fvRsPathAtt', { tDn: `topology/pod-1/paths-${leaf}/pathep-[eth1/1]`, instrImedcy });

export const locale = (epgDn: string, leaf: number) => mo('fvLocale', { dn: `uni/epp/fv-[${epgDn}]/node-${leaf}` });

export const node = (id: number, attributes: Record<string, unknown> = {}) =>
  mo('fabricNode', { dn: `topology/pod-1/node-${id}`, id, role: 'leaf', fabricSt: 'active', ...attributes });

export const consumes = (name: string, more = {}) => mo('fvRsCons', { tnVzBrCPName: name, ...more });

export const provides = (name: string, more = {}) => mo('fvRsProv', { tnVzBrCPName: name, ...more });

export const uses = (name: string, more = {}) => mo('vzRsSubjFiltAtt', { tnVzFilterName: name, ...more });

export const subject = (name: string, ...children: object[]) => mo('vzSubj', { name }, ...children);

export const contract = (name: string, filters: string[], scope = 'context') =>
  mo('vzBrCP', { name, scope }, subject('main', ...filters.map((filterName) => uses(filterName))));

export const filter = (attributes: Record<string, unknown>, ...entries: Record<string, unknown>[]) =>
  mo('vzFilter', attributes, ...entries.map((entry, place) => mo('vzEntry', { name: `e${place}`, ...entry })));

export const tcp = (port: number | string) => ({ etherT: 'ip', prot: 'tcp', dFromPort: port, dToPort: port });

export const ICMP = { etherT: 'ip', prot: 'icmp' };

export const vmm = (instrImedcy: string) => mo('fvRsDomAtt', { tDn: 'uni/vmmp-VMware/dom-dvs', instrImedcy });

export const pathOn = (leaf: number | string) =>
  `topology/pod-1/${String(leaf).includes('-') ? 'protpaths' : 'paths'}-${leaf}/pathep-[eth1/1]`;

/** An endpoint as a class query gives it, learnt on a leaf or on a vPC such as `101-102`. */
export const learnt = (epgDn: string, leaf: number | string, attributes = {}, ...children: object[]) =>
  mo(
    'fvCEp',
    { dn: `${epgDn}/cep-on-${leaf}`, lcC: 'learned', fabricPathDn: pathOn(leaf), ...attributes },
    ...children,
  );
