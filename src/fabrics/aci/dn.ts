// Distinguished names, such as `uni/tn-shop/ap-app/epg-web`. A part in brackets can hold a whole DN, slashes included.

/** The relative names (RNs) that `dn` consists of. */
export function splitDn(dn: string): string[] {
  if (!dn.includes('[')) return dn.split('/');
  const rns: string[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at < dn.length; at++) {
    if (dn[at] === '[') depth++;
    else if (dn[at] === ']') depth--;
    else if (dn[at] === '/' && depth === 0) {
      rns.push(dn.slice(start, at));
      start = at + 1;
    }
  }
  return [...rns, dn.slice(start)];
}

/** Empty for a root. */
export function parentDn(dn: string): string {
  if (!dn.endsWith(']')) return dn.slice(0, Math.max(0, dn.lastIndexOf('/')));
  let depth = 0;
  for (let at = dn.length - 1; at > 0; at--) {
    if (dn[at] === ']') depth++;
    else if (dn[at] === '[') depth--;
    else if (dn[at] === '/' && depth === 0) return dn.slice(0, at);
  }
  return '';
}

/** What stands in the first pair of brackets: the EPG's DN in `uni/epp/fv-[uni/tn-a/ap-b/epg-c]/node-101`. */
export function bracketed(dn: string): string | undefined {
  const start = dn.indexOf('[') + 1;
  let depth = 1;
  for (let at = start; start > 0 && at < dn.length; at++) {
    if (dn[at] === '[') depth++;
    else if (dn[at] === ']' && --depth === 0) return dn.slice(start, at);
  }
  return undefined;
}

export function tenantOf(dn: string): string | undefined {
  return /^uni\/tn-([^/]+)/.exec(dn)?.[1];
}

/** The node id in a DN under `topology/pod-1/node-101`. */
export function nodeOf(dn: string): string | undefined {
  return /^topology\/pod-\d+\/node-(\d+)(?:\/|$)/.exec(dn)?.[1];
}

/** The leaves of a path: one for `topology/pod-1/paths-101/…`, two for a vPC's `protpaths-101-102`. */
export function nodesOfPath(dn: string): string[] {
  return /^topology\/pod-\d+\/(?:node|paths|protpaths)-(\d+(?:-\d+)?)(?:\/|$)/.exec(dn)?.[1]?.split('-') ?? [];
}

/** What operators call an object: `shop/app/web` for `uni/tn-shop/ap-app/epg-web`. */
export function nameOfDn(dn: string): string {
  return splitDn(dn)
    .filter((rn) => rn !== 'uni')
    .map((rn) => (rn === 'any' ? 'vzAny' : rn.slice(rn.indexOf('-') + 1)))
    .join('/');
}
