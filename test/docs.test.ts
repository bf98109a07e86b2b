import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../src/cli/program.js';
import { packageFile } from '../src/io/package-file.js';
import { settingsJsonSchema } from '../src/settings/json-schema.js';
import { parseSettings } from '../src/settings/settings.js';
import { COMMANDS } from '../src/slack/commands/commands.js';

function filesIn(folder: string, ending: string) {
  const names = readdirSync(packageFile(folder), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith(ending),
  );
  return names.map((name) => ({
    path: `${folder}/${name}`,
    text: readFileSync(packageFile(`${folder}/${name}`), 'utf8'),
  }));
}

const readme = { path: 'README.md', text: readFileSync(packageFile('README.md'), 'utf8') };
const contributing = { path: 'CONTRIBUTING.md', text: readFileSync(packageFile('CONTRIBUTING.md'), 'utf8') };
const pages = [readme, contributing, ...filesIn('docs', '.md'), ...filesIn('examples', '.md')];
const manual = pages.map(({ text }) => text).join('\n');
const source = filesIn('src', '.ts')
  .map(({ text }) => text)
  .join('\n');

/** Those of `names` that no page has in code type. */
function undocumented(names: string[]) {
  const code = manual.match(/```[\s\S]*?```|`[^`\n]+`/g)!.join('\n');
  expect(names).not.toEqual([]);
  return [...new Set(names)].filter((name) => !new RegExp(`(?<![\\w-])${name}(?![\\w-])`).test(code));
}

function keysIn(schema: unknown): string[] {
  if (typeof schema !== 'object' || schema === null) return [];
  const own = 'properties' in schema ? Object.keys(schema.properties as object) : [];
  return [...own, ...Object.values(schema).flatMap(keysIn)];
}

function anchorsOf(text: string) {
  return [...text.matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe('the docs', () => {
  it('name every command and flag', async () => {
    const { commands } = await createProgram();
    const flags = commands.flatMap(({ options }) => options.map(({ long }) => long!));
    expect(undocumented([...commands.map((command) => `scout ${command.name()}`), ...flags])).toEqual([]);
    expect(undocumented(COMMANDS.map(({ name }) => `/scout ${name}`))).toEqual([]);
  });

  it('show no command, and no flag of one, that Scout lacks', async () => {
    const program = await createProgram();
    const shown = [...manual.matchAll(/(?:`|^ *)(?:npx |\$ )?scout ([a-z]+)([^`#\n]*)/gm)];
    const unknown = shown.filter(([, name, rest]) => {
      const command = program.commands.find((candidate) => candidate.name() === name);
      const flags = [...program.options, ...(command?.options ?? [])].map(({ long }) => long);
      return !command || rest!.match(/--[\w-]+/g)?.some((flag) => !flags.includes(flag));
    });
    expect(shown.length).toBeGreaterThan(50);
    expect(unknown.map(([text]) => text)).toEqual([]);
  });

  it('name every setting, variable and metric', () => {
    expect(undocumented(keysIn(settingsJsonSchema()))).toEqual([]);
    expect(
      undocumented(source.match(/\b(SCOUT|SLACK|REDIS)_[A-Z_]*(URL|TOKEN|SECRET|HOST|PORT|LEVEL|CONFIG)\b/g)!),
    ).toEqual([]);
    expect(undocumented(readFileSync(packageFile('src/service/metrics.ts'), 'utf8').match(/\bscout_\w+/g)!)).toEqual(
      [],
    );
  });

  it('show settings that Scout accepts', () => {
    const examples = [...manual.matchAll(/```yaml\n([\s\S]*?)```/g)]
      .map(([, yaml]) => parse(yaml!))
      .filter((data) => data?.fabrics);
    expect(examples.length).toBeGreaterThan(3);
    for (const example of examples) parseSettings(example, '.');
  });

  it('have no broken link, and the README lists every page', () => {
    const broken = pages.flatMap(({ path, text }) =>
      [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(([link, file, anchor]) => {
        const target = packageFile(file ? join(dirname(path), file) : path);
        const exists = existsSync(target) && (!anchor || anchorsOf(readFileSync(target, 'utf8')).includes(anchor));
        return exists ? [] : `${path}: ${link}`;
      }),
    );
    expect(broken).toEqual([]);
    expect(
      filesIn('docs', '.md')
        .filter(({ path }) => !readme.text.includes(`(${path})`))
        .map(({ path }) => path),
    ).toEqual([]);
  });
});
