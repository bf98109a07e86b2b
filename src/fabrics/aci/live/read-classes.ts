import { setMaxListeners } from 'node:events';
import type { ManagedObject } from '../managed-object.js';
import { ApicError, failedWith, NO_ACCESS, reasonOf } from './apic-error.js';
import type { ClassQuery, ClassReader } from './class-query.js';

/** An APIC that denies knowing one of these is in trouble. Of any other class that it does not know, it has none. */
const IN_EVERY_RELEASE: ReadonlySet<string> = new Set([
  'fabricNode',
  'fvCtx',
  'fvBD',
  'fvRsCtx',
  'fvAEPg',
  'fvRsBd',
  'fvRsCons',
  'fvRsProv',
  'vzBrCP',
  'vzSubj',
  'vzRsSubjFiltAtt',
  'vzFilter',
  'vzEntry',
]);

interface Options extends Pick<ClassQuery, 'allAttributes'> {
  /** Can take a class whose objects the APIC counts and does not send. */
  forgive?(className: string, reason: string): boolean;
}

/** All objects of all these classes. The first failure ends the other queries, and names its class. */
export async function readClasses(
  reader: ClassReader,
  classNames: readonly string[],
  { allAttributes, forgive }: Options = {},
): Promise<ManagedObject[]> {
  const stop = new AbortController();
  setMaxListeners(classNames.length, stop.signal);
  const read = async (className: string): Promise<ManagedObject[]> => {
    try {
      return await reader.readAll({ className, allAttributes, signal: stop.signal });
    } catch (error) {
      if (failedWith(error, 'unknown-class') && !IN_EVERY_RELEASE.has(className)) {
        reader.unknownClasses.add(className);
        return [];
      }
      if (failedWith(error, ...NO_ACCESS)) throw error;
      if (failedWith(error, 'incomplete') && forgive?.(className, reasonOf(error))) return [];
      const failure = error instanceof ApicError ? error.failure : 'garbled';
      throw new ApicError(failure, `${className} could not be read: ${reasonOf(error)}`);
    }
  };
  try {
    return (await Promise.all(classNames.map(read))).flat();
  } finally {
    stop.abort();
  }
}
