// Lets `npm start` and `npm test` work on a fresh clone: installs when needed, then builds.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const installed =
  modifiedAt('node_modules/typescript') > 0 &&
  modifiedAt('node_modules/.package-lock.json') >= modifiedAt('package-lock.json');
if (!installed) execSync('npm ci --include=dev --ignore-scripts', { stdio: 'inherit' });
await import('./build.mjs');
