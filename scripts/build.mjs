// Compiles src/ into dist/, copies the files that the compiler leaves out, and bundles the command line and its threads.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

/** What every `scout check` loads. As hundreds of files, that would take longer than checking a switch. */
const BUNDLED = ['commander', 'fastest-levenshtein', 'p-limit', 'yaml', 'zod'];

// Types take most of a build's time, and `npm start` needs none.
const flags = process.argv.includes('--no-types') ? ['--noCheck', '--declaration', 'false'] : [];

rmSync('dist', { recursive: true, force: true });
// The demo page is a project of its own, so that only it sees the browser's globals.
for (const project of ['.', 'src/demo/page']) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project, ...flags], { stdio: 'inherit' });
}
cpSync('src', 'dist', { recursive: true, filter: (path) => !/\.ts$|tsconfig\.json$/.test(path) });
// The risk graph's two faces are an eighth of their package, so they are shipped without it.
for (const file of ['ttf/DejaVuSansCondensed.ttf', 'ttf/DejaVuSansCondensed-Bold.ttf', 'LICENSE']) {
  cpSync(`node_modules/dejavu-fonts-ttf/${file}`, `dist/fonts/${basename(file)}`);
}

const { bin, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
await build({
  entryPoints: {
    scout: 'dist/cli/main.js',
    'analysis-thread': 'dist/jobs/analysis/thread.js',
  },
  // As deep as io/package-file.js, which finds the package's files from its own place.
  outdir: 'dist/bin',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // The bundled CommonJS packages need `require` for Node's own modules.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
  },
});
chmodSync(bin.scout, 0o755);
