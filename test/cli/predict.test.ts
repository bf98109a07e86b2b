import { describe, expect, it } from 'vitest';
import { asMarkdown } from '../../src/check/predict/markdown.js';
import { packageFile } from '../../src/io/package-file.js';
import { accessTo, startApic } from '../support/apic.js';
import { scratchFolder } from '../support/files.js';
import { scout } from '../support/processes.js';

const example = (name: string) => packageFile(`examples/predict/${name}`);
const predict = (change: string, ...flags: string[]) => scout(['predict', example('fabric'), change, ...flags]);

describe('scout predict', () => {
  it.each([
    ['open-ssh.json', 0, 'shop/store/web to shop/store/app: tcp/22'],
    [
      'web-to-db.xml',
      1,
      'web stays out of the database: shop/store/web reaches shop/store/db on tcp/5432 and tcp/6379',
    ],
    ['drop-postgres.ansible.json', 1, 'shop/store/app cannot reach shop/store/db on tcp/5432'],
    ['monitoring.plan.json', 1, 'leaf 102 would overflow'],
  ])('answers the example %s as the docs say', async (change, status, text) => {
    const answer = await predict(example(change), '--requirements', example('requirements.yaml'));
    expect(answer).toMatchObject({ status, stdout: expect.stringContaining(text) });
  });

  it('fails a pipeline on what it is told to, and keeps the verdict', async () => {
    const { status, stdout } = await predict(example('open-ssh.json'), '--fail-on', 'loss,gain', '--json');
    expect([status, JSON.parse(stdout)]).toMatchObject([1, { format: 1, verdict: 'safe' }]);
    const spared = await predict(example('open-ssh.json'), '--fail-on', 'loss', '--markdown');
    expect(spared).toMatchObject({ status: 0, stdout: expect.stringMatching(/^### ✅ fabric: the change is safe/) });
  });

  it('exits 3 for what it does not understand, and 2 for what is no change', async () => {
    const folder = scratchFolder({ 'odd.xml': '<fvTenant name="shop"><vzOdd/></fvTenant>', 'prose.txt': 'open ssh' });
    expect((await predict(`${folder}/odd.xml`)).status).toBe(3);
    expect(await predict(`${folder}/prose.txt`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('line 1'),
    });
  });

  it('fails a pipeline on an empty file, and passes a plan without changes', async () => {
    const plan = { format_version: '1.2', terraform_version: '1.9.0', planned_values: {}, configuration: {} };
    const folder = scratchFolder({ 'failed.json': '', 'idle.json': plan });
    expect(await predict(`${folder}/idle.json`, `${folder}/failed.json`)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('failed.json is empty'),
    });
    expect(await predict(`${folder}/idle.json`)).toMatchObject({ status: 0, stdout: expect.stringContaining('safe') });
  });

  it('writes nothing to a live fabric', async () => {
    const apic = await startApic();
    const { folder, env } = await accessTo(apic);
    const change = `${scratchFolder({ 'c.xml': '<vzBrCP dn="uni/tn-shop/brc-web-app" status="deleted"/>' })}/c.xml`;
    const { version } = apic.fabric;
    const { stdout } = await scout(['predict', 'dc1', change, '--config', `${folder}/scout.yaml`], { env });
    expect(stdout).toContain('shop/app/web to shop/app/app: tcp/8080');
    expect(apic.fabric.version).toBe(version);
  });
});

it('a name stays text in Markdown', () => {
  const lines = [{ text: '<img src=x> [a](b) @team #1 **b**\n# https://x' }];
  expect(
    asMarkdown({ tone: 'plain', title: 't', parts: [{ heading: 'H', lines }] })
      .split('\n')
      .at(-1),
  ).toBe('- \\<img src=x\\> \\[a\\](b) @&#8203;team #&#8203;1 \\*\\*b\\*\\* #&#8203; https:&#8203;//x');
});
