import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/io/package-file.js';
import { scratchFolder } from '../support/files.js';
import { freePort, redisServer, startRedis } from '../support/redis.js';
import { threeTierFiles } from '../support/three-tier.js';

function project(
  fabric: object = { allowReinstall: true },
  env: Record<string, string> = {},
  files = threeTierFiles(),
) {
  const settings = { fabrics: { dc1: { source: { type: 'simulated', path: '.' }, ...fabric } } };
  const cwd = scratchFolder({ ...files, 'scout.yaml': settings });
  const reinstall = (...args: string[]) =>
    new Promise<{ status: unknown; out: string; err: string }>((resolve) => {
      const argv = [packageFile('dist/bin/scout.js'), 'reinstall', ...args];
      execFile(process.execPath, argv, { cwd, env }, (error, out, err) =>
        resolve({ status: error?.code ?? 0, out, err }),
      );
    });
  const mended = () =>
    ['S2', 'S3'].filter((id) => readFileSync(join(cwd, `rules/${id}.jsonl`), 'utf8').includes('700'));
  return { reinstall, mended };
}

describe('scout reinstall', () => {
  it('prints the plan, and with --yes applies it and exits as the next check does, with no Redis', async () => {
    const { reinstall, mended } = project();
    expect(await reinstall('dc1')).toMatchObject({ status: 1, out: expect.stringMatching(/Step 2.*Add --yes/s) });
    expect(mended()).toEqual([]);
    expect(await reinstall('dc1', '--switch', 'S3', '--yes')).toMatchObject({ status: 1, err: '' });
    expect(mended()).toEqual(['S3']);
    expect(await reinstall('dc1', '--suspect', 'port700', '--yes')).toMatchObject({
      status: 0,
      out: expect.stringContaining('Fixed'),
    });
  });

  it.each([
    ['without allowReinstall', {}, 'dc1', 'allowReinstall'],
    ['past a second approver', { allowReinstall: true, secondApprover: true }, 'dc1', 'second approver'],
    ['to a snapshot', {}, '.', 'snapshot cannot be written to'],
  ])('does not write %s', async (_name, fabric, source, reason) => {
    const { reinstall, mended } = project(fabric);
    expect(await reinstall(source, '--yes')).toEqual({
      status: 2,
      out: expect.stringContaining('Step 1'),
      err: expect.stringContaining(reason),
    });
    expect(mended()).toEqual([]);
  });

  it('removes a wide permit that traffic depends on only with --stop-traffic, and does not call that fixed', async () => {
    const files = threeTierFiles(['S3']);
    files['rules/S3.jsonl'] += '{"priority":50,"scope":101,"action":"permit"}\n';
    const { reinstall } = project(undefined, undefined, files);
    expect(await reinstall('dc1', '--remove-extra', '--yes')).toMatchObject({
      status: 2,
      err: expect.stringContaining('add --stop-traffic'),
    });
    expect(await reinstall('dc1', '--remove-extra', '--yes', '--stop-traffic')).toMatchObject({
      status: 1,
      out: expect.stringMatching(/Partly fixed: .* gone, but other rules are now missing/),
    });
  });

  it('does not write when the Redis that holds the lock is away', async () => {
    const { reinstall, mended } = project(undefined, { REDIS_URL: `redis://127.0.0.1:${await freePort()}` });
    expect(await reinstall('dc1', '--yes')).toMatchObject({
      status: 2,
      err: expect.stringContaining('cannot reach Redis'),
    });
    expect(mended()).toEqual([]);
  });

  it.skipIf(!redisServer)('shares the lock and the journal through REDIS_URL, and so can undo', async () => {
    const { reinstall, mended } = project(undefined, { REDIS_URL: (await startRedis()).url });
    const rivals = await Promise.all([reinstall('dc1', '--yes'), reinstall('dc1', '--yes')]);
    const planIds = rivals.flatMap(({ out }) => /--undo (\w+)/.exec(out)?.[1] ?? []);
    expect(planIds).toHaveLength(1);
    expect(await reinstall('dc1', '--undo', planIds[0]!, '--yes')).toMatchObject({
      status: 1,
      out: expect.stringContaining('Undone'),
    });
    expect(mended()).toEqual([]);
  });
});
