// Compiles src/ into dist/ and copies the files that the compiler leaves out.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
// The demo page is a project of its own, so that only it sees the browser's globals.
for (const project of ['.', 'src/demo/page']) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], { stdio: 'inherit' });
}
cpSync('src', 'dist', { recursive: true, filter: (path) => !/\.ts$|tsconfig\.json$/.test(path) });
chmodSync('dist/cli/main.js', 0o755);
