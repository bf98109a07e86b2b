import { count } from '../../../model/words.js';
import { ENDPOINT_CLASSES } from '../classes.js';
import { flattenTrees, type ManagedObject } from '../managed-object.js';
import type { ApicClient, ReadOptions } from './apic-client.js';
import { ApicError, failedWith } from './apic-error.js';
import { backOff } from './retries.js';

const MAX_REREADS = 3;
/** These come and go all the time on a large fabric, so their pages need not add up. */
const DRIFTING = [...ENDPOINT_CLASSES, 'fvLocale'];
/** Four times what the largest fabric holds of any class. It ends a query whose pages never do. */
const MAX_OBJECTS = 2_000_000;

export interface ClassQuery {
  className: string;
  /** The DN of a node, to ask that node only. */
  node?: string;
  signal?: AbortSignal;
}

interface Page {
  objects: ManagedObject[];
  totalCount: number;
}

/** Reads all objects of a class, page by page, or fails: it never returns a part of them. */
export class ClassReader {
  /** By class, the size that last worked. */
  private readonly pageSizes = new Map<string, number>();

  constructor(
    private readonly client: ApicClient,
    private readonly pageSize: number,
  ) {}

  readAll(query: ClassQuery): Promise<ManagedObject[]> {
    return this.readWhole(query, (pageSize) => this.readPages(query, pageSize));
  }

  async count(query: ClassQuery): Promise<number> {
    return (await this.readPage(query, inDnOrder(query, 0, 1))).totalCount;
  }

  /** The cheapest query that shows whether the APIC can be used at all. */
  async probe(): Promise<void> {
    await this.count({ className: 'fabricNode' });
  }

  /** Starts `read` over when its pages do not add up, and with smaller pages when the APIC finds them too big. */
  async readWhole<Result>(query: ClassQuery, read: (pageSize: number) => Promise<Result>): Promise<Result> {
    let pageSize = this.pageSizes.get(query.className) ?? this.pageSize;
    for (let rereads = 0; ; ) {
      try {
        const result = await read(pageSize);
        this.pageSizes.set(query.className, pageSize);
        return result;
      } catch (error) {
        if (failedWith(error, 'too-big') && pageSize > 1) pageSize = Math.ceil(pageSize / 4);
        else if (failedWith(error, 'incomplete') && rereads < MAX_REREADS) await backOff(rereads++, query.signal);
        else throw error;
      }
    }
  }

  /** `parameters` are sent unescaped, so that a signature holds whether or not the APIC decodes them first. */
  async readPage({ className, node, signal }: ClassQuery, parameters: readonly string[]): Promise<Page> {
    const path = node === undefined ? `/api/class/${className}` : `/api/node/class/${encodeURI(node)}/${className}`;
    const options: ReadOptions = { signal, viaLeaf: node !== undefined };
    const { imdata, totalCount } = await this.client.get(`${path}.json?${parameters.join('&')}`, options);
    if (totalCount === undefined) throw new ApicError('incomplete', "the APIC's reply has no totalCount");
    return { objects: flattenTrees(imdata, "the APIC's reply"), totalCount };
  }

  /** Pages are no snapshot: when objects come or go in between, some are skipped or repeated. */
  private async readPages(query: ClassQuery, askedSize: number): Promise<ManagedObject[]> {
    const read = (page: number, size: number): Promise<Page> => this.readPage(query, inDnOrder(query, page, size));
    const { objects, totalCount } = await read(0, askedSize);
    if (objects.length >= totalCount) return objects;
    if (totalCount > MAX_OBJECTS) {
      throw new ApicError('oversized', `the APIC counts more than ${count(MAX_OBJECTS, 'object')}`);
    }
    const byDn = new Map(objects.map((object) => [object.dn, object]));
    // The first page shows the size that this APIC grants, which can be less than was asked for.
    for (let page = 1, before = 0; byDn.size > before && byDn.size < totalCount; page++) {
      before = byDn.size;
      const next = await read(page, objects.length);
      if (next.totalCount !== totalCount && DRIFTING.includes(query.className)) {
        return this.readDrifting(query, byDn, objects.length);
      }
      if (next.totalCount !== totalCount) throw new ApicError('incomplete', 'it kept changing while it was read');
      for (const object of next.objects) byDn.set(object.dn, object);
    }
    if (byDn.size === totalCount) return [...byDn.values()];
    throw new ApicError('incomplete', `the APIC counts ${count(totalCount, 'object')} but sent ${byDn.size}`);
  }

  /** Reads to the last page and adds to `byDn`. A deletion moves one object to a page already read, so each pass that sees one is repeated. */
  private async readDrifting(
    query: ClassQuery,
    byDn: Map<string, ManagedObject>,
    size: number,
  ): Promise<ManagedObject[]> {
    for (let pass = 0, hasShrunk = true; hasShrunk && pass < MAX_REREADS; pass++) {
      hasShrunk = false;
      for (let page = 0, total = MAX_OBJECTS; page * size < total; page++) {
        const { objects, totalCount } = await this.readPage(query, inDnOrder(query, page, size));
        if (objects.length === 0 && page * size < totalCount) {
          throw new ApicError('incomplete', `the APIC counts ${count(totalCount, 'object')} but sent an empty page`);
        }
        hasShrunk ||= page > 0 && totalCount < total;
        total = Math.min(totalCount, MAX_OBJECTS);
        for (const object of objects) byDn.set(object.dn, object);
      }
    }
    return [...byDn.values()];
  }
}

function inDnOrder({ className }: ClassQuery, page: number, size: number): string[] {
  return [`order-by=${className}.dn`, `page=${page}`, `page-size=${size}`];
}
