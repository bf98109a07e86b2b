import { ScoutError } from '../../../model/errors.js';
import type { Gap } from '../../../model/fabric-state.js';
import { PolicyBuilder } from '../../../model/policy-builder.js';
import { listOf } from '../../../model/words.js';
import type { Collection } from '../../fabric.js';
import type { Preview, Proposal } from '../../preview.js';
import { ENDPOINT_CLASSES, OPTIONAL_POLICY_CLASSES, POLICY_CLASSES, RESOLVED_CLASSES } from '../classes.js';
import { type AciPolicy, compileAci } from '../compile/compile-policy.js';
import { GROUP_CLASSES } from '../compile/groups.js';
import { nameOfDn, parentDn, tenantOf } from '../dn.js';
import type { AciState } from '../fabric-state.js';
import { Inventory } from '../inventory.js';
import { capacityOf } from '../leaf-rules.js';
import type { ManagedObject } from '../managed-object.js';
import { ownerOf } from '../owner.js';
import { applyChange } from './apply.js';
import type { AciChange } from './change.js';
import { splitByExtent } from './extent.js';
import { candidatesOf, resolveRelations, vrfOf } from './links.js';
import { moveLocales } from './locales.js';
import { StandInGraphs } from './stand-in-graphs.js';
import { assignTags, FreeIds, fillInTags } from './stand-in-tags.js';
import { Tree } from './tree.js';

type Compiled = Pick<AciPolicy, 'policy' | 'gaps'> & Partial<Pick<AciPolicy, 'expectations'>>;

/** Adds what it takes to predict changes and to propose them. */
export function withPreview(inventory: Inventory, state: AciState): AciState & Pick<Collection, 'preview' | 'details'> {
  const inheritance = inventory
    .ofClass('fvRsSecInherited')
    .flatMap((link) => [parentDn(link.dn), ...candidatesOf(link)]);
  const sharing = new Set(inheritance);
  return {
    ...state,
    preview: async (proposals) => previewAci(inventory, state, proposals),
    details: {
      entriesOf: (dn) => state.aci.filters.byDn.get(dn)?.forward ?? [],
      sharesRelations: (dn) => sharing.has(dn),
      hasVzAny: true,
    },
  };
}

/** Makes the changes on a copy of the fabric's objects, and compiles the part that they can reach, before and after. */
function previewAci(inventory: Inventory, state: AciState, proposals: readonly Proposal[]): Preview {
  const changes = proposals.map((proposal) => asAciChange(proposal, inventory, state.name));
  const objects = inventory.ofClass(
    ...POLICY_CLASSES,
    ...OPTIONAL_POLICY_CLASSES,
    ...ENDPOINT_CLASSES,
    ...RESOLVED_CLASSES,
  );
  const { near, far } = splitByExtent(inventory, objects, changes);
  const before = new Tree(near);
  const ids = new FreeIds(inventory);
  const graphs = new StandInGraphs(before, ids);
  const isAsRead = ![fillInTags(before, ids), graphs.fillIn()].includes(true) && far.length === 0;
  const after = new Tree(before.objects());
  const remarks = changes.map((change) => applyChange(after, change));
  const edited = differences(before, after);
  const relations = resolveRelations(before, after);
  assignTags(before, after, ids);
  const undeployed = graphs.follow(after, edited);
  const unplaced = moveLocales(inventory, before, after);

  const paths = new Map([[state.policy, state.servicePaths]]);
  const compile = (copy: readonly ManagedObject[]): Compiled => {
    const compiled = compileCopy(new Inventory(copy, inventory.unread), state);
    paths.set(compiled.policy, compiled.expectations?.servicePaths);
    return compiled;
  };
  const compiledBefore = isAsRead ? state.aci : compile(before.objects());
  const compiledAfter = edited.length === 0 ? compiledBefore : compile(after.objects());
  return {
    before: compiledBefore.policy,
    after: compiledAfter.policy,
    wholeAfter: () => (far.length === 0 ? compiledAfter : compile([...after.objects(), ...far])).policy,
    servicePathsOf: (policy) => paths.get(policy) ?? [],
    reworded: edited.flatMap(({ dn, className }) => {
      const owner = ownerOf(dn);
      return owner && (owner.kind !== 'epg' || className.endsWith('Lbl')) ? [owner] : [];
    }),
    doubtAbout: (key) =>
      (compiledAfter.expectations?.doubts.about(key) ?? compiledBefore.expectations?.doubts.about(key))?.reason,
    dangling: relations.dangling,
    gaps: [
      ...remarks.flatMap(({ gaps }) => gaps),
      ...relations.gaps,
      ...undeployed,
      ...gapsOfChange(compiledBefore, compiledAfter, namesAround(edited, after)),
    ],
    notes: [...remarks.flatMap(({ notes }) => notes), ...notesOn(edited, unplaced, before, after)],
    capacityOf: (id) => capacityOf(state.camUsage.get(id)),
  };
}

