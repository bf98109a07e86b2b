import { pastLimit } from '../../../io/limits.js';
import { shorten } from '../../../model/words.js';
import { nameOfDn, parentDn, splitDn } from '../dn.js';
import type { Attributes } from '../managed-object.js';
import { ownerOf } from '../owner.js';
import type { AciChange, Edit } from './change.js';
import { bearingOf, parentClassesOf, parseRn } from './known-classes.js';
import { CHANGE_LIMITS } from './limits.js';
import { mistakeIn, settingsOf } from './settings.js';

/** An object as a change writes it. `dn` is left out where nothing tells it. */
export interface Written {
  action: Edit['action'];
  className: string;
  dn?: string;
  attributes: Attributes;
}

/** A change while it is being read. Every reader's objects pass the same tests here. */
export class ChangeDraft {
  readonly change: AciChange;
  private objects = 0;

  constructor(name: string) {
    this.change = { type: 'aci', name, edits: [], replaces: [], gaps: [], notes: [] };
  }

  /** Returns whether the object's children are worth reading. `place` says where the change has it. */
  add(written: Written, place: string): boolean {
    if (++this.objects > CHANGE_LIMITS.objects) throw pastLimit(this.change.name, CHANGE_LIMITS.objects, 'objects');
    const { action, className, dn } = written;
    const bearing = bearingOf(className);
    // Out-of-band contracts have subjects like any other, but give no zoning rules.
    if (bearing === 'none' || dn?.includes('/oobbrc-')) return false;
    if (bearing === 'membership') {
      this.noteMembership(place);
      return false;
    }
    if (bearing === 'unknown' || bearing === 'unmodelled') {
      const reason = bearing === 'unknown' ? 'Scout does not know this class' : 'Scout does not model this class';
      this.gap(`${shorten(className, 60)} (${place})`, reason);
      return false;
    }
    const mistake = dn === undefined ? 'it has no dn, and none can be built' : this.addEdit(written, dn);
    if (mistake) this.gap(`${className}${dn ? ` ${shorten(dn, 200)}` : ''} (${place})`, mistake);
    return !mistake && action !== 'delete';
  }

  gap(subject: string, reason: string): void {
    this.change.gaps.push({ subject, reason });
  }

  note(text: string): void {
    if (!this.change.notes.includes(text)) this.change.notes.push(text);
  }

  noteMembership(place: string): void {
    this.note(`Endpoints may move between EPGs (${place}). That changes no rule, and is not predicted.`);
  }

  private addEdit({ action, className, attributes: given }: Written, dn: string): string | undefined {
    const [rn = '', parentRn = ''] = splitDn(dn).reverse();
    const naming = parseRn(className, rn);
    if (!naming || Object.values(naming).includes('') || !/^uni(\/|$)/.test(dn))
      return `that is not the DN of a ${className}`;
    const parents = parentClassesOf(className);
    if (parents && !parents.some((parent) => parseRn(parent, parentRn))) {
      return `it belongs under a ${parents.join(' or ')}, which ${shorten(parentDn(dn), 200)} is not`;
    }
    const conflict = Object.keys(naming).find((name) => given[name] && given[name] !== naming[name]);
    if (conflict) return `its ${conflict} is not the one in its DN`;
    const attributes = action === 'delete' ? naming : { ...given, ...naming };
    const mistake = mistakeIn({ className, dn, attributes });
    if (!mistake) this.change.edits.push({ action, className, dn, attributes: settingsOf(className, attributes) });
    return mistake;
  }
}

/** Says where an object lies without its own name, which for a class that Scout does not read can be a secret. */
export function placeUnder(place: string, parent: string | undefined): string {
  const owner = parent && ownerOf(parent);
  return owner ? `${place}, under ${shorten(nameOfDn(owner.id), 200)}` : place;
}
