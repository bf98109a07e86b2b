import { ScoutError } from '../../../model/errors.js';
import { count } from '../../../model/words.js';
import { isRecord, parseTree } from '../managed-object.js';
import type { AciChange } from './change.js';
import { type Document, splitDocuments } from './documents.js';
import { ChangeDraft } from './draft.js';
import { dnOfUrl, readDeletion, readPayload, treesOf } from './payload.js';
import { isTerraform, readPlan } from './terraform/read-plan.js';

/**
 * Reads APIC payloads, a Terraform plan or Ansible's output, whichever `text` is. With `replace`, what a payload's
 * root object holds is all that it will hold.
 */
export function readChange(text: string, name: string, replace = false): AciChange {
  const draft = new ChangeDraft(name);
  const { change } = draft;
  const documents = splitDocuments(text, name);
  const isPlan = documents.some(({ data }) => isTerraform(data));
  const isWhole = !isPlan && (replace || isSavedPolicy(documents));
  for (const { data, line, request } of documents) {
    const place = documents.length > 1 && line > 1 ? `${name}, line ${line}` : name;
    const first = change.edits.length;
    if (isPlan) readPlan(draft, data, name);
    else if (request?.method === 'DELETE') readDeletion(draft, dnOfUrl(request.url), place);
    else if (request?.method !== 'GET') readPayload(draft, refuseOtherJson(data, place), place, dnOfUrl(request?.url));
    if (isWhole) change.replaces.push(...rootsOf(change.edits.slice(first).map(({ dn }) => dn)));
  }
  if (documents.length === 0) draft.note(`${name} holds no change.`);
  if (isWhole && !replace) {
    const roots = count(change.replaces.length, 'tenant');
    draft.note(`${name} is a saved policy, with scopes and pcTags, so it is taken to replace its ${roots}.`);
  }
  return change;
}

/** The APIC refuses a payload that has a VRF's scope, so a tenant with one can only be meant as a second policy. */
function isSavedPolicy(documents: readonly Document[]): boolean {
  const trees = documents.flatMap(({ data }) => treesOf(data));
  if (!trees.every(isTree)) return false;
  const parse = (tree: unknown): ReturnType<typeof parseTree> => parseTree(tree, 'The change', undefined);
  const tenants = trees
    .map(parse)
    .flatMap((root) => (root.className === 'polUni' ? root.children.map(parse) : [root]))
    .filter(({ className }) => className === 'fvTenant');
  return tenants.some(({ children }) =>
    children.map(parse).some(({ className, attributes }) => className === 'fvCtx' && Number(attributes.scope) > 0),
  );
}

function isTree(item: unknown): boolean {
  const [entry, ...others] = isRecord(item) ? Object.entries(item) : [];
  return entry !== undefined && others.length === 0 && isRecord(entry[1]) && entry[0] !== 'error';
}

function refuseOtherJson(data: unknown, place: string): unknown {
  if (treesOf(data).every(isTree)) return data;
  const expected = 'an APIC payload, { "<class>": { "attributes": {…} } }, a Terraform plan or a policy.json';
  throw new ScoutError('bad-input', `${place} is not a change that Scout knows: expected ${expected}.`);
}

/** Those of `dns`, which come parents first, that lie under no other. `uni` only leads to them. */
function rootsOf(dns: readonly string[]): string[] {
  const roots: string[] = [];
  for (const dn of dns) if (dn !== 'uni' && !dn.startsWith(`${roots.at(-1)}/`)) roots.push(dn);
  return roots;
}
