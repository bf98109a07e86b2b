import { parentDn } from '../dn.js';
import type { ManagedObject } from '../managed-object.js';

/** A copy of the APIC's objects that can be changed. An object is replaced, never altered, so copies can share it. */
export class Tree {
  private readonly byDn = new Map<string, ManagedObject>();
  /** Also of the containers, such as tenants, which are known only by what lies under them. */
  private readonly children = new Map<string, Set<string>>();

  constructor(objects: Iterable<ManagedObject>) {
    for (const object of objects) this.put(object);
  }

  get(dn: string | undefined): ManagedObject | undefined {
    return dn === undefined ? undefined : this.byDn.get(dn);
  }

  has(dn: string): boolean {
    return this.children.get(parentDn(dn))?.has(dn) ?? false;
  }

  objects(): ManagedObject[] {
    return [...this.byDn.values()];
  }

  ofClass(...classNames: readonly string[]): ManagedObject[] {
    const found: ManagedObject[] = [];
    for (const object of this.byDn.values()) if (classNames.includes(object.className)) found.push(object);
    return found;
  }

  dnsUnder(dn: string): string[] {
    return [...(this.children.get(dn) ?? [])];
  }

  childrenOf(dn: string, ...classNames: readonly string[]): ManagedObject[] {
    const objects = this.dnsUnder(dn).flatMap((child) => this.byDn.get(child) ?? []);
    return objects.filter(({ className }) => classNames.includes(className));
  }

  put(object: ManagedObject): void {
    this.byDn.set(object.dn, object);
    this.putContainer(object.dn);
  }

  putContainer(dn: string): void {
    const parent = parentDn(dn);
    const siblings = this.children.get(parent);
    if (siblings) {
      siblings.add(dn);
      return;
    }
    this.children.set(parent, new Set([dn]));
    if (parent !== '') this.putContainer(parent);
  }

  /** Sets some attributes of an object, and takes away those that are undefined. */
  update(dn: string, attributes: ManagedObject['attributes']): void {
    const object = this.byDn.get(dn)!;
    if (Object.entries(attributes).every(([name, value]) => object.attributes[name] === value)) return;
    const entries = Object.entries({ ...object.attributes, ...attributes }).filter(([, value]) => value !== undefined);
    this.byDn.set(dn, { ...object, attributes: Object.fromEntries(entries) });
  }

  /** With all that lies under it. */
  delete(dn: string): void {
    for (const child of this.dnsUnder(dn)) this.delete(child);
    this.byDn.delete(dn);
    this.children.delete(dn);
    this.children.get(parentDn(dn))?.delete(dn);
  }
}
