import { NODE_DN, type RuleList } from '../leaf/rule-list.js';
import { IS_FILTER_ID, TRAIT_NAMES } from '../leaf/zoning-rule.js';
import type { ObjectCursor } from './object-cursor.js';

const NEEDED = ['id', 'scopeId', 'sPcTag', 'dPcTag', 'fltId', 'dn'];

/** Adds the actrlRule at the cursor to `rules`, or returns false for an unusual one. It serves one layout. */
export function ruleReader(cursor: ObjectCursor, rules: RuleList): () => boolean {
  const { names } = cursor.layout;
  const places = NEEDED.map((name) => names.indexOf(name));
  if (places.includes(-1)) return () => false;
  const [id, scope, src, dst, filter, dn] = places as [number, number, number, number, number, number];
  const time = names.indexOf('modTs');
  const isTrait = names.map((name) => name === 'modTs' || TRAIT_NAMES.includes(name));
  const attributes: Record<string, string> = {};
  const filters = new Map<number, number>();
  let [traits, node, nodeDn] = [0, 0, ''];

  const tagAt = (place: number): number => {
    const tag = cursor.number(place);
    return tag < 0 && cursor.text(place) === 'any' ? 0 : tag;
  };

  const filterNumber = (): number => {
    const number = cursor.number(filter);
    const known = filters.get(number);
    if (known !== undefined) return known;
    const text = cursor.text(filter);
    if (number >= 0) filters.set(number, rules.textNumber(text));
    return IS_FILTER_ID.test(text) ? rules.textNumber(text) : -1;
  };

  /** Returns whether the traits have changed. */
  const takeChange = (place: number): boolean => {
    if (place === dn && cursor.kept[dn]! < (nodeDn.length || Number.POSITIVE_INFINITY)) {
      nodeDn = NODE_DN.exec(cursor.text(dn))?.[0] ?? '';
      node = rules.textNumber(nodeDn);
    }
    if (!isTrait[place]) return false;
    const text = cursor.text(place);
    attributes[names[place]!] = text;
    if (place === time) rules.noteTime(text);
    return place !== time || attributes.operSt !== 'enabled';
  };

  let isFirst = true;
  return () => {
    let haveTraitsChanged = isFirst;
    for (let nth = 0; nth < cursor.changedCount; nth++) if (takeChange(cursor.changed[nth]!)) haveTraitsChanged = true;
    if (haveTraitsChanged) traits = rules.traitsNumber(attributes);
    isFirst = false;
    const number = cursor.number(id);
    const filterId = filterNumber();
    return (
      number >= 0 &&
      filterId >= 0 &&
      rules.add(number, cursor.number(scope), tagAt(src), tagAt(dst), filterId, traits, node)
    );
  };
}
