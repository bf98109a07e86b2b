// `query-target-filter`, as far as the stand-in knows it.
import type { ApicObject } from './tree.js';

export type Listed = Pick<ApicObject, 'className' | 'dn' | 'attributes'>;

const CONDITION = /(eq|gt|wcard)\((\w+)\.(\w+),"([^"]*)"\)/g;
const MAX_CONDITIONS = 20;

/** Undefined for a filter that it cannot read. A condition on another class is false. */
export function parseFilter(text: string | null): ((object: Listed) => boolean) | undefined {
  if (text === null) return () => true;
  const conditions = [...text.matchAll(CONDITION)];
  const list = conditions.map(([condition]) => condition).join();
  if (text !== (conditions.length === 1 ? list : `or(${list})`) || conditions.length > MAX_CONDITIONS) return undefined;
  return (object) =>
    conditions.some(([, operator, className, property = '', wanted = '']) => {
      const value = property === 'dn' ? object.dn : object.attributes[property];
      if (className !== object.className || value === undefined) return false;
      // As text, which reads a time in the APIC's own zone.
      if (operator === 'gt') return value > wanted;
      return operator === 'eq' ? value === wanted : value.includes(wanted);
    });
}
