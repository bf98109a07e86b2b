import { isRecord } from '../../managed-object.js';

/** Part of a resource that bears on rules cannot be told from the plan. */
export class UnknownUntilApply extends Error {}

/** The values of a resource, or of a block in it, on one side of a change. */
export interface ResourceState {
  values: unknown;
  /** In the shape of `values`, `true` where one is unknown until apply. */
  unknown?: unknown;
  sensitive?: unknown;
  /** By attribute, the configuration. Left out when the plan does not hold it. */
  expressions?: unknown;
  /** The DNs of the resources that an expression refers to, where it consists of nothing else. */
  resolve?(expression: unknown): string[] | undefined;
}

/** A test of whether a DN is of the class that an attribute takes. */
export type Fit = (dn: string) => boolean;

/** Reads attributes as the provider will send them. Each method throws Untold for what only `apply` will show. */
export class Values {
  constructor(private readonly side: ResourceState) {}

  /** Of an attribute's spellings, the one that counts: the one in the configuration, else the first with a value. */
  spelling(names: readonly string[]): string | undefined {
    const { values, unknown, expressions } = this.side;
    return (
      names.find((name) => at(expressions, name) !== undefined) ??
      names.find((name) => !isEmpty(at(values, name))) ??
      names.find((name) => at(values, name) !== undefined) ??
      names.find((name) => at(unknown, name) === true)
    );
  }

  /** Whether the provider leaves the attribute as it is: it is unknown only because nobody configured it. */
  isLeftAlone(name: string): boolean {
    const { expressions } = this.side;
    return this.isUnknown(name) && expressions !== undefined && at(expressions, name) === undefined;
  }

  isUnknown(name: string): boolean {
    return at(this.side.unknown, name) === true;
  }

  names(): string[] {
    const { values, unknown } = this.side;
    return [...new Set([values, unknown].flatMap((part) => (isRecord(part) ? Object.keys(part) : [])))];
  }

  /** One value, with a list joined by commas as the APIC writes it. With `fit`, an unknown DN is looked for. */
  text(name: string | undefined, fit?: Fit): string | undefined {
    if (name === undefined) return undefined;
    const texts = this.list(name, fit);
    if (fit && texts.length > 1) throw this.untold(name);
    return texts.length > 0 || Array.isArray(at(this.side.values, name)) ? texts.join(',') : undefined;
  }

  /** `text` for a value that becomes part of a DN, and so of the prediction. */
  name(name: string | undefined, fit?: Fit): string | undefined {
    if (name !== undefined) this.refuseSensitive(name);
    return this.text(name, fit) || undefined;
  }

  refuseSensitive(name: string): void {
    if ([at(this.side.sensitive, name)].flat().includes(true))
      throw new UnknownUntilApply(`its ${name} is marked sensitive, and a prediction would show it`);
  }

  list(name: string, fit?: Fit): string[] {
    if (this.isLeftAlone(name)) return [];
    const { values, unknown, expressions, resolve } = this.side;
    const known = [at(values, name)].flat().flatMap((value) => textOf(value) ?? []);
    const flags = at(unknown, name);
    const open = [flags].flat().filter((flag) => flag === true).length;
    if (open === 0) return known;
    const found = (fit && resolve?.(at(expressions, name)))?.filter((dn) => !known.includes(dn)) ?? [];
    if (found.length === 0 || !found.every(fit!) || (flags !== true && found.length !== open)) throw this.untold(name);
    return [...known, ...found];
  }

  /** Whether the attribute holds objects, and not plain values. */
  holdsBlocks(name: string): boolean {
    return [at(this.side.values, name)].flat().some(isRecord);
  }

  /** The objects of a list, or the one object. */
  blocks(name: string): Values[] {
    if (this.isLeftAlone(name)) return [];
    const { values, unknown, sensitive, expressions, resolve } = this.side;
    if ([at(unknown, name)].flat().includes(true)) throw this.untold(name);
    const blocks = [at(values, name) ?? []].flat();
    const written = at(expressions, name);
    return blocks.map((block, place) => {
      const own = (marks: unknown): unknown => (Array.isArray(marks) ? marks[place] : marks);
      const secret = sensitive === true ? true : own(at(sensitive, name));
      const side = { values: block, unknown: own(at(unknown, name)), sensitive: secret, resolve };
      return new Values({ ...side, expressions: expressionsOfBlock(written, blocks.length) });
    });
  }

  private untold(name: string): UnknownUntilApply {
    return new UnknownUntilApply(`its ${name} is unknown until apply, and the plan does not show what it will be`);
  }
}

/** A set's blocks come in another order than they were written in, so only a lone one keeps its references. */
function expressionsOfBlock(written: unknown, blocks: number): unknown {
  if (Array.isArray(written)) {
    if (written.length === 1 && blocks === 1) return written[0];
    return Object.fromEntries(written.flatMap((block) => Object.keys(block ?? {}).map((name) => [name, {}])));
  }
  // All that a constant leaves unknown is what it does not set.
  return isRecord(written) && 'constant_value' in written ? {} : undefined;
}

function at(values: unknown, name: string): unknown {
  if (values === true) return true;
  return isRecord(values) && Object.hasOwn(values, name) ? values[name] : undefined;
}

function isEmpty(value: unknown): boolean {
  return value === undefined || value === null || value === '' || (Array.isArray(value) && value.length === 0);
}

function textOf(value: unknown): string | undefined {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim() : undefined;
}
