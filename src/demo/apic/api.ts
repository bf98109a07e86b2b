// The queries and writes of the APIC's REST API, as far as the stand-in knows them.
import type { StandInFabric } from './fabric.js';
import { type Listed, parseFilter } from './filter.js';
import type { ApicObject } from './tree.js';

export interface ApicAnswer {
  status: number;
  /** An object is sent as JSON. */
  body: object | string | Buffer;
  headers?: Record<string, string>;
}

interface Tree {
  attributes: Record<string, string>;
  children?: Record<string, Tree>[];
}

const READ_ONLY = ['state', 'stateQual', 'tType', 'tDn', 'modTs', 'uid'];
/** Children that the APIC makes by itself. */
const NOT_CONFIGURABLE = ['faultInst', 'fvCollectionCont'];
const RELATIONS = ['fvRsCons', 'fvRsProv', 'vzRsSubjFiltAtt'];

const UNDELIVERED = apicError(400, 'Unable to deliver the message, Destination is not available');
const BAD_FILTER = apicError(400, 'Request failed, invalid filter');

export function listing(imdata: object[], totalCount = imdata.length): ApicAnswer {
  return { status: 200, body: { totalCount: String(totalCount), imdata } };
}

export function apicError(status: number, text: string, code = String(status)): ApicAnswer {
  return { status, body: { totalCount: '1', imdata: [{ error: { attributes: { code, text } } }] } };
}

export function queryClass(
  fabric: StandInFabric,
  className: string,
  leaf: string | undefined,
  query: URLSearchParams,
): ApicAnswer {
  if (leaf && !isActive(fabric, leaf)) return UNDELIVERED;
  const filter = parseFilter(query.get('query-target-filter'));
  if (!filter) return BAD_FILTER;
  const objects = (leaf ? fabric.onLeaf(leaf, className) : fabric.ofClass(className)).filter(filter);
  const [, property, direction] = /^\w+\.(\w+)(?:\|(\w+))?$/.exec(query.get('order-by') ?? '') ?? [];
  const keyOf = ({ dn, attributes }: Listed): string => (property === 'dn' ? dn : attributes[property!]!);
  if (property) objects.sort((a, b) => (keyOf(a) < keyOf(b) === (direction === 'desc') ? 1 : -1));
  const size = Number(query.get('page-size') ?? objects.length);
  const start = Number(query.get('page') ?? 0) * size;
  const childClasses = query.get('rsp-subtree') === 'children' ? query.get('rsp-subtree-class')?.split(',') : undefined;
  const page = objects.slice(start, start + size).map((object) => {
    const children = (childClasses ? fabric.childrenOf(object.dn) : [])
      .filter((child) => childClasses!.includes(child.className))
      .map((child) => ({
        [child.className]: { attributes: { rn: child.dn.slice(object.dn.length + 1), ...child.attributes } },
      }));
    return itemOf(object, children);
  });
  return listing(page, objects.length);
}

/** `query-target=subtree`: a flat list of the objects of some classes under `dn`. */
export function querySubtree(fabric: StandInFabric, dn: string, query: URLSearchParams): ApicAnswer {
  const leaf = /^topology\/pod-1\/node-(\d+)\/sys\//.exec(dn)?.[1];
  if (leaf && !isActive(fabric, leaf)) return UNDELIVERED;
  const filter = parseFilter(query.get('query-target-filter'));
  if (!filter) return BAD_FILTER;
  const objects = (query.get('target-subtree-class') ?? '')
    .split(',')
    .flatMap((className) => (leaf ? fabric.onLeaf(leaf, className) : fabric.ofClass(className)))
    .filter((object) => object.dn.startsWith(`${dn}/`) && filter(object));
  return listing(objects.map((object) => itemOf(object)));
}

function isActive(fabric: StandInFabric, leaf: string): boolean {
  return fabric.get(`topology/pod-1/node-${leaf}`)?.attributes.fabricSt === 'active';
}

function itemOf({ className, dn, attributes }: Listed, children: object[] = []): object {
  return { [className]: { attributes: { dn, ...attributes }, ...(children.length > 0 && { children }) } };
}

export function queryObject(fabric: StandInFabric, dn: string, query: URLSearchParams): ApicAnswer {
  const configOnly = query.get('rsp-prop-include') === 'config-only';
  const subtree = query.get('rsp-subtree') === 'full' || query.get('rsp-subtree') === 'children';
  const shown = ({ className }: ApicObject) => !configOnly || !NOT_CONFIGURABLE.includes(className);
  const treeOf = (object: ApicObject): Record<string, Tree> => {
    const entries = Object.entries(object.attributes).filter(([name]) => !configOnly || !READ_ONLY.includes(name));
    const place: Tree['attributes'] = object.dn === dn ? { dn } : { rn: object.dn.slice(object.parent.length + 1) };
    const children = subtree ? fabric.childrenOf(object.dn).filter(shown).map(treeOf) : [];
    const attributes = { ...Object.fromEntries(entries), ...place };
    return { [object.className]: children.length > 0 ? { attributes, children } : { attributes } };
  };
  const object = fabric.get(dn);
  return listing(object ? [treeOf(object)] : []);
}

/** Applies a POST to `dn`, or refuses all of it. */
export function write(fabric: StandInFabric, dn: string, body: Record<string, Tree>, user: string): ApicAnswer {
  const objects = flatten(body, dn);
  for (const { className, attributes } of objects) {
    const readOnly = NOT_CONFIGURABLE.includes(className) ? className : READ_ONLY.find((name) => name in attributes);
    if (readOnly) return apicError(400, `${readOnly} is not configurable`);
  }
  for (const { className, dn, attributes } of objects) {
    const { status, dn: _dn, rn: _rn, ...settings } = attributes;
    if (status === 'deleted') {
      if (fabric.get(dn)) fabric.logChange(dn, 'deletion', Date.now(), user);
      fabric.remove(dn);
      continue;
    }
    if (!fabric.get(dn)) fabric.logChange(dn, 'creation', Date.now(), user);
    if (RELATIONS.includes(className)) fabric.relate(className, dn, settings);
    else fabric.put(className, dn, settings);
    if (className === 'configExportP' && settings.adminSt === 'triggered') {
      fabric.put('configJob', `uni/backupst/jobs-[${dn}]/run-${fabric.version}`, { operSt: 'success', details: '' });
    }
  }
  if (objects[0]!.className !== 'configExportP') fabric.afterWrite();
  return listing([]);
}

function flatten(tree: Record<string, Tree>, dn: string): Omit<ApicObject, 'parent'>[] {
  const [className, { attributes, children = [] }] = Object.entries(tree)[0]!;
  const below = children.flatMap((child) => flatten(child, `${dn}/${Object.values(child)[0]!.attributes.rn}`));
  return [{ className, dn, attributes }, ...below];
}
