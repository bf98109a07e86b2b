import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/io/package-file.js';
import { exampleFabric } from '../support/bot.js';
import { scratchFolder } from '../support/files.js';
import { scout } from '../support/processes.js';
import { threeTierFiles } from '../support/three-tier.js';

const example = (name: string) => packageFile(`examples/${name}`);

describe('scout check', () => {
  it("gives exactly EPG Web and contract Web-App for the paper's Figure 2 on S2", async () => {
    const { status, stdout } = await scout([
      'check',
      example('missing-rule'),
      '--json',
      '--algorithm',
      'scout',
      '--switch',
      'S2',
    ]);
    const report = JSON.parse(stdout);
    expect(status).toBe(1);
    expect(report.hypothesis.map(({ kind, id }) => `${kind} ${id}`).sort()).toEqual(['contract Web-App', 'epg Web']);
    expect(report).toMatchObject({
      format: 1,
      verdict: 'inconsistent',
      summary: { suspectSet: 5, reduction: 0.4 },
      switches: [
        {
          id: 'S2',
          status: 'inconsistent',
          missing: 1,
          extra: 0,
          examples: [{ type: 'blocked', packet: { scope: 101, src: 10, dst: 11, protocol: 6, dstPort: 80 } }],
        },
      ],
    });
  });

  it('does not advise reinstalling rules that a deny overrides', async () => {
    const files = threeTierFiles([]);
    files['rules/S3.jsonl'] += '{"priority":200,"scope":101,"protocol":"tcp","dstPort":700,"action":"deny"}\n';
    const { stdout } = await scout(['check', scratchFolder(files)]);
    expect(stdout.replace(/\s+/g, ' ')).toContain('overrides the policy, so reinstalling will not help');
  });

  it('mentions an active fault that names no switch, without taking it as the cause', async () => {
    const fault = { raisedAt: '2020-01-01T00:00:00Z', severity: 'major', message: 'TCAM full' };
    const folder = scratchFolder({ ...threeTierFiles(), 'faults.jsonl': JSON.stringify(fault) });
    expect(JSON.parse((await scout(['check', folder, '--json'])).stdout)).toMatchObject({
      rootCauses: [],
      notes: expect.arrayContaining([expect.stringContaining('An active fault names no switch')]),
    });
  });

  it('exits 0 when consistent and 3 when something was not checked', async () => {
    const fabric = exampleFabric();
    expect(await scout(['check', fabric.folder])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('deployed correctly'),
      stderr: '',
    });
    fabric.makeUnreadable('S3');
    expect(await scout(['check', fabric.folder])).toMatchObject({
      status: 3,
      stdout: expect.stringMatching(/Not checked\n {2}S3/),
    });
  });

  it.each([
    [['check', 'nowhere'], /^scout: nowhere is neither a folder nor a fabric/],
    [['check', example('three-tier'), '--switch', 'S9'], /^scout: There is no switch "S9"/],
    [['check', example('three-tier'), '--algorithm', 'best'], /ranked, scout, score/],
    [['check', 'dc1', '--config', 'absent.yaml'], /^scout: absent.yaml does not exist/],
    [['serve'], /scout init/],
  ])('exits 2 with one line for %j', async (args, message) => {
    const { status, stdout, stderr } = await scout(args);
    expect({ status, stdout, lines: stderr.trimEnd().split('\n').length }).toEqual({ status: 2, stdout: '', lines: 1 });
    expect(stderr).toMatch(message);
  });

  it('lists every rule as CSV', async () => {
    const { stdout } = await scout(['check', example('tcam-overflow'), '--csv']);
    expect(stdout.trimEnd().split('\n')).toHaveLength(1 + 6);
  });

  it("keeps a name's control characters out of the terminal", async () => {
    const fabric = exampleFabric('missing-rule');
    fabric.editPolicy((policy) => Object.assign(policy, { fabric: 'dc\u001b[2J1\nall is well' }));
    expect((await scout(['check', fabric.folder])).stdout.split('\n')[0]).toMatch(
      /^dc \[2J1 all is well: 1 rule missing/,
    );
  });

  it("finds a fabric and the user's signatures relative to the settings file", async () => {
    const folder = scratchFolder({
      'conf/scout.yaml': 'signatures: mine\nfabrics:\n  dc1:\n    source: { type: snapshot, path: ../snapshot }\n',
      'conf/mine/gremlins.yaml':
        'id: gremlins\ntitle: Gremlins\nmatch: { codes: [G1] }\nexplanation: They ate it.\nnextStep: Feed them.\nreinstallHelps: true\n',
    });
    exampleFabric('missing-rule', join(folder, 'snapshot')).addFault({
      raisedAt: '2026-03-01T11:50:00Z',
      switch: 'S2',
      code: 'G1',
      severity: 'major',
      message: 'Nibbling',
    });
    const { stdout } = await scout(['check', 'dc1', '--config', 'conf/scout.yaml', '--json'], { cwd: folder });
    expect(JSON.parse(stdout)).toMatchObject({
      fabric: 'dc1',
      rootCauses: [{ signature: 'gremlins', switch: 'S2', nextStep: 'Feed them.' }],
    });
  });
});

describe('scout collect', () => {
  it('saves a folder that gives the same report, and overwrites nothing', async () => {
    const out = join(scratchFolder(), 'saved');
    expect((await scout(['collect', example('tcam-overflow'), '--out', out])).status).toBe(0);
    expect(await scout(['check', out, '--json'])).toEqual(await scout(['check', example('tcam-overflow'), '--json']));

    const files = readdirSync(out);
    expect(await scout(['collect', example('three-tier'), '--out', out])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('not empty'),
    });
    expect(readdirSync(out)).toEqual(files);
  });
});

describe('scout trace', () => {
  it('prints what is intended and what each switch does', async () => {
    const { status, stdout } = await scout(['trace', example('missing-rule'), 'Web', 'App', 'tcp/80', '--json']);
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      intended: 'permit',
      switches: [
        { id: 'S1', actual: 'permit' },
        { id: 'S2', actual: 'deny' },
      ],
    });
  });
});
