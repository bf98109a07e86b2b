import { type Document, isNode, LineCounter, parseDocument, visit } from 'yaml';
import type * as z from 'zod';
import { messageOf, ScoutError } from '../model/errors.js';
import { MIB, readText } from './text.js';
import { type FieldPath, validate } from './validate.js';

const MAX_YAML_BYTES = MIB;

/** Spaces that come with text copied from a web page or a chat, and that YAML takes for letters. */
const ODD_SPACE = /(?<=^|[:-]|\n *)[\u00a0\u2000-\u200b\u202f\u3000]/;
const TOO_DEEP = /call stack/i;

/** Reads and validates a YAML file; an error names the line. */
export async function readYaml<Value>(path: string, schema: z.ZodType<Value>): Promise<Value> {
  const text = await readText(path, MAX_YAML_BYTES);
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const refusal = (offset: number, cause: string): ScoutError =>
    new ScoutError('bad-input', `${path}, line ${lineAt(offset)}: ${cause}`);
  try {
    const document = parseDocument(text, { lineCounter, prettyErrors: false });
    const tooDeep = document.errors.find(({ message }) => TOO_DEEP.test(message));
    if (tooDeep) throw refusal(tooDeep.pos[0], 'lists or maps are nested too deeply');
    const odd = oddSpaceIn(document, text);
    if (odd !== undefined) {
      const code = text.charCodeAt(odd).toString(16).toUpperCase().padStart(4, '0');
      const name = code === '00A0' ? 'a no-break space' : 'an unusual space';
      throw refusal(odd, `${name} (U+${code}) stands where YAML needs a plain one. Replace each in the file.`);
    }
    const [error] = document.errors;
    if (error && text.trimStart().startsWith('```')) throw refusal(0, 'remove the lines of ``` around the text');
    if (error) throw refusal(error.pos[0], error.message);
    return validate(schema, document.toJS(), path, (field) => lineAt(offsetOf(document, field)));
  } catch (cause) {
    if (cause instanceof ScoutError) throw cause;
    const reason = TOO_DEEP.test(messageOf(cause)) ? 'lists or maps are nested too deeply' : messageOf(cause);
    throw new ScoutError('bad-input', `${path}: ${reason}`, { cause });
  }
}

/** The first odd space that indents a line or follows a key or a dash. In quotes, comments and values it is text. */
function oddSpaceIn(document: Document, text: string): number | undefined {
  let found: number | undefined;
  visit(document, {
    Scalar(role, { type, range }) {
      if (type !== 'PLAIN' || !range) return undefined;
      const source = text.slice(range[0], range[1]);
      const at = source.search(ODD_SPACE);
      if (at < 0) return undefined;
      const line = text.slice(text.lastIndexOf('\n', range[0] + at) + 1, range[0] + at);
      if (role === 'value' && line.includes(': ')) return undefined;
      found = range[0] + at;
      return visit.BREAK;
    },
  });
  return found;
}

/** Where the field starts, or else its nearest parent that exists. */
function offsetOf(document: Document, path: FieldPath): number {
  const node: unknown = document.getIn(path, true);
  if (isNode(node) && node.range) return node.range[0];
  return path.length > 0 ? offsetOf(document, path.slice(0, -1)) : 0;
}
