import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readSavedFile } from '../../../../src/fabrics/aci/saved/read-file.js';
import { findAciCaptures } from '../../../support/needs.js';
import { check, collect } from '../checking.js';
import { IMPLICIT, session } from '../leaf-builders.js';
import { app, consumes, on, provides } from '../policy-builders.js';
import { db, prod, SHOP, shop, web } from '../shop.js';

const captures = findAciCaptures();
const bytesOf = (file: string) => readFileSync(join(captures!, file));
const filesIn = (folder: string) =>
  readdirSync(join(captures!, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(json|txt)$/.test(name))
    .map((name) => `${folder}/${name}`);

function countOf(file: string, className: string) {
  const { dumps } = readSavedFile(bytesOf(file), file);
  return dumps
    .flatMap(({ objects, rules }) => [...objects, ...(rules?.toObjects() ?? [])])
    .filter((object) => object.className === className).length;
}

describe.skipIf(!captures)('real files', () => {
  it("all load, except other tools' reports and views that hold no rules to compare, which are named", async () => {
    const unused = [];
    for (const file of ['policy', 'faults', 'audit', 'rules'].flatMap(filesIn)) {
      if (readSavedFile(bytesOf(file), file).dumps.length === 0) unused.push(file);
    }
    expect(unused.sort()).toEqual([
      'audit/aaaModLR-one-line-digest.txt',
      'rules/aclqos-zoning-rules-2014.txt',
      'rules/contractchecker-output.txt',
      'rules/policy-mgr-stats-2014.txt',
    ]);
  });

  it.each([
    ['rules/contract_parser-output.txt', 'actrlRule', 7],
    ['rules/table-7col-2014-a.txt', 'actrlRule', 25],
    ['rules/table-7col-2014-b.txt', 'actrlRule', 25],
    ['rules/table-8col-grep-2018.txt', 'actrlRule', 1],
    ['rules/table-8col-grep-2018.txt', 'actrlEntry', 1],
    ['rules/table-11col-intent.txt', 'actrlRule', 3],
    ['rules/table-11col-intent.txt', 'actrlEntry', 3],
    ['faults/assorted.moquery.txt', 'faultInst', 18],
    ['faults/faultInst-production-2019.json', 'faultInst', 1042],
    ['audit/aaaModLR-static-path-deleted.txt', 'aaaModLR', 2],
    ['policy/generated/tenant-large.json', 'vzEntry', 558],
    ['policy/lab-fabric/tn-shared-services.json', 'fvRsConsIf', 23],
  ])('%s gives its %s objects', (file, className, count) => {
    expect(countOf(file, className)).toBe(count);
  });

  it('of a configuration export are refused for their lack of pcTags', async () => {
    const files = Object.fromEntries(filesIn('policy/lab-fabric').map((file) => [file, bytesOf(file)]));
    await expect(collect(files)).rejects.toThrow('has no pcTags');
  });

  it('show node 510 as down among 1,042 faults, and give a leaf with other faults no cause', async () => {
    const policy = shop(...prod(), app('app', web(on(337), consumes('sql')), db(on(510), provides('sql'))));
    const faults = bytesOf('faults/faultInst-production-2019.json');
    const report = await check({ 'policy.json': policy, 'faults.json': faults, 'a.txt': session(337, IMPLICIT) });
    expect(report.switches).toMatchObject([
      { id: '337', missing: 2 },
      { id: '510', status: 'not-checked' },
    ]);
    expect(report.rootCauses).toMatchObject([{ signature: 'switch-unresponsive', switch: '510' }]);
    expect(report.hypothesis.flatMap(({ causes }) => causes)).toEqual(['unknown']);
  });

  it('show a full TCAM from F3545', async () => {
    const faults = bytesOf('faults/F3544-F3545-rule-programming.moquery.txt');
    const report = await check({ 'policy.json': SHOP, 'faults.txt': faults, 'a.txt': session(101, IMPLICIT) });
    expect(report.rootCauses).toContainEqual(expect.objectContaining({ signature: 'tcam-overflow', switch: '101' }));
  });
});