function asAciChange(proposal: Proposal, inventory: Inventory, fabric: string): AciChange {
  if (proposal.type === 'aci') return proposal;
  if (proposal.type === 'snapshot') {
    throw new ScoutError('bad-input', `${proposal.name} is a snapshot's policy, but ${fabric} is an ACI fabric.`);
  }
  const object = inventory.get(proposal.object.id);
  if (!object || object.className === 'vzAny') {
    throw new ScoutError('bad-input', `${proposal.object.name} is not an object that can be deleted.`);
  }
  const edit = { action: 'delete', className: object.className, dn: object.dn, attributes: {} } as const;
  return { type: 'aci', name: proposal.name, edits: [edit], replaces: [], gaps: [], notes: [] };
}

/** The objects that are created, altered or deleted. */
function differences(before: Tree, after: Tree): ManagedObject[] {
  return [
    ...after.objects().filter((object) => before.get(object.dn) !== object),
    ...before.objects().filter(({ dn }) => !after.get(dn)),
  ];
}

/** A change can delete the last VRF, and a policy that is read without one is refused. */
function compileCopy(inventory: Inventory, { aci }: AciState): Compiled {
  if (inventory.ofClass('fvCtx').length === 0) return { policy: new PolicyBuilder().build(), gaps: [] };
  return compileAci(
    inventory,
    aci.leaves.map(({ id }) => id),
  );
}

/** What the edited objects belong to and lead to, and who uses those. */
function namesAround(edited: readonly ManagedObject[], tree: Tree): Set<string> {
  const dns = new Set(edited.flatMap((object) => [ownerOf(object.dn)?.id ?? object.dn, ...candidatesOf(object)]));
  for (const className of [/^vzRs\w*Filt/, /^(fv|vz)Rs\w*(Cons|Prov)/]) {
    const users = tree
      .objects()
      .filter((it) => className.test(it.className) && candidatesOf(it).some((dn) => dns.has(dn)));
    for (const { dn } of users) dns.add(ownerOf(dn)?.id ?? dn);
  }
  return new Set([...[...dns].map(nameOfDn), ...edited.flatMap(({ dn }) => tenantOf(dn) ?? [])]);
}

/** What could not be compiled counts only where the change brings it about, or has to do with it. */
function gapsOfChange(before: Compiled, after: Compiled, names: ReadonlySet<string>): Gap[] {
  const known = new Set(before.gaps.map(({ subject }) => subject));
  return after.gaps.filter(({ subject }) => !known.has(subject) || names.has(subject.split(' ').at(-1)!));
}

function notesOn(edited: readonly ManagedObject[], unplaced: readonly string[], before: Tree, after: Tree): string[] {
  const note = (dns: readonly string[], text: (names: string) => string): string[] =>
    dns.length > 0 ? [text(listOf([...new Set(dns)].map(nameOfDn)))] : [];
  const homeless = edited.filter(
    (it) => GROUP_CLASSES.includes(it.className) && !before.get(it.dn) && !vrfOf(after, it),
  );
  const subnets = edited.filter(
    ({ className, dn }) =>
      ['l3extSubnet', 'fvEPSelector', 'fvTagSelector'].includes(className) &&
      before.has(parentDn(dn)) &&
      after.has(parentDn(dn)),
  );
  return [
    ...note(
      homeless.map(({ dn }) => dn),
      (names) => `In no VRF, and so without rules: ${names}.`,
    ),
    ...note(
      subnets.map(({ dn }) => parentDn(dn)),
      (names) => `The addresses that count as ${names} change. Traffic is predicted by EPG, not by address.`,
    ),
    ...note(
      unplaced,
      (names) => `Nothing read shows the leaves of a new binding of ${names}, so its rules are not counted there.`,
    ),
  ];
}
