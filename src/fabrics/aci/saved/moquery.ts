import { USED_CLASSES } from '../classes.js';
import { classesIn, flattenTrees } from '../managed-object.js';
import { grepPatterns, pipelineOf } from './command.js';
import type { Dump } from './dump.js';
import { dumpOf, type Section, type TerminalLine } from './terminal.js';

const TOTAL = /^Total Objects shown: *(\d+)$/i;
/** `# fv.AEPg`, or `# aaaModLR` as some scripts write it. */
const HEADING = /^# ?(\w+(?:\.\w+)?)$/;
const ATTRIBUTE = /^(\w+) *:(?: +(.*))?$/;

/** Where some lines of these are picked out, what is left of an object is still true of it. A filter's entry would widen. */
const SAFE_IN_PART =
  /^(fv(Ctx|BD|AEPg|ESg|Locale|CEp|Ip|RsCEpToPathEp|Rs(Cons|Prov|ConsIf|Bd|Ctx))|l[23]extInstP|mgmtInB|vzFilter|vnsEPgDef|fabricNode|topSystem)$/;

interface Block {
  className: string;
  line: number;
  attributes: Map<string, string>;
}

/** Reads the blocks of `key : value` lines that `moquery` prints. Undefined when the section has none. */
export function readMoquery(section: Section): Dump | undefined {
  // A comment in some other kind of file can look like a heading.
  const picked = pickedBlocksOf(section);
  const blocks = (picked ?? blocksOf(section.lines)).filter(
    (block) => dnOf(block) || USED_CLASSES.has(block.className),
  );
  const totals = section.lines.flatMap(({ text }) => TOTAL.exec(text)?.[1] ?? []);
  if (blocks.length === 0 && (totals.length === 0 || section.command?.includes('|'))) return undefined;

  const dump = dumpOf(section, 'moquery');
  const broken = blocks.find((block) => !dnOf(block)) ?? (picked ? undefined : cutBlockOf(blocks));
  if (broken) dump.damage ??= `${section.file}, line ${broken.line}: this ${broken.className} is not complete`;
  const whole = blocks.filter((block) => dnOf(block) && block !== broken);
  const trees = whole.map(({ className, attributes }) => ({
    [className]: { attributes: Object.fromEntries(attributes) },
  }));
  const objects = flattenTrees(trees, section.place);
  const declared = totals.reduce((sum, total) => sum + Number(total), 0);
  return { ...dump, objects, classes: classesIn(objects), count: { declared, listed: objects.map(({ dn }) => dn) } };
}

/** After `moquery -c fvAEPg | egrep "dn|pcTag"` there are no headings, so an object ends where a name comes again. */
function pickedBlocksOf({ command = '', lines }: Section): Block[] | undefined {
  const [words = [], ...filters] = pipelineOf(command);
  const className = words[words.indexOf('-c') + 1]?.replace('.', '') ?? '';
  const isPicked = words[0] === 'moquery' && filters.length === 1 && grepPatterns(filters[0]!) !== undefined;
  if (!isPicked || !SAFE_IN_PART.test(className) || lines.some(({ text }) => HEADING.test(text))) return undefined;
  const blocks: Block[] = [];
  for (const { number, text } of lines) {
    const [, name, value = ''] = ATTRIBUTE.exec(text) ?? [];
    if (name === undefined) continue;
    if (blocks.at(-1)?.attributes.has(name) ?? true) blocks.push({ className, line: number, attributes: new Map() });
    blocks.at(-1)!.attributes.set(name, value);
  }
  return blocks.some(dnOf) ? blocks : undefined;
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

function blocksOf(lines: readonly TerminalLine[]): Block[] {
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
