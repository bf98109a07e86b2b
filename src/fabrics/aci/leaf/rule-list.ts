import { parseInstant } from '../../../io/forgiving.js';
import { messageOf } from '../../../model/errors.js';
import type { Instant } from '../../../model/events.js';
import { groupBy, widened } from '../../../model/lists.js';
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

const [ID, TAGS, FILTER, SETTING, WIDTH] = [0, 1, 2, 3, 4];
const [SCOPE, TRAITS, NODE] = [0, 1, 2] as const;
const TAG_MASK = 2 ** TAG_BITS - 1;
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
  /** Numbers each scope, traits and node that occur together. */
  private readonly settings = new TupleIndex();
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
    for (const list of filled) joined.addFrom(list, list.rows(), list.flawed);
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
    cells[at + TAGS] = (src << TAG_BITS) | dst;
    cells[at + FILTER] = filter;
    cells[at + SETTING] = this.settings.intern(scope, traits, node);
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

  /** Made anew each time. Rules that are kept for a leaf's whole turn make the garbage collector keep them far longer. */
  at(row: number): ZoningRule {
    const { cells, texts } = this;
    const at = row * WIDTH;
    const id = cells[at + ID]!;
    const filterId = texts[cells[at + FILTER]!]!;
    const traits = this.traits[this.part(row, TRAITS)]!.parsed;
    return {
      id: id < 0 ? texts[~id]! : id,
      scope: this.part(row, SCOPE),
      src: cells[at + TAGS]! >>> TAG_BITS || ANY,
      dst: cells[at + TAGS]! & TAG_MASK || ANY,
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
    return this.rows().map((row) => this.at(row));
  }

  /** Whether some rule has such traits. It costs nothing, however many rules there are. */
  has(test: (traits: RuleTraits) => boolean): boolean {
    return this.traitsByScope().some(([, traits]) => test(traits));
  }

  traitsByScope(): [scope: number, traits: RuleTraits][] {
    const { settings } = this;
    return Array.from({ length: settings.size }, (_, id) => [
      settings.part(id, SCOPE),
      this.traits[settings.part(id, TRAITS)]!.parsed,
    ]);
  }

  where(test: (rule: ZoningRule) => boolean): RuleList {
    const rows = this.rows().filter((row) => test(this.at(row)));
    return new RuleList().addFrom(this, rows);
  }

  /** The node of its first rule. */
  get node(): string | undefined {
    return this.length > 0 ? nodeOf(this.texts[this.part(0, NODE)]!) : undefined;
  }

  scopes(): Set<number> {
    return new Set(this.traitsByScope().map(([scope]) => scope));
  }

  scopesWithImplicitRules(): Set<number> {
    const isImplicit = this.texts.map(isImplicitFilter);
    const scopes = new Set<number>();
    for (let row = 0; row < this.length; row++) {
      if (isImplicit[this.cells[row * WIDTH + FILTER]!]) scopes.add(this.part(row, SCOPE));
    }
    return scopes;
  }

  /** By the id of the node that their DNs name. */
  byNode(): Map<string | undefined, RuleList> {
    const { settings } = this;
    const nodes = Array.from({ length: settings.size }, (_, id) => nodeOf(this.texts[settings.part(id, NODE)]!));
    if (new Set(nodes).size <= 1 && this.flawed.length === 0)
      return new Map(this.length > 0 ? [[this.node, this]] : []);
    const rows = groupBy(this.rows(), (row) => nodes[this.cells[row * WIDTH + SETTING]!]);
    const flawed = groupBy(this.flawed, ({ object }) => nodeOf(object.dn));
    const listOf = (id: string | undefined): RuleList =>
      new RuleList().addFrom(this, rows.get(id) ?? [], flawed.get(id));
    return new Map([...new Set([...rows.keys(), ...flawed.keys()])].map((id) => [id, listOf(id)]));
  }

  /** One leaf's list, without the repeats that pages leave when they overlap. */
  distinct(): RuleList {
    const { cells, length } = this;
    const effects = new TupleIndex();
    const effectOf = this.traitsByScope().map(([scope, { action, enabled }]) =>
      effects.intern(scope, ACTION_NAMES.indexOf(action), Number(enabled ?? 2)),
    );
    const seen = new TupleIndex(length + 1);
    const isNew = (row: number): boolean => {
      const at = row * WIDTH;
      const before = seen.size;
      return seen.intern(effectOf[cells[at + SETTING]!]!, cells[at + TAGS]!, cells[at + FILTER]!) === before;
    };
    const repeats = new Set<number>();
    for (let row = 0; row < length; row++) if (!isNew(row)) repeats.add(row);
    if (repeats.size === 0) return this;
    const rows = this.rows().filter((row) => !repeats.has(row));
    return new RuleList().addFrom(this, rows, this.flawed);
  }

  addFrom(other: RuleList, rows: Iterable<number>, flawed: readonly FlawedRule[] = []): this {
    const { cells, texts } = other;
    const traits: number[] = [];
    const numbers: number[] = [];
    const text = (number: number): number => (numbers[number] ??= this.textNumber(texts[number]!));
    for (const row of rows) {
      const at = row * WIDTH;
      const id = cells[at + ID]!;
      const tags = cells[at + TAGS]!;
      const own = other.part(row, TRAITS);
      traits[own] ??= this.traitsNumber(other.traits[own]!.attributes);
      this.add(
        id < 0 ? ~text(~id) : id,
        other.part(row, SCOPE),
        tags >>> TAG_BITS,
        tags & TAG_MASK,
        text(cells[at + FILTER]!),
        traits[own],
        text(other.part(row, NODE)),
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
      const { attributes } = this.traits[this.part(row, TRAITS)]!;
      const all = { id: String(rule.id), ...namingAttributes(rule), ...attributes };
      return { className: 'actrlRule', dn: this.dnOf(rule, row), attributes: all };
    });
    return [...sound, ...this.flawed.map(({ object }) => object)];
  }

  private rows(): number[] {
    const rows: number[] = [];
    for (let row = 0; row < this.length; row++) rows.push(row);
    return rows;
  }

  private part(row: number, part: 0 | 1 | 2): number {
    return this.settings.part(this.cells[row * WIDTH + SETTING]!, part);
  }

  private dnOf(rule: RuleName, row: number): string {
    return `${this.texts[this.part(row, NODE)]}sys/actrl/scope-${rule.scope}/${rnOfRule(rule)}`;
  }

  addObject(object: ManagedObject): void {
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
