import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { leafFile } from '../../../../src/fabrics/aci/saved/collection.js';
import { scratchFolder } from '../../../support/files.js';
import { checkFolder, open } from '../checking.js';
import { IMPLICIT, ruleTable, session } from '../leaf-builders.js';
import { mo, node, reply, tenant } from '../policy-builders.js';
import { SHOP } from '../shop.js';

const SECRET = 'planted-secret';

async function collected() {
  const created = '2026-02-01T12:00:00Z';
  const source = scratchFolder({
    'policy.json': reply(SHOP, node(101), node(102), node(103, { fabricSt: 'inactive' })),
    'secrets.json': reply(
      tenant(
        'shop',
        mo(
          'fvCtx',
          { name: 'prod', descr: SECRET, annotation: SECRET },
          mo('snmpCommunityP', { rn: `community-${SECRET}` }),
        ),
      ),
      mo('aaaModLR', {
        dn: 'subj-[uni/userext/user-a]/mod-1',
        affected: 'uni/userext/user-a',
        changeSet: SECRET,
        created,
      }),
      mo('aaaModLR', {
        dn: 'subj-[uni/tn-shop/brc-sql]/mod-2',
        affected: 'uni/tn-shop/brc-sql',
        sessionId: SECRET,
        created,
      }),
    ),
    'a.txt': session(101, IMPLICIT),
    'b.txt': `leaf102# show zoning-rule | grep implicit\n${ruleTable(IMPLICIT)}`,
    'notes.txt': 'called the carrier',
  });
  const target = scratchFolder();
  await open(source).save(target);
  return { source, target };
}

describe('a collected folder', () => {
  it('gives the same report as its source', async () => {
    const { source, target } = await collected();
    const report = await checkFolder(source);
    expect(report.switches.map(({ status, partial }) => partial ?? status)).toEqual([
      'inconsistent',
      true,
      'not-checked',
    ]);
    expect(await checkFolder(target)).toEqual(report);
  });

  it('holds no secret', async () => {
    const { target } = await collected();
    const files = readdirSync(target, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.json'));
    expect(files).toContain(join('objects', 'aaaModLR.json'));
    for (const name of files) expect(readFileSync(join(target, name), 'utf8')).not.toContain(SECRET);
  });

  it("reads a leaf's file only when that leaf is asked for", async () => {
    const { target } = await collected();
    writeFileSync(join(target, leafFile('102')), '{"imdata":[');
    const collection = await open(target).collect();
    expect(await collection.readSwitch('101')).toMatchObject({ status: 'read' });
    await expect(collection.readSwitch('102')).rejects.toThrow('leaves/node-102.json, line 1');
  });

  it('notices a file that is gone', async () => {
    const { target } = await collected();
    rmSync(join(target, leafFile('101')));
    expect((await checkFolder(target)).switches[0]).toMatchObject({ status: 'not-checked' });
    rmSync(join(target, 'objects/fvRsCons.json'));
    await expect(checkFolder(target)).rejects.toThrow('fvRsCons.json was collected, but is not there');
  });

  it('lets no leaf id lead out of it', () => {
    expect(leafFile('../../etc/x')).toBe('leaves/node-..%2F..%2Fetc%2Fx.json');
  });

  it('is read in format 1, and refused in a later one', async () => {
    const manifest = {
      format: 1,
      fabric: 'dc1',
      takenAt: '2026-02-01T12:00:00Z',
      leaves: [{ id: '101', reason: 'timed out' }],
    };
    expect(await checkFolder(scratchFolder({ 'policy.json': SHOP, 'scout-collection.json': manifest }))).toMatchObject({
      fabric: 'dc1',
      takenAt: '2026-02-01T12:00:00.000Z',
      switches: [{ id: '101', reason: 'timed out' }],
    });
    const later = scratchFolder({ 'scout-collection.json': { ...manifest, format: 2, more: true } });
    await expect(checkFolder(later)).rejects.toThrow('has format 2');
  });
});
