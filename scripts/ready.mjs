// Lets `npm start` and `npm test` work on a fresh clone: installs when needed, then builds.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const installed =
  modifiedAt('node_modules/typescript') > 0 &&
  modifiedAt('node_modules/.package-lock.json') >= modifiedAt('package-lock.json');
if (!installed) {
  console.log('Installing dependencies…');
  // Quietly, because the embedded Redis asks for Node 22 and runs well on 20.
  execSync('npm ci --include=dev --ignore-scripts --loglevel=error', { stdio: 'inherit' });
}
await import('./build.mjs');
