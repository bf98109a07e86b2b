// Makes a change's edits as the APIC would.
import type { Gap } from '../../../model/fabric-state.js';
import { count, listOf } from '../../../model/words.js';
import { nameOfDn, parentDn } from '../dn.js';
import type { AciChange, Edit } from './change.js';
import { bearingOf, namingOf } from './known-classes.js';
import { isAssigned } from './settings.js';
import type { Tree } from './tree.js';

export interface Remarks {
  gaps: Gap[];
  notes: string[];
}

/** The APIC cannot delete these, so a second policy that lacks one has only left it out. */
const BUILT_IN = ['uni/tn-common', 'uni/tn-infra', 'uni/tn-mgmt', 'uni/infra'];

export function applyChange(tree: Tree, { edits, replaces, gaps, notes }: AciChange): Remarks {
  const remarks: Remarks = { gaps: [...gaps], notes: [...notes] };
  if (replaces.length > 0) deleteWhatIsLeftOut(tree, edits, replaces);
  const refused = new Set<string>();
  const absent: string[] = [];
  for (const edit of edits) {
    const { action, className, dn } = edit;
    if (action === 'delete') {
      if (!exists(tree, dn)) absent.push(nameOfDn(dn));
      tree.delete(dn);
    } else if (refused.has(parentDn(dn))) {
      refused.add(dn);
    } else {
      const reason = refusalOf(tree, edit, replaces.includes('uni'));
      if (reason) remarks.gaps.push({ subject: `${className} ${dn}`, reason });
      if (reason && !exists(tree, parentDn(dn))) refused.add(dn);
      else put(tree, edit, replaces.length > 0);
    }
  }
  if (absent.length > 0) {
    remarks.notes.push(
      `The change deletes ${count(absent.length, 'object')} that the policy lacks: ${listOf(absent)}.`,
    );
  }
  return remarks;
}

function deleteWhatIsLeftOut(tree: Tree, edits: readonly Edit[], roots: readonly string[]): void {
  const kept = new Set(edits.flatMap(({ dn }) => [dn, ...ancestorsOf(dn)]));
  for (const root of roots) {
    const tops = root === 'uni' ? tree.dnsUnder(root).filter((dn) => kept.has(dn) || !BUILT_IN.includes(dn)) : [root];
    for (const dn of tops) prune(tree, dn, kept);
  }
}

function ancestorsOf(dn: string): string[] {
  const parent = parentDn(dn);
  return parent === '' ? [] : [parent, ...ancestorsOf(parent)];
}

/** Deletes the configuration that is not `kept`. What the fabric has learnt or worked out stays with its parent. */
function prune(tree: Tree, dn: string, kept: ReadonlySet<string>): void {
  const object = tree.get(dn);
  const isWorkedOut = object ? bearingOf(object.className) === 'none' : dn.includes('/LDevInst-');
  if (!/^uni\/(tn-|infra)/.test(dn) || isWorkedOut) return;
  if (!kept.has(dn)) tree.delete(dn);
  else for (const child of tree.dnsUnder(dn)) prune(tree, child, kept);
}

function exists(tree: Tree, dn: string): boolean {
  if (tree.has(dn) || dn === '' || dn === 'uni' || /^uni\/infra($|\/attentp-)/.test(dn)) return true;
  // The APIC makes these together with their parents.
  return (
    (/^uni\/tn-[^/]+\/(ctx-[^/]+\/any|svcCont)$/.test(dn) || dn === 'uni/tn-common/ap-default') &&
    tree.has(parentDn(dn))
  );
}

function refusalOf(tree: Tree, { action, className, dn }: Edit, isWholePolicy: boolean): string | undefined {
  if (!isWholePolicy && !exists(tree, parentDn(dn))) return `its parent ${parentDn(dn)} is not in the policy read`;
  if (namingOf(className).length === 0) return undefined;
  if (action === 'create' && tree.has(dn)) return 'it exists, so the APIC would refuse the status "created"';
  if (action === 'modify' && !exists(tree, dn) && bearingOf(className) === 'policy') {
    return 'it is not in the policy read, so the APIC would refuse the status "modified"';
  }
  return undefined;
}

/** Attributes that an edit leaves out are kept, unless it is `whole`. */
function put(tree: Tree, { className, dn, attributes }: Edit, whole: boolean): void {
  const old = tree.get(dn);
  if (old) {
    const dropped = Object.keys(old.attributes).filter((name) => whole && !isAssigned(className, name));
    tree.update(dn, { ...Object.fromEntries(dropped.map((name) => [name, undefined])), ...attributes });
  } else if (bearingOf(className) === 'container') tree.putContainer(dn);
  else tree.put({ className, dn, attributes });
}
