// Runs the `scout` commands in each page's code blocks, in order, in a folder that holds what the page takes for granted.
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../src/io/package-file.js';
import { CENTRAL } from '../src/simulation/ovn/lab.js';
import { THREE_CHASSIS, threeTierCloud } from '../src/simulation/ovn/three-tier.js';
import { accessTo, startApic } from './support/apic.js';
import { scratchFolder } from './support/files.js';
import { hasOvn, startLab } from './support/ovn.js';
import { startOvs, vswitchd } from './support/ovs.js';
import { run } from './support/processes.js';
import { redisServer, startRedis } from './support/redis.js';
import { SWITCH_IDS, threeTierFiles } from './support/three-tier.js';

/** These take minutes as shown. test/cli/eval.test.ts runs the command with fewer runs. */
const TOO_LONG = /^scout eval /;
/** A line of a code block or of a pipeline, with the `cd` above it and without its comment. */
const COMMAND = /^ *(?:(cd \S+)\n *)?(?:\$ |npx |- run: )?(scout [a-z]+\b[^#\n]*)/gm;
const VERDICT_STATUSES = [0, 1, 3];

async function withAci(fabricSettings = {}, sourceSettings = {}) {
  const apic = await startApic();
  apic.fabric.loseRules('102', 700);
  return accessTo(apic, sourceSettings, fabricSettings);
}

async function withEmptyBridges() {
  const ovs = await startOvs();
  onTestFinished(ovs.stop);
  const switches = Object.fromEntries(SWITCH_IDS.map((id) => [id, ovs.addBridge([]).target]));
  const source = { type: 'ovs', policy: packageFile('examples/three-tier/policy.json'), switches };
  return { folder: scratchFolder({ 'scout.yaml': { fabrics: { lab: { allowReinstall: true, source } } } }) };
}

async function withSavedOvn() {
  const lab = await startLab(threeTierCloud());
  const nb = await lab.run(CENTRAL, 'ovsdb-client', 'backup', lab.northbound);
  const sb = await lab.run(CENTRAL, 'ovsdb-client', 'backup', lab.southbound);
  const files = { 'cloud/nb.db': nb, 'cloud/sb.db': sb, 'cluster/pod/all/nb.db': nb, 'cluster/pod/all/sb.db': sb };
  for (const host of THREE_CHASSIS) {
    const flows = await lab.run(host, 'ovs-ofctl', 'dump-flows', 'br-int');
    Object.assign(files, { [`cloud/${host}.flows`]: flows, [`cluster/pod/all/${host}.flows`]: flows });
  }
  return { folder: scratchFolder(files) };
}

const SETUPS = {
  'docs/aci.md': withAci,
  'docs/aci-reinstall.md': async () => {
    const { folder, env } = await withAci({ allowReinstall: true }, { allowRemoveAndRestore: true });
    return { folder, env: { ...env, REDIS_URL: (await startRedis()).url } };
  },
  'docs/open-vswitch.md': withEmptyBridges,
  'docs/ovn.md': withSavedOvn,
  'docs/predict.md': async () => {
    const access = await withAci();
    cpSync(packageFile('examples/predict/monitoring.plan.json'), join(access.folder, 'plan.json'));
    return access;
  },
  'docs/reinstall.md': () => {
    const lab = { allowReinstall: true, source: { type: 'simulated', path: '.' } };
    return { folder: scratchFolder({ ...threeTierFiles(), 'scout.yaml': { fabrics: { lab } } }) };
  },
};
const CAN_RUN = {
  'docs/aci-reinstall.md': Boolean(redisServer),
  'docs/open-vswitch.md': Boolean(vswitchd),
  'docs/ovn.md': hasOvn,
};

const pages = ['README.md', 'examples/README.md', ...readdirSync(packageFile('docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => {
    const text = readFileSync(packageFile(path), 'utf8');
    const commands = [...text.matchAll(COMMAND)].map(([, cd, line]) => `${cd ? `${cd} && ` : ''}${line!.trim()}`);
    return { path, text, commands: commands.filter((command) => !TOO_LONG.test(command)) };
  })
  .filter(({ commands }) => commands.length > 0);

/** The lines that a page gives as a command's output: in the block that follows it, or under its prompt. */
function outputShown(text: string, command: string) {
  const after = text.slice(text.indexOf(`${command}\n`) + command.length);
  const block = text.includes(`$ ${command}\n`) ? /^([^`]*)```/.exec(after) : /^\n```\n\n```\n([^`]*)```/.exec(after);
  return block?.[1]?.split('\n').filter(Boolean) ?? [];
}

describe('the commands that the docs show', () => {
  it('are found on every page that has a setup here, and so is their output', () => {
    expect(pages.map(({ path }) => path)).toEqual(expect.arrayContaining(['README.md', ...Object.keys(SETUPS)]));
    const withOutput = pages.filter(({ text, commands }) => commands.some((it) => outputShown(text, it).length > 0));
    expect(withOutput.length).toBeGreaterThan(1);
  });

  for (const { path, text, commands } of pages) {
    it.skipIf(CAN_RUN[path] === false)(`run as ${path} has them`, async () => {
      const { folder, env } = (await SETUPS[path]?.()) ?? { folder: scratchFolder() };
      const bin = scratchFolder();
      symlinkSync(packageFile('dist/bin/scout.js'), join(bin, 'scout'));
      symlinkSync(packageFile('examples'), join(folder, 'examples'));
      const PATH = [bin, process.env.PATH].join(delimiter);
      for (const command of commands) {
        const { status, stdout, stderr } = await run('sh', ['-c', command], { cwd: folder, env: { ...env, PATH } });
        expect(VERDICT_STATUSES, `${command}\n${stderr}`).toContain(status);
        // Node also exits 1 when it crashes.
        expect(stderr, command).not.toMatch(/^scout: |^ +at /m);
        for (const line of outputShown(text, command)) expect(stdout).toContain(line);
      }
    });
  }
});
