// Text as a terminal logs it: prompts, commands, colours, a pager, and several switches one after another.
import { stripVTControlCharacters } from 'node:util';
import { ScoutError } from '../../../model/errors.js';
import { formatNumber } from '../../../model/words.js';
import type { Dump } from './dump.js';
import { SAVED_ACI_LIMITS } from './limits.js';

export interface TerminalLine {
  number: number;
  /** Trimmed, and never empty. */
  text: string;
  /** The boxed rows on the lines after it, as they were. Nothing but a table's reader has a use for them. */
  rows?: string;
}

/** What one command printed for one switch. */
export interface Section extends Pick<Dump, 'file' | 'place' | 'node' | 'host' | 'command'> {
  lines: TerminalLine[];
  /** The line at which someone left the pager, or marked that lines are left out. */
  cutAt?: number;
}

const PROMPT = /^(?:[\w.-]{1,64}@)?([a-z][\w.-]{0,63})(?:\([\w-]{1,40}\))?(?::[~/][^\s#>$]{0,200})?[#>$](?: *(.*))?$/i;
const BARE_COMMAND =
  /^(?:\$ |# )?(?:(?:fabric [\d,-]+ )?sh(?:ow?)? (?:zoning-|service redir)|moquery -|i?curl |(?:python3? )?\S*contract_parser\.py\b)/i;
const BANNER = /^Node (\d+)(?: ?\([^)]*\))?:?$/i;
const PAGER = /<?-{2,4} ?\(?More\)? ?-{2,4}>?(?:\(\d+%\))?/gi;
const OMISSION =
  /^(?:\.{3,}|…|\W{1,8}(?:output )?(?:snip|snipped|omit|omitted|truncated)\W{0,8}|output truncated\W{0,8})$/i;

export function splitSections(text: string, file: string): Section[] {
  const sections: Section[] = [{ file, place: file, lines: [] }];
  for (let at = 0, number = 1; at <= text.length; number++) {
    const raw = text.slice(at, endOfLine(text, at));
    at += raw.length + 1;
    const place = (): string => `${file}, line ${number}`;
    if (raw.length > SAVED_ACI_LIMITS.lineLength && !/^\s*[[{<]/.test(raw)) {
      throw new ScoutError(
        'too-large',
        `${place()}: longer than ${formatNumber(SAVED_ACI_LIMITS.lineLength)} characters.`,
      );
    }
    const line = cleanLine(raw);
    const current = sections.at(-1)!;
    const start = startOf(line.replace(PAGER, '').trim(), current);
    // A copy, because a string that was cut out of the file would keep all of it in memory.
    if (start) sections.push({ file, place: place(), lines: [], ...structuredClone(start) });
    // A line that starts a section can still begin with the pager at which the last one was left.
    if (line && (!start || line.search(PAGER) === 0)) current.lines.push({ number, text: start ? '--More--' : line });
    const { end, count } = isBoxedRow(raw, 0, raw.length) ? boxedRowsAt(text, at) : { end: at, count: 0 };
    if (count > 0) current.lines.at(-1)!.rows = text.slice(at, end - 1);
    at = end;
    number += count;
  }
  // A `grep` that printed nothing says something too, if another prompt shows that it had ended.
  const isSilentGrep = ({ command = '' }: Section, place: number): boolean =>
    /zoning-r.*\|/i.test(command) && place < sections.length - 1 && sections[place + 1]!.node === undefined;
  return sections
    .map(withoutPager)
    .filter((section, place) => section.lines.length > 0 || isSilentGrep(section, place));
}

function cleanLine(raw: string): string {
  return stripVTControlCharacters(raw)
    .replace(/\p{Cc}|[\ufeff\u00a0]/gu, ' ')
    .trim();
}

/** One of a line's `rows`, as a line's `text` is. */
export function cleanRow(raw: string): string {
  return cleanLine(raw).replace(PAGER, '').trim();
}

export function endOfLine(text: string, start: number): number {
  const end = text.indexOf('\n', start);
  return end < 0 ? text.length : end;
}

function boxedRowsAt(text: string, start: number): { end: number; count: number } {
  let [at, count] = [start, 0];
  for (let end = endOfLine(text, at); isBoxedRow(text, at, end); end = endOfLine(text, at)) {
    at = end + 1;
    count++;
  }
  return { end: at, count };
}

/** Such a line is no prompt and no omission, so it needs no closer look here. */
function isBoxedRow(text: string, start: number, end: number): boolean {
  return end - start > 60 && end - start < 1000 && text[start] === '|' && text[end - 1] === '|';
}

function startOf(line: string, current: Section): Pick<Section, 'node' | 'host' | 'command'> | undefined {
  const node = BANNER.exec(line)?.[1];
  if (node) return { node, host: current.host, command: current.command };
  const prompt = PROMPT.exec(line);
  if (!prompt && !BARE_COMMAND.test(line)) return undefined;
  const command = prompt ? prompt[2] : line.replace(/^[$#] /, '');
  return { host: prompt?.[1] ?? current.host, command, node: /^fabric (\d+) /i.exec(command ?? '')?.[1] };
}

function withoutPager(section: Section): Section {
  const cleaned = section.lines.map((line) => ({ ...line, text: line.text.replace(PAGER, '').trim() }));
  const last = cleaned.at(-1);
  const cut = cleaned.find(({ text }) => OMISSION.test(text)) ?? (last?.text === '' ? last : undefined);
  return { ...section, cutAt: cut?.number, lines: cleaned.filter(({ text }) => text && !OMISSION.test(text)) };
}

/** A dump with the section's origin, and with no objects yet. */
export function dumpOf({ file, place, node, host, command, cutAt }: Section, form: Dump['form']): Dump {
  const damage = cutAt === undefined ? undefined : `${file}, line ${cutAt}: the output is cut off`;
  return { file, place, node, host, command, form, damage, objects: [] };
}
