import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { SAVED_ACI_LIMITS } from '../../../../src/fabrics/aci/saved/limits.js';
import { scratchFolder } from '../../../support/files.js';
import { scout } from '../../../support/processes.js';
import { check, checkFolder, type Files } from '../checking.js';
import { app, consumes, epg, provides } from '../policy-builders.js';
import { prod, shop } from '../shop.js';
import { archiveOf } from './forms.js';

describe('saved output past a limit is refused', async () => {
  const megabyte = gzipSync(Buffer.alloc(2 ** 20));
  const nested = (open: string, close: string) => open.repeat(5000) + close.repeat(5000);
  const empty = Object.fromEntries(Array.from({ length: SAVED_ACI_LIMITS.files + 1 }, (_, name) => [`f${name}`, '']));

  const crowd = Array.from({ length: 2500 }, (_, n) =>
    epg(`g${n}`, 20_000 + n, 'prod', consumes('sql'), provides('sql')),
  );

  it.each<[string, Files, string]>([
    ['a contract between thousands of EPGs', { 'a.json': shop(...prod(), app('app', ...crowd)) }, '12,500,000 rules'],
    [
      'an archive that unpacks to too much',
      { 'a.gz': Buffer.concat(Array(300).fill(megabyte)) },
      'unpacks to more than',
    ],
    ['an archive of too many files', { 'a.tgz': await archiveOf(empty) }, 'more than the limit of 10,000 files'],
    [
      'deep JSON',
      { 'a.json': nested('{"fvAp":{"attributes":{"dn":"a"},"children":[', ']}}') },
      '200 levels of nesting',
    ],
    ['deep XML', { 'a.xml': nested('<fvAp>', '</fvAp>') }, 'nested more than 64'],
    ['deep folders', { [`${'a/'.repeat(10)}b`]: '' }, 'more than 8 folders deep'],
    ['a long line', { 'a.txt': `\n${'x'.repeat(200_000)}` }, 'a.txt, line 2: longer than'],
  ])('%s', async (_, files, message) => {
    await expect(check(files)).rejects.toMatchObject({ code: 'too-large', message: expect.stringContaining(message) });
  });

  it.each([
    ['a.json', () => `{"imdata":[${'{},'.repeat(9_000_000)}{}]}`, '16,000,000 values'],
    ['b.json', () => `{"imdata":${'['.repeat(20_000_000)}`, '200 levels of nesting'],
    ['a.xml', () => `<imdata>${'<a/>'.repeat(5_000_000)}</imdata>`, '4,000,000 tags'],
    ['a.txt', () => 'a\n'.repeat(11_000_000), '10,000,000 lines'],
  ])('%s of countless small parts, within a small heap', async (name, content, message) => {
    const env = { NODE_OPTIONS: '--max-old-space-size=160' };
    expect(await scout(['check', scratchFolder({ [name]: content() })], { env })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`past the limit of ${message}`),
    });
  });

  it('a large file, before it is read', async () => {
    const folder = scratchFolder({ 'a.json': '' });
    truncateSync(join(folder, 'a.json'), SAVED_ACI_LIMITS.fileBytes + 1);
    await expect(checkFolder(folder)).rejects.toThrow('larger than the limit of 256 MiB');
  });
});

describe('XML and archives', () => {
  it.each([
    ['<!DOCTYPE imdata [<!ENTITY a "b">]><imdata><fvTenant name="&a;"/></imdata>', 'a DOCTYPE is not allowed'],
    ['<imdata><fvTenant name="&a;"/></imdata>', 'undefined entity'],
  ])('expand no entity in %s', async (xml, message) => {
    await expect(check({ 'a.xml': xml })).rejects.toThrow(message);
  });

  it('name an archive that is cut off', async () => {
    const archive = await archiveOf({ 'a.json': '{}'.repeat(5000) });
    await expect(check({ 'a.tar.gz': archive.subarray(0, 60) })).rejects.toThrow(
      'a.tar.gz is a damaged or cut-off archive',
    );
  });
});
