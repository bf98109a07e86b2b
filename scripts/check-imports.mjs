// Fails when an import in src/ points up the layers, or when files import each other in a cycle.
import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';

/** Top to bottom. A folder may import from itself and from the rows below it. */
const LAYERS = [
  ['index.ts', 'cli'],
  ['demo'],
  ['service'],
  ['slack', 'alerts'],
  ['jobs'],
  ['incidents', 'repair'],
  ['store'],
  ['evaluation'],
  ['check'],
  ['settings'],
  ['simulation'],
  ['fabrics'],
  ['analysis'],
  ['io'],
  ['model'],
  ['bdd'],
];
/** These do no I/O, so they import neither Node nor `io/`. */
const PURE = ['analysis', 'model', 'bdd'];

const folderOf = (file) => file.split('/')[0];
const layerOf = (file) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll(sep, '/'))
  .filter((file) => file.endsWith('.ts'));
const problems = [];
const graph = new Map();
const exporters = new Map();

for (const file of files) {
  const source = readFileSync(`${root}/${file}`, 'utf8');
  const specifiers = [...source.matchAll(/(?:\bfrom |\bimport[ (])'([^']+)'/g)].map((found) => found[1]);
  const targets = specifiers
    .filter((specifier) => specifier.startsWith('.'))
    .map((specifier) => posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts'));
  graph.set(file, targets);

  for (const [, name] of source.matchAll(/^export (?:async )?(?:function\*?|class|interface|type|const) (\w+)/gm)) {
    if ((exporters.get(name) ?? file) !== file) problems.push(`${file} and ${exporters.get(name)} both export ${name}`);
    exporters.set(name, file);
  }
  if (layerOf(file) < 0) problems.push(`${file} is in no layer`);
  for (const target of targets) {
    if (folderOf(target) !== folderOf(file) && layerOf(target) <= layerOf(file)) {
      problems.push(`${file} imports ${target}, which is not below it`);
    }
  }
  const insides = targets.filter((target) => /^fabrics\/.+\//.test(target));
  if (folderOf(file) === 'settings' && insides.length > 0) problems.push(`${file} must go through fabrics/kinds.ts`);
  const doesIo = specifiers.some((name) => name.startsWith('node:')) || targets.some((to) => folderOf(to) === 'io');
  if (PURE.includes(folderOf(file)) && doesIo) problems.push(`${file} must stay free of I/O`);
}

const finished = new Set();
function visit(file, path) {
  if (path.includes(file)) {
    problems.push(`cycle: ${[...path.slice(path.indexOf(file)), file].join(' -> ')}`);
  } else if (!finished.has(file)) {
    for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
    finished.add(file);
  }
}
for (const file of files) visit(file, []);

for (const problem of problems) console.error(problem);
console.log(`Checked the imports of ${files.length} files: ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
