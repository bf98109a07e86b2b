// OVN's match language. It refuses what OVN refuses, because such an ACL has no effect there.
import { allBits } from '../../../bdd/bit-fields.js';
import { memoized } from '../../../bdd/memoized.js';
import { shorten } from '../../../model/words.js';
import { type Constant, readConstant } from '../constants.js';
import {
  FIELDS,
  type FieldSymbol,
  impliedByUnmodelled,
  MULTICAST_PREDICATES,
  NOMINAL_PREDICATES,
  PREDICATES,
} from './symbols.js';

export type Relation = '==' | '!=' | '<' | '<=' | '>' | '>=';

export interface PortTest {
  type: 'port';
  side: 'inport' | 'outport';
  names: string[];
  groups: string[];
}

export interface FieldTest {
  type: 'field';
  symbol: FieldSymbol;
  relation: Relation;
  constants: Constant[];
  addressSets: string[];
}

/** Negations are pushed down into the relations. */
export type Expression =
  | { type: 'and' | 'or'; parts: Expression[] }
  | PortTest
  | FieldTest
  /** It holds for some unknown part of `within`. */
  | { type: 'unmodelled'; name: string; within: Expression };

export interface ParsedMatch {
  expression: Expression;
  portTests: PortTest[];
  fieldTests: FieldTest[];
  unmodelled: string[];
  testsMulticast: boolean;
}

export class MatchError extends Error {
  override readonly name = 'MatchError';
}

const TOKEN =
  /\s+|\/\/.*|\/\*.*?\*\/|("(?:[^"\\]|\\.)*"|(?:[\da-f]*:[\da-f:.]*|\d(?:\w|\.(?!\.))*)(?:\/[\w:.]+)?|[$@^]?[a-z_][\w.]*|[=!<>]=|&&|\|\||\.\.|\S)/gi;
