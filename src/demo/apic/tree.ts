export interface ApicObject {
  className: string;
  dn: string;
  parent: string;
  attributes: Record<string, string>;
}

/** The stand-in's store of objects. */
export class ApicTree {
  /** Goes up with every change. */
  version = 0;
  private lastFilterId = 10;
  private readonly byDn = new Map<string, ApicObject>();
  private readonly indexes = new Map<string, Set<ApicObject>>();

  /** Creates the object, or else changes the given attributes. */
  put(className: string, dn: string, attributes: Record<string, string> = {}): string {
    const old = this.byDn.get(dn);
    if (old) this.unlist(old);
    const parent = dn.replace(/\/?[^/[]*(\[.*\])?$/, '');
    const object = { className, dn, parent, attributes: { ...old?.attributes, ...attributes } };
    this.byDn.set(dn, object);
    for (const key of keysOf(object)) this.indexes.set(key, (this.indexes.get(key) ?? new Set()).add(object));
    this.version++;
    return dn;
  }

  /** Removes the object and all below it. */
  remove(dn: string): void {
    for (const object of [this.byDn.get(dn), ...this.below(dn)]) if (object) this.unlist(object);
    this.version++;
  }

  get(dn: string): ApicObject | undefined {
    return this.byDn.get(dn);
  }

  ofClass(className: string): ApicObject[] {
    return [...(this.indexes.get(`class ${className}`) ?? [])];
  }

  childrenOf(dn: string): ApicObject[] {
    return [...(this.indexes.get(`parent ${dn}`) ?? [])];
  }

  relationsTo(dn: string): ApicObject[] {
    return [...(this.indexes.get(`target ${dn}`) ?? [])];
  }

  below(dn: string): ApicObject[] {
    return this.childrenOf(dn).flatMap((child) => [child, ...this.below(child.dn)]);
  }

  /** Filter ids are unique across tenants. */
  newFilterId(): string {
    return String(++this.lastFilterId);
  }

  private unlist(object: ApicObject): void {
    this.byDn.delete(object.dn);
    for (const key of keysOf(object)) this.indexes.get(key)?.delete(object);
  }
}

function keysOf({ className, parent, attributes }: ApicObject): string[] {
  return [`class ${className}`, `parent ${parent}`, ...(attributes.tDn ? [`target ${attributes.tDn}`] : [])];
}
