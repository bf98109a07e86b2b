import * as z from 'zod';
import { parseJson } from '../../../io/json.js';
import { refuseIntricateJson, refuseMany } from '../../../io/limits.js';
import { decodeText } from '../../../io/text.js';
import { isArchive, unpack } from './archive.js';
import type { Dump } from './dump.js';
import { LIMITS } from './limits.js';
import { readMoquery } from './moquery.js';
import { readReply } from './reply.js';
import { readTables } from './tables.js';
import { type Section, splitSections } from './terminal.js';
import { xmlToJson } from './xml.js';

interface FileContent {
  dumps: Dump[];
  /** Files that hold nothing which Scout reads. */
  unused: string[];
  /** Files that are not Unicode, and were read as Latin-1. */
  legacy: string[];
}

const APIC_JSON = /"(imdata|totalCount|attributes)"\s*:/i;
const APIC_XML = /<(imdata|polUni|topRoot|(fv|vz|l3ext|actrl|fabric|fault|aaa)[A-Z]\w*)[\s>/]/;
/** Only the output of the commands that Scout reads has these. */
const ACI_TEXT = /"imdata"\s*:|<imdata\b|\bSrcEPG\b.{1,40}\bDstEPG\b|^\W{0,4}Rule ID\s+(\||S)/im;

/** Reads a file by its content, whatever its name. Throws a ScoutError for JSON, XML or an archive that is broken. */
export async function readSavedFile(bytes: Buffer, file: string): Promise<FileContent> {
  const members = isArchive(bytes) ? await unpack(bytes, file) : [{ file, bytes }];
  const content: FileContent = { dumps: [], unused: [], legacy: [] };
  for (const member of members) {
    const read = isArchive(member.bytes) ? undefined : textOf(member.bytes, member.file);
    const dumps = read ? readDumps(read.text, member.file) : [];
    if (dumps.length === 0) content.unused.push(member.file);
    else if (read?.isLegacy) content.legacy.push(member.file);
    for (const dump of dumps) content.dumps.push(dump);
  }
  return content;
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
  refuseMany(text, file, '\n', LIMITS.lines, 'lines');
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
  if ((first === '{' || first === '[') && (namedJson || APIC_JSON.test(text))) {
    refuseIntricateJson(text, file, LIMITS.json);
    data = parseJson(text, file, z.unknown());
  } else if (first === '<' && APIC_XML.test(text)) {
    refuseMany(text, file, '<', LIMITS.xmlTags, 'tags');
    data = xmlToJson(text, file);
  } else return undefined;
  const dump = readReply(data, file);
  return dump ? [dump] : [];
}

function readSection(section: Section): Dump[] {
  const { lines, file, host, node, command } = section;
  if (command && /^[{<]/.test(lines[0]!.text)) {
    // The reply ends with no line break, so the next prompt can be on its last line.
    const body = lines.map(({ text }) => text).join('\n');
    const reply = body.slice(0, body.startsWith('{') ? body.lastIndexOf('}') + 1 : body.lastIndexOf('>') + 1);
    const dumps = readDocument('\n'.repeat(lines[0]!.number - 1) + (reply || body), file, false);
    if (dumps) return dumps.map((dump) => ({ ...dump, host, node, command }));
  }
  const moquery = readMoquery(section);
  return [...(moquery ? [moquery] : []), ...readTables(section)];
}