const NEGATED = { '==': '!=', '!=': '==', '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;
const MIRRORED = { '==': '==', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
/** As in OVN. */
const MAX_DEPTH = 100;
const ALWAYS: Expression = { type: 'and', parts: [] };
const NEVER: Expression = { type: 'or', parts: [] };

/** Throws a MatchError. */
export function parseMatch(text: string): ParsedMatch {
  return new Parser(text).whole();
}

/** For the few matches that symbols stand for. */
export const expansionOf: (text: string) => Expression = memoized((text: string) => parseMatch(text).expression);

interface Operand {
  name: string;
  /** From its least to its greatest bit. */
  bits?: [number, number];
}

class Parser {
  private readonly tokens: string[];
  private at = 0;
  private depth = 0;
  private readonly found: Omit<ParsedMatch, 'expression'> = {
    portTests: [],
    fieldTests: [],
    unmodelled: [],
    testsMulticast: false,
  };

  constructor(text: string) {
    this.tokens = [...text.matchAll(TOKEN)].flatMap(([, token]) => token ?? []);
  }

  whole(): ParsedMatch {
    const expression = this.expression(false);
    if (this.at < this.tokens.length) this.unexpected('the end');
    return { expression, ...this.found };
  }

  private expression(isNegated: boolean): Expression {
    const parts = [this.negation(isNegated)];
    const joint = this.peek();
    if (joint !== '&&' && joint !== '||') return parts[0]!;
    while (this.take(joint)) parts.push(this.negation(isNegated));
    if (this.peek() === '&&' || this.peek() === '||') throw new MatchError('&& and || need parentheses between them');
    return { type: (joint === '&&') !== isNegated ? 'and' : 'or', parts };
  }

  private negation(isNegated: boolean): Expression {
    const hasNot = this.take('!');
    const negates = isNegated !== hasNot;
    if (this.take('(')) {
      if (++this.depth > MAX_DEPTH) throw new MatchError('it is nested too deeply');
      const inner = this.expression(negates);
      this.depth--;
      this.expect(')');
      return inner;
    }
    return isName(this.peek()) ? this.fieldFirst(negates, hasNot) : this.valueFirst(negates, hasNot);
  }

  /** Such as `tcp.dst == 80`, or `tcp` alone. */
  private fieldFirst(negates: boolean, hasNot: boolean): Expression {
    const operand = this.operand();
    const relation = this.relation();
    if (relation && hasNot) throw new MatchError('! needs parentheses around a comparison');
    if (relation) return this.test(operand, relation, this.values(), negates);
    const [low, high] = operand.bits ?? [1, FIELDS.get(operand.name)?.bits ?? 1];
    if (low !== high) throw new MatchError(`${operand.name} must be compared with a value`);
    return this.test(operand, '==', [negates ? '0' : '1'], false);
  }

  /** Such as `80 == tcp.dst`, `80 <= tcp.dst <= 89`, or `1` alone. */
  private valueFirst(negates: boolean, hasNot: boolean): Expression {
    const values = this.values();
    const relation = this.relation();
    if (!relation && /^[01]$/.test(String(values))) return (values[0] === '1') !== negates ? ALWAYS : NEVER;
    if (!relation) this.unexpected('a comparison');
    if (hasNot) throw new MatchError('! needs parentheses around a comparison');
    const operand = this.operand();
    const lower = this.test(operand, MIRRORED[relation], values, negates);
    const second = this.relation();
    if (!second) return lower;
    if (!/[<>]/.test(second) || second[0] !== relation[0]) throw new MatchError('a range needs < or > on both sides');
    return { type: negates ? 'or' : 'and', parts: [lower, this.test(operand, second, this.values(), negates)] };
  }

  private test(operand: Operand, written: Relation, values: string[], isNegated: boolean): Expression {
    const { name } = operand;
    const relation = isNegated ? NEGATED[written] : written;
    const symbol = FIELDS.get(name);
    const isPort = name === 'inport' || name === 'outport';
    const predicate = NOMINAL_PREDICATES.get(name) ?? PREDICATES.get(name);
    const implied = symbol || isPort || predicate ? (symbol?.implies ?? '1') : impliedByUnmodelled(name);
    if (implied === undefined) throw new MatchError(`there is no field "${shorten(name, 40)}"`);
    if ((isPort || symbol?.isNominal) && (relation !== '==' || operand.bits))
      throw new MatchError(`${name} can only be tested for equality`);

    const template = values.find((value) => value.startsWith('^'));
    if (template) return this.unmodelled(`the template ${template}`, implied);
    if (isPort) return this.portTest(name, values);
    if (symbol) return this.fieldTest(operand, symbol, relation, values);
    if (!predicate) return this.unmodelled(name, implied);
    if (!/^[=!]=,[01]$/.test(`${relation},${values}`)) throw new MatchError(`${name} is either 0 or 1`);
    this.found.testsMulticast ||= MULTICAST_PREDICATES.has(name);
    if ((relation === '==') === (values[0] === '1')) return expansionOf(predicate);
    if (NOMINAL_PREDICATES.has(name)) throw new MatchError(`${name} cannot be negated`);
    return this.unmodelled(`!${name}`, '1');
  }

  private portTest(side: PortTest['side'], values: string[]): PortTest {
    const test: PortTest = { type: 'port', side, names: [], groups: [] };
    for (const value of values) {
      if (value.startsWith('@')) test.groups.push(value.slice(1));
      else test.names.push(readString(value, side));
    }
    this.found.portTests.push(test);
    return test;
  }

  private fieldTest({ name, bits }: Operand, whole: FieldSymbol, relation: Relation, values: string[]): FieldTest {
    if (bits && (bits[0] > bits[1] || bits[1] >= whole.bits)) throw new MatchError(`${name} has no such bits`);
    const symbol = bits ? { ...whole, offset: (whole.offset ?? 0) + bits[0], bits: bits[1] - bits[0] + 1 } : whole;
    const test: FieldTest = { type: 'field', symbol, relation, constants: [], addressSets: [] };
    for (const value of values) {
      const constant = readConstant(value);
      if (value.startsWith('$')) test.addressSets.push(value.slice(1));
      else if (constant && fits(constant, symbol)) test.constants.push(constant);
      else throw new MatchError(`${shorten(value, 60)} is no value of ${name}`);
    }
    const isSingle = values.length === 1 && test.constants[0] && test.constants[0].mask === undefined;
    if (/[<>]/.test(relation) && !isSingle) throw new MatchError(`${relation} needs one value, without a mask`);
    this.found.fieldTests.push(test);
    return test;
  }

  private unmodelled(name: string, implied: string): Expression {
    this.found.unmodelled.push(name);
    return { type: 'unmodelled', name, within: expansionOf(implied) };
  }

  private operand(): Operand {
    if (!isName(this.peek())) this.unexpected('a field');
    const name = this.tokens[this.at++]!;
    if (!this.take('[')) return { name };
    const low = this.bit();
    const high = this.take('..') ? this.bit() : low;
    this.expect(']');
    return { name, bits: [low, high] };
  }

  private bit(): number {
    if (!/^\d+$/.test(this.peek())) this.unexpected('the number of a bit');
    return Number(this.tokens[this.at++]);
  }

  private relation(): Relation | undefined {
    return Object.hasOwn(NEGATED, this.peek()) ? (this.tokens[this.at++] as Relation) : undefined;
  }

  private values(): string[] {
    if (!this.take('{')) return [this.value()];
    const values: string[] = [];
    do {
      values.push(this.value());
      this.take(',');
    } while (!this.take('}'));
    return values;
  }

  private value(): string {
    if (!/^(["$@^].|\d|[\da-f]*:)/i.test(this.peek())) this.unexpected('a value');
    return this.tokens[this.at++]!;
  }

  private peek(): string {
    return this.tokens[this.at] ?? '';
  }

  private take(token: string): boolean {
    const isNext = this.peek() === token;
    if (isNext) this.at++;
    return isNext;
  }

  private expect(token: string): void {
    if (!this.take(token)) this.unexpected(token);
  }

  private unexpected(wanted: string): never {
    const next = this.peek();
    throw new MatchError(`expected ${wanted}, and found ${next ? `"${shorten(next, 40)}"` : 'the end'}`);
  }
}

export function fits({ value, mask = 0n }: Constant, { bits }: FieldSymbol): boolean {
  return (value | mask) <= allBits(bits);
}

function isName(token: string): boolean {
  return /^[a-z_][\w.]*$/i.test(token);
}

function readString(token: string, side: string): string {
  try {
    if (token.startsWith('"')) return JSON.parse(token);
  } catch {
    // Told below, like any other token.
  }
  throw new MatchError(`${side} needs a name in quotes or a port group, and not ${shorten(token, 40)}`);
}
