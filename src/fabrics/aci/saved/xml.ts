import { SaxesParser } from 'saxes';
import { messageOf, ScoutError } from '../../../model/errors.js';
import { MAX_TREE_DEPTH } from '../managed-object.js';

interface Body {
  attributes: Record<string, string>;
  children: object[];
}

/** Turns the APIC's XML into the JSON that it gives for the same query. No entity is ever expanded or fetched. */
export function xmlToJson(text: string, file: string): unknown {
  const parser = new SaxesParser();
  const document: Body = { attributes: {}, children: [] };
  const open = [document];
  let root = '';
  parser.on('doctype', () => {
    throw new ScoutError('bad-input', `${file}, line ${parser.line}: a DOCTYPE is not allowed. The APIC writes none.`);
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > MAX_TREE_DEPTH) {
      throw new ScoutError('too-large', `${file}, line ${parser.line}: nested more than ${MAX_TREE_DEPTH} deep.`);
    }
    const body: Body = { attributes, children: [] };
    root ||= name;
    open.at(-1)!.children.push({ [name]: body });
    open.push(body);
  });
  parser.on('closetag', () => open.pop());
  try {
    // XML allows nothing before its declaration, but people leave blank lines there.
    parser.write(text.replace(/^(\s+)(<\?xml[^>]*>)/, '$2$1')).close();
  } catch (cause) {
    if (cause instanceof ScoutError) throw cause;
    const complaint = messageOf(cause).replace(/^\d+:\d+: /, '');
    const message = `${file}, line ${parser.line}: not valid XML. Is it cut off or mistyped? (${complaint})`;
    throw new ScoutError('bad-input', message, { cause });
  }
  const [tree] = document.children as [{ imdata: Body }];
  return root === 'imdata' ? { totalCount: tree.imdata.attributes.totalCount, imdata: tree.imdata.children } : tree;
}
