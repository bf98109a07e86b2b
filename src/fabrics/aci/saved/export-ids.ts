// What a configuration export keeps beside the policy: `idconfig/` has the pcTags, scopes and leaves that the APIC has
// given out, and `dhcpconfig/` the nodes. Cisco does not document either; the meanings are read from a real export.
import * as z from 'zod';
import type { ManagedObject } from '../managed-object.js';
import { MAX_TREE_DEPTH } from '../managed-object.js';

interface Element {
  className: string;
  attributes: Record<string, string>;
  children: Element[];
}

const body = z.object({
  attributes: z.record(z.string(), z.coerce.string()).default({}),
  children: z.array(z.unknown()).default([]),
});
const tree = z.record(z.string(), body);

const GROUPS = ['fvAEPg', 'fvESg', 'l3extInstP', 'l2extInstP', 'mgmtInB'];

/** The objects that class queries would give for the same facts. Undefined for any other tree. */
export function readExportIds(data: unknown): ManagedObject[] | undefined {
  if (typeof data !== 'object' || data === null || !('topRoot' in data)) return undefined;
  const root = elementOf(data, 0);
  if (!root?.children.some(({ className }) => /^(resCont|dhcpClient|configShardLocator)$/.test(className)))
    return undefined;
  return [
    ...below(root, 'resSubj').flatMap(objectsOfSubject),
    ...below(root, 'dhcpClient').flatMap(nodeOf),
    ...below(root, 'vzRFltP').flatMap(entriesOf),
  ];
}

function objectsOfSubject(subject: Element): ManagedObject[] {
  const { oCl: className = '', oDn: dn } = subject.attributes;
  if (!dn) return [];
  if (className === 'fvCtx') return [{ className, dn, attributes: idsOfVrf(subject) }];
  // A group keeps its earlier tags. The one in use has leaves, unless the group is on none.
  const requests = below(subject, 'resReqCtx').filter(({ attributes }) => attributes.ctxType === 'pcTag');
  const current =
    requests.find(({ attributes }) => attributes.ctxCount !== '0') ??
    requests.find(({ attributes }) => attributes.ctx === 'Shared') ??
    requests[0];
  const pcTag = current && idsIn(current)[0];
  if (!GROUPS.includes(className) || !current || !pcTag) return [];
  const { ctx = '' } = current.attributes;
  const locales = below(current, 'resCtx').flatMap(({ attributes: { oDn } }) =>
    oDn?.startsWith('uni/epp/') ? [oDn] : [],
  );
  return [
    { className, dn, attributes: { pcTag, ...(/^\d+$/.test(ctx) && { scope: ctx }) } },
    ...locales.map((locale) => ({ className: 'fvLocale', dn: locale, attributes: {} })),
  ];
}

/** A VRF that shares its default route has a global tag beside its local one. */
function idsOfVrf(subject: Element): Record<string, string | undefined> {
  const consumers = subject.children.filter(({ className }) => className === 'identConsumer');
  const ofTags = consumers.filter(({ attributes }) => attributes.subj === 'class');
  const local = ofTags.find(({ attributes }) => attributes.ns !== 'Shared');
  const segment = consumers.find(({ attributes }) => attributes.subj === 'seg');
  const [pcTag, otherPcTag] = [...ofTags.filter((tag) => tag !== local), local].map((tag) => tag && idsIn(tag)[0]);
  return { scope: (segment && idsIn(segment)[0]) ?? local?.attributes.ns, pcTag, otherPcTag };
}

function nodeOf({
  attributes: { nodeId: id, podId = '1', nodeRole: role, name, decomissioned },
}: Element): ManagedObject[] {
  if (!Number(id) || decomissioned === 'yes') return [];
  return [{ className: 'fabricNode', dn: `topology/pod-${podId}/node-${id}`, attributes: { id, role, name } }];
}

function entriesOf(filter: Element): ManagedObject[] {
  return below(filter, 'vzRFltE').map(({ className, attributes }, place) => ({
    className,
    dn: `uni/resolved/fp-${filter.attributes.id}/rflte-${place}`,
    attributes,
  }));
}

function idsIn(element: Element): string[] {
  return [...below(element, 'identInst16'), ...below(element, 'identInst32')].flatMap(
    ({ attributes }) => attributes.id ?? [],
  );
}

function below({ children }: Element, className: string): Element[] {
  return children.flatMap((child) => (child.className === className ? [child] : below(child, className)));
}

function elementOf(data: unknown, depth: number): Element | undefined {
  const [entry] = Object.entries(tree.safeParse(data).data ?? {});
  if (!entry || depth > MAX_TREE_DEPTH) return undefined;
  const [className, { attributes, children }] = entry;
  return { className, attributes, children: children.flatMap((child) => elementOf(child, depth + 1) ?? []) };
}
