import { existsSync } from 'node:fs';
import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { packageFile } from '../../io/package-file.js';

const OWNER_ONLY = 0o600;

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write starting settings, their JSON Schema, the Slack manifest and an example fabric')
    .argument('[folder]', 'where to write them', '.')
    .option('--url <address>', "Scout's public address, to use HTTP in place of Socket Mode", toRequestUrl)
    .action(async (folder: string, { url }: { url?: string }) => {
      const { manifestForHttp, STARTER_SETTINGS, starterVariables } = await import('../../settings/starter.js');
      const { settingsJsonSchema } = await import('../../settings/json-schema.js');
      const manifest = await readFile(packageFile('slack-manifest.yaml'), 'utf8');
      const writers: Record<string, (path: string) => Promise<void>> = {
        'scout.yaml': (path) => writeFile(path, STARTER_SETTINGS),
        'scout.schema.json': (path) => writeFile(path, `${JSON.stringify(settingsJsonSchema(), null, 2)}\n`),
        'slack-manifest.yaml': (path) => writeFile(path, url === undefined ? manifest : manifestForHttp(manifest, url)),
        '.env': (path) => writeFile(path, starterVariables(url), { mode: OWNER_ONLY }),
        example: (path) => cp(packageFile('examples/tcam-overflow'), path, { recursive: true }),
      };

      await mkdir(folder, { recursive: true });
      for (const [name, write] of Object.entries(writers)) {
        const path = join(folder, name);
        // The schema is Scout's own, and follows its version; the rest is the user's to edit.
        const keep = existsSync(path) && name !== 'scout.schema.json';
        if (!keep) await write(path);
        console.log(keep ? `Kept ${path}, which exists` : `Wrote ${path}`);
      }
      console.log(
        '\nNext: create the Slack app from slack-manifest.yaml, put its tokens in .env, and run `scout doctor`.',
      );
    });
}

function toRequestUrl(text: string): string {
  if (URL.parse(text)?.protocol !== 'https:') throw new InvalidArgumentError('Slack needs an https address.');
  return `${text.replace(/\/(slack\/events)?$/, '')}/slack/events`;
}
