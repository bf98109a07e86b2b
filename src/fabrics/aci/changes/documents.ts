// One file can hold several documents: Ansible appends them with nothing between, and the API Inspector logs each
// with its method and URL. No error here quotes the text, because a change can hold passwords.
import { lineAt, syntaxErrorOffset } from '../../../io/json-places.js';
import { refuseIntricateJson, refuseMany } from '../../../io/limits.js';
import { ScoutError } from '../../../model/errors.js';
import { xmlToJson } from '../saved/xml.js';
import { CHANGE_LIMITS } from './limits.js';

export interface Document {
  /** XML is given as the JSON that means the same. Left out for a request without a body. */
  data?: unknown;
  line: number;
  request?: Request;
}

interface Request {
  method: string;
  url?: string;
}

/** A word of the API Inspector's log, with its value. */
type Label = { length: number } & Partial<Record<'method' | 'url' | 'body', string>>;

const LABEL =
  /(?:timestamp:\s*[\d:.]+\s*[A-Z]*(?=\s)|method:\s*(?<method>[a-z]+)|url:\s*(?<url>\S+?)(?=\s|payload|$)|(?<body>payload|response):?)/iy;
const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]/g;
const XML_TOKEN = /<!--[\s\S]*?-->|<[?!][^>]*>|<(\/?)[^\s<>/](?:"[^"]*"|'[^']*'|[^<>"'])*>/g;
const NOT_BLANK = /[^\s\ufeff]/g;

export function splitDocuments(text: string, name: string): Document[] {
  if (!/^\s*</.test(text)) refuseIntricateJson(text, name, CHANGE_LIMITS.json);
  refuseMany(text, name, '<', CHANGE_LIMITS.xmlTags, 'tags');
  const documents: Document[] = [];
  let request: Request | undefined;
  let isResponse = false;
  for (const { body, label, line } of piecesOf(text, name)) {
    if (body && !isResponse) documents.push(...parse(body, name, line).map((data) => ({ data, line, request })));
    if (label?.method) request = { method: label.method.toUpperCase() };
    if (label?.url) request = { method: request?.method ?? 'POST', url: label.url };
    if (label?.url && request?.method === 'DELETE') documents.push({ line, request });
    isResponse = label?.body?.toLowerCase() === 'response';
  }
  return documents;
}

function* piecesOf(text: string, name: string): Generator<{ body?: string; label?: Label; line: number }> {
  for (let at = skipBlanks(text, 0), line = lineAt(text, at); at < text.length; ) {
    const label = '{[<'.includes(text[at]!) ? undefined : labelAt(text, at, `${name}, line ${line}`);
    const end = label ? at + label.length : (text[at] === '<' ? endOfXml : endOfJson)(text, at);
    yield label ? { label, line } : { body: text.slice(at, end), line };
    const next = skipBlanks(text, end);
    line += lineAt(text.slice(at, next), next - at) - 1;
    at = next;
  }
}

/** A JSON value, with an error that says no more than the line. `firstLine` is that of the text's start. */
function parseQuietly(text: string, name: string, firstLine: number): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const offset = syntaxErrorOffset(text);
    let hint = offset >= text.trimEnd().length ? ' It ends too soon; was it cut off?' : '';
    if (
      /^,?\s*[\]}]/.test(text.slice(offset, offset + 80)) &&
      /,\s*[\]}]?$/.test(text.slice(Math.max(0, offset - 200), offset + 1))
    )
      hint = ' Remove the last comma.';
    throw new ScoutError('bad-input', `${name}, line ${firstLine + lineAt(text, offset) - 1}: not valid JSON.${hint}`);
  }
}

function parse(text: string, name: string, line: number): unknown[] {
  if (!text.startsWith('<')) return [parseQuietly(text, name, line)];
  if (/^(<!--([^-]|-(?!->))*-->\s*)+$/.test(text)) return [];
  try {
    return [xmlToJson(text, name)];
  } catch (error) {
    if (!(error instanceof ScoutError)) throw error;
    const moved = error.message.replace(/, line (\d+):/, (_, own: string) => `, line ${line + Number(own) - 1}:`);
    throw new ScoutError(error.code, moved.replace(/(mistyped\?) \(.*$/s, '$1'));
  }
}

function labelAt(text: string, at: number, place: string): Label {
  LABEL.lastIndex = at;
  const found = LABEL.exec(text);
  if (found) return { length: found[0].length, ...found.groups };
  const isSource = /^\s*(resource|provider|terraform|module) ["{]|^Terraform (will|used)/m.test(text);
  const advice = isSource
    ? 'Give the output of "terraform show -json PLAN".'
    : 'A change is an APIC payload in JSON or XML, a Terraform plan as JSON, an Ansible output_path file or a second policy.';
  throw new ScoutError('bad-input', `${place}: neither JSON nor XML. ${advice}`);
}

function skipBlanks(text: string, from: number): number {
  NOT_BLANK.lastIndex = from;
  return NOT_BLANK.exec(text)?.index ?? text.length;
}

function endOfJson(text: string, start: number): number {
  JSON_TOKEN.lastIndex = start;
  for (let depth = 0, found = JSON_TOKEN.exec(text); found; found = JSON_TOKEN.exec(text)) {
    const [token] = found;
    if (token === '{' || token === '[') depth++;
    else if (token.length === 1 && --depth === 0) return JSON_TOKEN.lastIndex;
  }
  return text.length;
}

function endOfXml(text: string, start: number): number {
  XML_TOKEN.lastIndex = start;
  for (let depth = 0, found = XML_TOKEN.exec(text); found; found = XML_TOKEN.exec(text)) {
    const [tag, closing] = found;
    if (closing === undefined) continue;
    if (!tag.endsWith('/>')) depth += closing ? -1 : 1;
    if (depth <= 0) return XML_TOKEN.lastIndex;
  }
  return text.length;
}
