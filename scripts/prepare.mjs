// npm runs this after an install. `npx scout` runs it on a fresh clone too, where nothing is installed yet; a failure
// there is silent, and leaves npx's cache broken for that folder.
import { existsSync } from 'node:fs';

const needsInstall = process.env.npm_command === 'exec' && !existsSync('node_modules/typescript');
await import(needsInstall ? './ready.mjs' : './build.mjs');
