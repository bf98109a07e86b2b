import { USED_CLASSES } from '../classes.js';
import { flattenTrees } from '../managed-object.js';
import type { Dump } from './dump.js';
import { dumpOf, type Line, type Section } from './terminal.js';

const TOTAL = /^Total Objects shown: *(\d+)$/i;
/** `# fv.AEPg`, or `# aaaModLR` as some scripts write it. */
const HEADING = /^# ?(\w+(?:\.\w+)?)$/;
const ATTRIBUTE = /^(\w+) *:(?: +(.*))?$/;

interface Block {
  className: string;
  line: number;
  attributes: Map<string, string>;
}

/** Reads the blocks of `key : value` lines that `moquery` prints. Undefined when the section has none. */
export function readMoquery(section: Section): Dump | undefined {
  // A comment in some other kind of file can look like a heading.
  const blocks = blocksOf(section.lines).filter((block) => dnOf(block) || USED_CLASSES.has(block.className));
  const totals = section.lines.flatMap(({ text }) => TOTAL.exec(text)?.[1] ?? []);
  if (blocks.length === 0 && (totals.length === 0 || section.command?.includes('|'))) return undefined;

  const dump = dumpOf(section, 'moquery');
  const broken = blocks.find((block) => !dnOf(block)) ?? cutBlockOf(blocks);
  if (broken) dump.damage ??= `${section.file}, line ${broken.line}: this ${broken.className} is not complete`;
  const whole = blocks.filter((block) => dnOf(block) && block !== broken);
  const trees = whole.map(({ className, attributes }) => ({
    [className]: { attributes: Object.fromEntries(attributes) },
  }));
  const objects = flattenTrees(trees, section.place);
  const declared = totals.reduce((sum, total) => sum + Number(total), 0);
  return { ...dump, objects, count: { declared, listed: objects.map(({ dn }) => dn) } };
}

function dnOf({ attributes }: Block): string | undefined {
  return attributes.get('dn') || attributes.get('DN');
}

/** The last block, if it stops partway through the lines that the first of its class has. */
function cutBlockOf(blocks: readonly Block[]): Block | undefined {
  const last = blocks.at(-1);
  const names = [...(last?.attributes.keys() ?? [])];
  const usual = [...(blocks.find(({ className }) => className === last?.className)?.attributes.keys() ?? [])];
  return names.length < usual.length && names.every((name, place) => name === usual[place]) ? last : undefined;
}

function blocksOf(lines: readonly Line[]): Block[] {
  const blocks: Block[] = [];
  let last: { name: string; line: number } | undefined;
  for (const { number, text } of lines) {
    const heading = HEADING.exec(text)?.[1];
    const [, name, value = ''] = ATTRIBUTE.exec(text) ?? [];
    const attributes = blocks.at(-1)?.attributes;
    if (heading) blocks.push({ className: heading.replace('.', ''), line: number, attributes: new Map() });
    else if (name) attributes?.set(name, value);
    else if (last?.line === number - 1 && !TOTAL.test(text)) {
      // The terminal wrapped a long value.
      attributes?.set(last.name, attributes.get(last.name) + text);
      last.line = number;
    }
    if (heading || name) last = name ? { name, line: number } : undefined;
  }
  return blocks;
}
