import { sumOf } from '../../../model/lists.js';
import { count } from '../../../model/words.js';
import { ENDPOINT_CLASSES, USED_CLASSES } from '../classes.js';
import { contentOf } from '../leaf/capture.js';
import { RuleList } from '../leaf/rule-list.js';
import { flattenTrees, type ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import type { ApicClient, ApicReadOptions } from './apic-client.js';
import { ApicError, type ApicFailure, failedWith } from './apic-error.js';
import { backOff } from './retries.js';

const MAX_REREADS = 3;
const PAGES_AT_ONCE = 6;
/** These come and go all the time on a large fabric, so their pages need not add up. */
const DRIFTING = [...ENDPOINT_CLASSES, 'fvLocale'];
/** Four times what the largest fabric holds of any class. It ends a query whose pages never do. */
const MAX_OBJECTS = 2_000_000;

/** How an APIC turns down a query that it would answer in a plainer form. It can sign a filter in another spelling. */
const NOT_SO: readonly ApicFailure[] = ['rejected', 'unknown-class', 'signature', 'too-big', 'oversized', 'incomplete'];

export interface ClassQuery {
  className: string;
  /** The DN of a node, to ask that node only. */
  node?: string;
  /** A `query-target-filter`. An APIC may ignore it. */
  filter?: string;
  /** The classes of the children that come with each object. */
  children?: readonly string[];
  /** Otherwise the objects of a class that bears on reports have only the attributes that do. */
  allAttributes?: boolean;
  signal?: AbortSignal;
}

interface Listing {
  objects: (ManagedObject & { children?: ManagedObject[] })[];
  rules: RuleList;
}

interface Page extends Listing {
  totalCount: number;
}

/** Reads all objects of a class, page by page, or fails: it never returns a part of them. */
export class ClassReader {
  /** By class, the size that last worked. */
  private readonly pageSizes = new Map<string, number>();

  /** Those that this release has denied knowing. */
  readonly unknownClasses = new Set<string>();

  constructor(
    private readonly client: ApicClient,
    private readonly pageSize: number,
  ) {}

  /** Not for zoning rules. */
  async readAll(query: ClassQuery): Promise<ManagedObject[]> {
    const { objects } = await this.readWhole(query, (pageSize) => this.readPages(query, pageSize));
    return query.children ? objects.flatMap(({ children = [], ...parent }) => [parent, ...children]) : objects;
  }

  async readRules(query: Omit<ClassQuery, 'className'>): Promise<RuleList> {
    const ofRules = { ...query, className: 'actrlRule' };
    return (await this.readWhole(ofRules, (pageSize) => this.readPages(ofRules, pageSize))).rules;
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
  async readPage(query: ClassQuery, parameters: readonly string[]): Promise<Page> {
    const { className, node, filter, children, allAttributes, signal } = query;
    const path = node === undefined ? `/api/class/${className}` : `/api/node/class/${encodeURI(node)}/${className}`;
    const all = [
      ...(filter ? [`query-target-filter=${filter}`] : []),
      ...(children ? ['rsp-subtree=children', `rsp-subtree-class=${children}`] : []),
      ...parameters,
    ];
    const isTrimmed = !allAttributes && USED_CLASSES.has(className);
    return this.get(`${path}.json?${all.join('&')}`, { signal, viaLeaf: node !== undefined, mayScan: isTrimmed });
  }

  /**
   * The objects of some classes at or under `dn`, in one reply: no source says how pages go across classes. Undefined
   * when the APIC will not give them so, and class queries must.
   */
  async readSubtree(dn: string, classNames: readonly string[], filter?: string): Promise<Listing | undefined> {
    const known = classNames.filter((className) => !this.unknownClasses.has(className));
    const query = `query-target=subtree&target-subtree-class=${known}${filter ? `&query-target-filter=${filter}` : ''}`;
    const options = { viaLeaf: dn.startsWith('topology/'), mayScan: true };
    const page = await this.get(`/api/mo/${encodeURI(dn)}.json?${query}`, options).catch(noneIfTurnedDown);
    if (!page) return undefined;
    const { objects, rules, totalCount } = page;
    return objects.length + rules.size === totalCount ? { objects, rules } : undefined;
  }

  /** `readAll`, but undefined when the APIC refuses the query's filter or children. */
  tryAll(query: ClassQuery): Promise<ManagedObject[] | undefined> {
    return this.readAll(query).catch(noneIfTurnedDown);
  }

  private async get(path: string, options: ApicReadOptions): Promise<Page> {
    const { imdata, scanned, totalCount } = await this.client.get(path, options);
    if (totalCount === undefined) throw new ApicError('incomplete', "the APIC's reply has no totalCount");
    if (scanned) return { ...scanned, totalCount };
    const objects = imdata.flatMap((tree) => {
      const family = flattenTrees([tree], "the APIC's reply");
      const [parent, ...children] = options.mayScan ? family.map(usedPart) : family;
      return parent && children.length > 0 ? { ...parent, children } : (parent ?? []);
    });
    return { ...contentOf(objects), totalCount };
  }

  /** Pages are no snapshot: when objects come or go in between, some are skipped or repeated. */
  private async readPages(query: ClassQuery, askedSize: number): Promise<Listing> {
    const read = (page: number, size: number): Promise<Page> => this.readPage(query, inDnOrder(query, page, size));
    const first = await read(0, askedSize);
    const { totalCount } = first;
    // The first page shows the size that this APIC grants, which can be less than was asked for.
    const pageSize = first.objects.length + first.rules.size;
    if (pageSize >= totalCount) return first;
    if (totalCount > MAX_OBJECTS) {
      throw new ApicError('oversized', `the APIC counts more than ${count(MAX_OBJECTS, 'object')}`);
    }
    const byDn = new Map(first.objects.map((object) => [object.dn, object]));
    let lists = [first.rules];
    const sent = (): number => byDn.size + sumOf(lists, ({ size }) => size);
    const pageAt = readingAhead((page) => read(page, pageSize), Math.ceil(totalCount / pageSize));
    for (let page = 1, before = 0; sent() > before && sent() < totalCount; page++) {
      before = sent();
      const next = await pageAt(page);
      if (next.totalCount !== totalCount && DRIFTING.includes(query.className)) {
        return { ...first, objects: await this.readDrifting(query, byDn, pageSize) };
      }
      if (next.totalCount !== totalCount) throw new ApicError('incomplete', 'it kept changing while it was read');
      for (const object of next.objects) byDn.set(object.dn, object);
      if (next.rules.size > 0) lists.push(next.rules);
      if (sent() >= totalCount) lists = [...RuleList.join(lists).byNode().values()].map((list) => list.distinct());
    }
    if (sent() === totalCount) return { objects: [...byDn.values()], rules: RuleList.join(lists) };
    throw new ApicError('incomplete', `the APIC counts ${count(totalCount, 'object')} but sent ${sent()}`);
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

function noneIfTurnedDown(error: unknown): undefined {
  if (failedWith(error, ...NOT_SO)) return undefined;
  throw error;
}

/** Gives each page once, in turn, and meanwhile asks for those after it. */
function readingAhead(read: (page: number) => Promise<Page>, pages: number): (page: number) => Promise<Page> {
  const asked = new Map<number, Promise<Page>>();
  return (page) => {
    const wanted = asked.get(page) ?? read(page);
    asked.delete(page);
    for (let later = page + 1; later < Math.min(pages, page + PAGES_AT_ONCE); later++) {
      if (asked.has(later)) continue;
      asked.set(later, read(later));
      // Its failure counts only once its turn has come.
      asked.get(later)!.catch(() => undefined);
    }
    return wanted;
  };
}

function inDnOrder({ className }: ClassQuery, page: number, size: number): string[] {
  return [`order-by=${className}.dn`, `page=${page}`, `page-size=${size}`];
}
