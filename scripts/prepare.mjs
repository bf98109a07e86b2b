// npm runs this after an install. `npx scout` and `npm pack` run it on a fresh clone too, where nothing is installed yet.
// Under npx a failure is silent, and leaves its cache broken for that folder.
import { existsSync } from 'node:fs';

const needsInstall = ['exec', 'pack'].includes(process.env.npm_command) && !existsSync('node_modules/typescript');
await import(needsInstall ? './ready.mjs' : './build.mjs');
