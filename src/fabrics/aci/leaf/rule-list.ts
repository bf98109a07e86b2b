import { parseInstant } from '../../../io/forgiving.js';
import { messageOf } from '../../../model/errors.js';
import type { Instant } from '../../../model/events.js';
import { widened } from '../../../model/lists.js';
import { ANY, SCOPE_BITS, TAG_BITS } from '../../../model/rule.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import { nodeOf } from '../dn.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import {
  isImplicitFilter,
  namingAttributes,
  parseRuleName,
  parseTraits,
  type RuleName,
  type RuleTraits,
  rnOfRule,
  TRAIT_NAMES,
  type ZoningRule,
} from './zoning-rule.js';

const [ID, SCOPE, SRC, DST, FILTER, TRAITS, NODE, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7];
const ACTION_NAMES = ['permit', 'deny', 'redirect', 'copy'];
export const NODE_DN = /^topology\/pod-\d+\/node-\d+\//;

/** An actrlRule that makes no sense. */
interface FlawedRule {
  object: ManagedObject;
  cause: string;
}

/** Zoning rules as they were listed. A fabric has millions, so they are objects only while their leaf is compared. */
export class RuleList {
  length = 0;
  readonly flawed: FlawedRule[] = [];
  /** The latest `modTs` of the reply that it was read from. */
  latest: Instant = 0;
  private latestText = '';
  private latestZone = '';
  private cells: Int32Array = new Int32Array(4 * WIDTH);
  /** Filter ids, the DNs of nodes, and rule ids that are not numbers. */
  private readonly texts: string[] = [''];
  private readonly textNumbers = new Map<string, number>([['', 0]]);
  private readonly traits: { parsed: RuleTraits; attributes: Attributes }[] = [];
  private readonly traitNumbers = new Map<string, number>();

  /** Of the actrlRule objects among `objects`. */
  static of(objects: readonly ManagedObject[]): RuleList {
    const list = new RuleList();
    for (const object of objects) if (object.className === 'actrlRule') list.addObject(object);
    return list;
  }

  static join(lists: readonly (RuleList | undefined)[]): RuleList {
    const filled = lists.filter((list): list is RuleList => list !== undefined && list.size > 0);
    if (filled.length === 1) return filled[0]!;
    const joined = new RuleList();
    for (const list of filled) joined.addFrom(list, Array.from({ length: list.length }).keys(), list.flawed);
    return joined;
  }

  /** With the flawed ones. */
  get size(): number {
    return this.length + this.flawed.length;
  }

  /** For `add`. Throws a ScoutError that names the value which makes no sense. */
  traitsNumber(given: Attributes): number {
    const isDisabled = given.operSt !== 'enabled' && /disabled/i.test(given.operSt ?? '');
    const names = isDisabled ? [...TRAIT_NAMES, 'modTs'] : TRAIT_NAMES;
    let key = '';
    for (const name of names) key += `${given[name]}\n`;
    let number = this.traitNumbers.get(key);
    if (number === undefined) {
      // A copy, because a string that was cut out of a file keeps all the file in memory.
      const attributes: Attributes = JSON.parse(JSON.stringify(given, [...names]));
      number = this.traits.push({ parsed: parseTraits(attributes), attributes }) - 1;
      this.traitNumbers.set(key, number);
    }
    return number;
  }

  textNumber(text: string): number {
    let number = this.textNumbers.get(text);
    if (number === undefined) {
      const copy = text.length < 13 ? text : structuredClone(text);
      number = this.texts.push(copy) - 1;
      this.textNumbers.set(copy, number);
    }
    return number;
  }

  /** A tag of 0 is ANY. `filter` and `node` are text numbers, the latter of a DN with its last slash. False if a number is out of range. */
  add(id: number, scope: number, src: number, dst: number, filter: number, traits: number, node: number): boolean {
    if (scope === 0 || scope >>> SCOPE_BITS > 0 || (src | dst) >>> TAG_BITS > 0) return false;
    const at = this.length++ * WIDTH;
    if (at + WIDTH > this.cells.length) this.cells = widened(this.cells);
    const { cells } = this;
    cells[at + ID] = id;
    cells[at + SCOPE] = scope;
    cells[at + SRC] = src;
    cells[at + DST] = dst;
    cells[at + FILTER] = filter;
    cells[at + TRAITS] = traits;
    cells[at + NODE] = node;
    return true;
  }

  /** Times of one zone sort as text, so few have to be parsed. */
  noteTime(text: string): void {
    if (text === this.latestText) return;
    if (text < this.latestText && text.endsWith(this.latestZone)) return;
    const at = text === 'never' ? 0 : (parseInstant(text) ?? 0);
    if (at <= this.latest) return;
    this.latest = at;
    this.latestText = text;
    this.latestZone = this.latestText.slice(-6);
  }

  at(row: number): ZoningRule {
    const { cells, texts } = this;
    const at = row * WIDTH;
    const id = cells[at + ID]!;
    const filterId = texts[cells[at + FILTER]!]!;
    const traits = this.traits[cells[at + TRAITS]!]!.parsed;
    return {
      id: id < 0 ? texts[~id]! : id,
      scope: cells[at + SCOPE]!,
      src: cells[at + SRC] || ANY,
      dst: cells[at + DST] || ANY,
      filterId,
      implicit: isImplicitFilter(filterId),
      action: traits.action,
      group: traits.group,
      level: traits.level,
      system: traits.system,
      installed: traits.installed,
      enabled: traits.enabled,
      failure: traits.failure,
      modified: traits.modified,
    };
  }

