import * as z from 'zod';
import { parseJson } from '../../../io/json.js';
import { refuseMany } from '../../../io/limits.js';
import { decodeText } from '../../../io/text.js';
import { readContractParser } from './contract-parser.js';
import type { Dump } from './dump.js';
import { SAVED_ACI_LIMITS } from './limits.js';
import { readMoquery } from './moquery.js';
import { readRedirectInfo } from './redirect-info.js';
import { readReply, scanSavedReply } from './reply.js';
import { readZoningTables } from './tables.js';
import { type Section, splitSections, type TerminalLine } from './terminal.js';
import { xmlToJson } from './xml.js';

interface FileContent {
  dumps: Dump[];
  /** It is not Unicode, and was read as Latin-1. */
  isLegacy: boolean;
}

const APIC_JSON = /"(imdata|totalCount|attributes)"\s*:/i;
const APIC_XML = /<(imdata|polUni|topRoot|(fv|vz|l3ext|actrl|fabric|fault|aaa)[A-Z]\w*)[\s>/]/;
/** Only the output of the commands that Scout reads has these. */
const ACI_TEXT = /"imdata"\s*:|<imdata\b|\bSrcEPG\b.{1,40}\bDstEPG\b|^\W{0,4}Rule ID\s+(\||S)/im;

/** Reads a file by its content, whatever its name. Throws a ScoutError for JSON or XML that is broken. */
export function readSavedFile(bytes: Buffer, file: string): FileContent {
  const scanned = scanSavedReply(bytes, file);
  if (scanned) return { dumps: [scanned], isLegacy: false };
  const read = textOf(bytes, file);
  const dumps = read ? readDumps(read.text, file) : [];
  return { dumps, isLegacy: dumps.length > 0 && read!.isLegacy };
}

/** Undefined for a picture or the like. ACI's names are ASCII, so a legacy code page can only blur a description. */
function textOf(bytes: Buffer, file: string): { text: string; isLegacy: boolean } | undefined {
  try {
    return { text: decodeText(bytes, file), isLegacy: false };
  } catch (error) {
    if (['fffe', 'feff'].includes(bytes.toString('hex', 0, 2))) throw error;
    if (bytes.subarray(0, 512).includes(0)) return undefined;
    return { text: decodeText(Buffer.from(bytes.toString('latin1')), file), isLegacy: true };
  }
}

function readDumps(text: string, file: string): Dump[] {
  const document = readDocument(text, file, /\.json$/i.test(file));
  if (document) return document;
  refuseMany(text, file, '\n', SAVED_ACI_LIMITS.lines, 'lines');
  const dumps = splitSections(text, file).flatMap(readSection);
  if (dumps.length > 0 || !(ACI_TEXT.test(text) || /\.json$/i.test(file))) return dumps;
  return [
    { file, place: file, form: 'reply', objects: [], damage: `${file} should be ACI output, but is not readable` },
  ];
}

/** Undefined when `text` is neither JSON nor XML. */
function readDocument(text: string, file: string, namedJson: boolean): Dump[] | undefined {
  const first = /\S/.exec(text)?.[0];
  let data: unknown;
  if (/^\s*(\{|\[(?!\w+:))/.test(text) && (namedJson || APIC_JSON.test(text))) {
    data = parseJson(text, file, z.unknown(), SAVED_ACI_LIMITS.json);
  } else if (first === '<' && APIC_XML.test(text)) {
    refuseMany(text, file, '<', SAVED_ACI_LIMITS.xmlTags, 'tags');
    data = xmlToJson(text, file);
  } else return undefined;
  const dump = readReply(data, file);
  return dump ? [dump] : [];
}

function readSection(section: Section): Dump[] {
  const { lines, file, host, node, command } = section;
  // A comment or curl's progress can stand before a reply.
  const start = lines.findIndex(({ text }) => /^(\{|\[\s*(\{|$)|<[?a-z])/i.test(text));
  const replies = start < 0 ? undefined : readEmbedded(lines.slice(start), file);
  if (replies) {
    const before = start > 0 ? readSection({ ...section, lines: lines.slice(0, start) }) : [];
    return [...before, ...replies.map((dump) => ({ ...dump, host, node, command }))];
  }
  return [
    readMoquery(section) ?? [],
    readContractParser(section) ?? [],
    readRedirectInfo(section) ?? [],
    readZoningTables(section),
  ].flat();
}

function readEmbedded(lines: readonly TerminalLine[], file: string): Dump[] | undefined {
  // The reply ends with no line break, so the next prompt can be on its last line.
  const body = lines.map(({ text }) => text).join('\n');
  const end = body.lastIndexOf({ '{': '}', '[': ']' }[body[0]!] ?? '>');
  return readDocument('\n'.repeat(lines[0]!.number - 1) + (end < 0 ? body : body.slice(0, end + 1)), file, false);
}
