// The same objects in the other forms that people save them in.
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { flattenTrees } from '../../../../src/fabrics/aci/managed-object.js';

export function xmlOf(tree: object): string {
  const [[name, { attributes, children = [] }]] = Object.entries(tree);
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`);
  return `<${name}${pairs.join('')}>\n${children.map(xmlOf).join('')}</${name}>\n`;
}

export function moqueryOf(command: string, trees: object[]) {
  const blocks = flattenTrees(trees, 'test').map(({ className, dn, attributes }) => {
    const lines = Object.entries({ ...attributes, dn, status: '' }).map(
      ([key, value]) => `${key.padEnd(14)}: ${value}`,
    );
    return `# ${className.replace(/[A-Z]/, '.$&')}\n${lines.join('\n')}\n\n`;
  });
  return `${command}\nTotal Objects shown: ${blocks.length}\n\n${blocks.join('')}`;
}

export async function archiveOf(files: Record<string, string>) {
  const tar = pack();
  for (const [name, content] of Object.entries(files)) tar.entry({ name }, content);
  tar.finalize();
  return gzipSync(await buffer(tar));
}
