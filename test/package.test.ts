import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startSlackStandIn } from '../src/demo/slack/stand-in.js';
import { packageFile } from '../src/io/package-file.js';
import { scratchFolder } from './support/files.js';
import { BARE_ENV, run, ScoutProcess } from './support/processes.js';

const manifest = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const cwd = mkdtempSync(join(tmpdir(), 'scout-installed-'));
const main = join(cwd, 'node_modules/scout-bot', manifest.bin.scout);

/** Unpacks the package beside links to its declared dependencies only, which is an install without the network. */
beforeAll(async () => {
  const installed = join(cwd, 'node_modules/scout-bot');
  mkdirSync(installed, { recursive: true });
  const packed = execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', cwd], {
    cwd: packageFile('.'),
  });
  execFileSync('tar', ['-xzf', join(cwd, String(packed).trim()), '-C', installed, '--strip-components=1']);
  for (const name of [...Object.keys(manifest.dependencies), '@types/node']) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(packageFile(`node_modules/${name}`), join(cwd, 'node_modules', name));
  }
  await run(main, ['init'], { cwd });
});
afterAll(() => rmSync(cwd, { recursive: true }));

async function compileAndRun(program: string) {
  writeFileSync(join(cwd, 'use.mts'), program);
  const flags = '--strict --skipLibCheck --module nodenext --target es2023 --types node use.mts'.split(' ');
  const compiled = await run(process.execPath, [packageFile('node_modules/typescript/bin/tsc'), ...flags], { cwd });
  expect(compiled).toMatchObject({ stdout: '', status: 0 });
  const { stdout, stderr } = await run(process.execPath, ['use.mjs'], { cwd });
  return stdout + stderr;
}

describe('installed from npm pack', () => {
  it('checks a fabric with the shipped signatures', async () => {
    expect((await run(main, ['check', 'example'], { cwd })).stdout).toContain('Root cause: TCAM full');
  });

  it('serves, with its threads and its font', async () => {
    const slack = await startSlackStandIn();
    const scout = new ScoutProcess(['--port', '0'], cwd, slack.env, main);
    onTestFinished(async () => void (await Promise.all([scout.end(), slack.close()])));
    await scout.logged('Scout is running');
    await slack.as().command('/scout check');
    await slack.waitForMessage('TCAM full');
    expect((await slack.waitFor(() => slack.files.find(({ channel }) => channel))).name).toBe('risk-graph.png');
  });

  it('runs the demo, with every file that its page names', async () => {
    const demo = spawn(main, ['demo', '--port', '0'], { cwd, env: BARE_ENV, stdio: ['ignore', 'pipe', 'inherit'] });
    onTestFinished(async () => void (demo.kill() && (await once(demo, 'exit'))));
    const [line] = await once(createInterface(demo.stdout), 'line');
    const url = /http:\S+/.exec(line)![0];
    const files = [...(await (await fetch(url)).text()).matchAll(/(?:src|href)="([^"#:]+)"/g)].map(
      ([, path]) => new URL(path!, url),
    );
    expect(files.length).toBeGreaterThan(1);
    for (const file of files) expect([file.pathname, (await fetch(file)).status]).toEqual([file.pathname, 200]);
  });

  it('is a typed library', async () => {
    const program = `import { checkFolder, type Verdict } from 'scout-bot';
      const verdict: Verdict = (await checkFolder('example')).verdict;
      console.log(verdict);`;
    expect(await compileAndRun(program)).toBe('inconsistent\n');
  });

  it('compiles and runs a program that was written against the first release', async () => {
    const read = (name: string) => readFileSync(packageFile(`test/fixtures/release-1/${name}`), 'utf8');
    expect(await compileAndRun(read('program.mts'))).toBe(read('program-output.txt'));
  });
});

describe('the import check', () => {
  it('fails on an import that points up, on a cycle, and on I/O in the analysis', async () => {
    const folder = scratchFolder({
      'model/a.ts': "import { b } from '../slack/b.js';",
      'slack/b.ts': "import { a } from '../model/a.js';",
      'analysis/c.ts': "import { readFile } from 'node:fs';",
    });
    const { status, stderr } = await run(process.execPath, [packageFile('scripts/check-imports.mjs'), folder]);
    expect(status).toBe(1);
    for (const problem of ['model/a.ts imports slack/b.ts', 'cycle: ', 'analysis/c.ts must stay free of I/O'])
      expect(stderr).toContain(problem);
  });
});
