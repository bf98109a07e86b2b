import { type Document, isNode, LineCounter, parseDocument } from 'yaml';
import type * as z from 'zod';
import { messageOf, ScoutError } from '../model/errors.js';
import { MIB, readText } from './text.js';
import { type FieldPath, validate } from './validate.js';

const MAX_YAML_BYTES = MIB;

/** Reads and validates a YAML file; an error names the line. */
export async function readYaml<Value>(path: string, schema: z.ZodType<Value>): Promise<Value> {
  const lineCounter = new LineCounter();
  const document = parseDocument(await readText(path, MAX_YAML_BYTES), { lineCounter, prettyErrors: false });
  const [error] = document.errors;
  if (error)
    throw new ScoutError('bad-input', `${path}, line ${lineCounter.linePos(error.pos[0]).line}: ${error.message}`);
  let data: unknown;
  try {
    data = document.toJS();
  } catch (cause) {
    throw new ScoutError('bad-input', `${path}: ${messageOf(cause)}`, { cause });
  }
  return validate(schema, data, path, (field) => lineCounter.linePos(offsetOf(document, field)).line);
}

/** Where the field starts, or else its nearest parent that exists. */
function offsetOf(document: Document, path: FieldPath): number {
  const node: unknown = document.getIn(path, true);
  if (isNode(node) && node.range) return node.range[0];
  return path.length > 0 ? offsetOf(document, path.slice(0, -1)) : 0;
}