  all(): ZoningRule[] {
    const rules = new Array<ZoningRule>(this.length);
    for (let row = 0; row < this.length; row++) rules[row] = this.at(row);
    return rules;
  }

  get redirects(): boolean {
    return this.traits.some(({ parsed }) => parsed.action === 'redirect');
  }

  /** The node of its first rule. */
  get node(): string | undefined {
    return nodeOf(this.texts[this.cells[NODE]!]!);
  }

  /** The scopes that have any rule, or that have an implicit one. */
  scopes(onlyImplicit = false): Set<number> {
    const scopes = new Set<number>();
    for (let at = 0, last = 0; at < this.length * WIDTH; at += WIDTH) {
      const scope = this.cells[at + SCOPE]!;
      if (scope === last || (onlyImplicit && !isImplicitFilter(this.texts[this.cells[at + FILTER]!]!))) continue;
      scopes.add(scope);
      last = scope;
    }
    return scopes;
  }

  /** By the id of the node that their DNs name. */
  byNode(): Map<string | undefined, RuleList> {
    const { cells, length } = this;
    let alike = 0;
    while (alike < length && cells[alike * WIDTH + NODE] === cells[NODE]) alike++;
    if (alike === this.size) return new Map(alike > 0 ? [[this.node, this]] : []);
    const rows = new Map<number, number[]>();
    for (let row = 0; row < length; row++) {
      const node = cells[row * WIDTH + NODE]!;
      (rows.get(node) ?? rows.set(node, []).get(node)!).push(row);
    }
    const lists = new Map<string | undefined, RuleList>();
    const listOf = (dn: string): RuleList => {
      const id = nodeOf(dn);
      return lists.get(id) ?? lists.set(id, new RuleList()).get(id)!;
    };
    for (const [node, own] of rows) listOf(this.texts[node]!).addFrom(this, own, []);
    for (const rule of this.flawed) listOf(rule.object.dn).flawed.push(rule);
    return lists;
  }

  /** One leaf's list, without the repeats that pages leave when they overlap. */
  distinct(): RuleList {
    const { cells, length } = this;
    const seen = new TupleIndex(length + 1);
    const effects = this.traits.map(
      ({ parsed }) => ACTION_NAMES.indexOf(parsed.action) * 3 + Number(parsed.enabled ?? 2),
    );
    const rows: number[] = [];
    for (let row = 0, at = 0; row < length; row++, at += WIDTH) {
      const tags = (cells[at + SRC]! << TAG_BITS) | cells[at + DST]!;
      const rest = cells[at + FILTER]! * ACTION_NAMES.length * 3 + effects[cells[at + TRAITS]!]!;
      if (seen.intern(cells[at + SCOPE]!, tags, rest) === rows.length) rows.push(row);
    }
    return rows.length === length ? this : new RuleList().addFrom(this, rows, this.flawed);
  }

  addFrom(other: RuleList, rows: Iterable<number>, flawed: readonly FlawedRule[] = []): this {
    const { cells, texts } = other;
    const traits: number[] = [];
    for (const row of rows) {
      const at = row * WIDTH;
      const [id, own] = [cells[at + ID]!, cells[at + TRAITS]!];
      traits[own] ??= this.traitsNumber(other.traits[own]!.attributes);
      this.add(
        id < 0 ? ~this.textNumber(texts[~id]!) : id,
        cells[at + SCOPE]!,
        cells[at + SRC]!,
        cells[at + DST]!,
        this.textNumber(texts[cells[at + FILTER]!]!),
        traits[own],
        this.textNumber(texts[cells[at + NODE]!]!),
      );
    }
    for (const rule of flawed) this.flawed.push(rule);
    this.latest = Math.max(this.latest, other.latest);
    return this;
  }

  /** Gives back the room that it had kept for more. */
  compact(): this {
    this.cells = this.cells.slice(0, Math.max(1, this.length) * WIDTH);
    return this;
  }

  dns(): string[] {
    return this.all().map((rule, row) => this.dnOf(rule, row));
  }

  toObjects(): ManagedObject[] {
    const sound = this.all().map((rule, row): ManagedObject => {
      const { attributes } = this.traits[this.cells[row * WIDTH + TRAITS]!]!;
      const all = { id: String(rule.id), ...namingAttributes(rule), ...attributes };
      return { className: 'actrlRule', dn: this.dnOf(rule, row), attributes: all };
    });
    return [...sound, ...this.flawed.map(({ object }) => object)];
  }

  private dnOf(rule: RuleName, row: number): string {
    return `${this.texts[this.cells[row * WIDTH + NODE]!]}sys/actrl/scope-${rule.scope}/${rnOfRule(rule)}`;
  }

  private addObject(object: ManagedObject): void {
    const { id = '' } = object.attributes;
    try {
      const { scope, src, dst, filterId } = parseRuleName(object);
      const number = /^\d{1,9}$/.test(id) ? Number(id) : ~this.textNumber(id);
      const node = this.textNumber(NODE_DN.exec(object.dn)?.[0] ?? '');
      this.add(
        number,
        scope,
        Math.max(src, 0),
        Math.max(dst, 0),
        this.textNumber(filterId),
        this.traitsNumber(object.attributes),
        node,
      );
    } catch (error) {
      this.flawed.push({ object, cause: messageOf(error) });
    }
  }
}
