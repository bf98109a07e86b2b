import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { predict } from '../../../../src/check/predict/predict.js';
import { readChange } from '../../../../src/fabrics/aci/changes/read-change.js';
import { readProposal, readProposalAt } from '../../../../src/fabrics/read-proposal.js';
import { lines, unchecked } from '../../../check/predict/predicting.js';
import { findAciCaptures } from '../../../support/needs.js';
import { collect } from '../checking.js';
import { filter, mo, reply, tenant } from '../policy-builders.js';
import { SHOP } from '../shop.js';

const steps = (text: string) => readChange(text, 'change').edits.map(({ action, dn }) => `${action} ${dn}`);
const FILTER = JSON.stringify(tenant('shop', mo('vzFilter', { name: 'f' })));
const STEPS = ['put uni/tn-shop', 'put uni/tn-shop/flt-f'];

describe('a payload', () => {
  it.each([
    `\n\n${FILTER}\n`,
    `[${FILTER}]`,
    '{"FVTENANT":{"attributes":{"Name":" shop ","Status":"Created, Modified"},"children":[{"vzFilter":{"attributes":{"rn":"flt-f"}}}]}}',
    '<?xml version="1.0"?><!-- a > b --><fvTenant name="shop" descr="a > b"><vzFilter name="f"/></fvTenant><!-- end -->',
    'timestamp: 10:01:02 DEBUG\nmethod: GET\nurl: https://a/api/mo/uni.json\nresponse: {"imdata":[{"fvAp":{"attributes":{}}}]}\n' +
      `method: POST url: https://a/api/node/mo/uni.json payload: ${FILTER}`,
  ])('is read from %s', (text) => {
    expect(steps(text)).toEqual(STEPS);
  });

  it('is read in UTF-16 with a mark', async () => {
    expect(await readProposal(Buffer.from(`\ufeff${FILTER}\r\n`, 'utf16le'), 'change')).toEqual(
      readChange(FILTER, 'change'),
    );
  });

  it('is placed by a URL that names it or its parent, and a DELETE by its URL alone', () => {
    const post = (dn: string) =>
      `method: POST\nurl: /api/mo/${dn}.json\npayload{"vzFilter":{"attributes":{"name":"f"}}}\n`;
    const text = `${post('uni/tn-shop')}${post('uni/tn-shop/flt-f')}method: DELETE\nurl: /api/mo/uni/tn-shop/flt-f.json`;
    expect(steps(text)).toEqual(['put uni/tn-shop/flt-f', 'put uni/tn-shop/flt-f', 'delete uni/tn-shop/flt-f']);
  });

  it.each([
    ['no bytes', Buffer.alloc(0)],
    ['only blanks', Buffer.from(' \t\r\n\n')],
    ['only a UTF-8 mark', Buffer.from('\ufeff')],
    ['what PowerShell writes for no output', Buffer.from('\ufeff\r\n', 'utf16le')],
  ])('that has %s is refused', async (_, bytes) => {
    await expect(readProposal(bytes, 'out.json')).rejects.toThrow('out.json is empty. The command that wrote it');
  });

  it('that is all commented out holds no change, and says so', () => {
    const change = readChange('<!-- <fvTenant name="shop"/> -->', 'out.xml');
    expect(change).toMatchObject({ edits: [], notes: ['out.xml holds no change.'] });
  });

  it.each([
    [`${FILTER}\n\n${FILTER.slice(0, -2)}`, 'change, line 3: not valid JSON. It ends too soon'],
    ['<fvTenant name="a"/>\n<fvTenant name="b">\n<fvAp></fvTenant>', 'change, line 3: not valid XML'],
    ['<!DOCTYPE a [<!ENTITY b "c">]><fvTenant name="&b;"/>', 'a DOCTYPE is not allowed'],
    ['{"name":"shop"}', 'is not a change that Scout knows'],
    ['{"fvTenant":{"atributes":{}}}', 'is not an APIC object'],
    ['please open port 22', 'change, line 1: neither JSON nor XML'],
    ['['.repeat(1000), 'levels of nesting'],
  ])('is refused with its place and cause: %#', (text, reason) => {
    expect(() => readChange(text, 'change')).toThrow(reason);
  });

  it('is refused past the size limit', async () => {
    await expect(readProposal(Buffer.alloc(65 * 2 ** 20), 'big')).rejects.toThrow('larger than the limit of 64 MiB');
  });
});

it('an archive is a second policy', async () => {
  expect(await readProposal(gzipSync(JSON.stringify(SHOP)), 'export.gz')).toMatchObject({ replaces: ['uni'] });
});

const captures = findAciCaptures();

describe.skipIf(!captures)('the published samples', () => {
  const folder = join(captures ?? '', 'changes');
  const ANSIBLE = 'ansible-three-tier.output.json';

  async function predictSamples(...files: string[]) {
    const others = ['Heroes', 'imapex101', 'ans_test_create'].map((name) => tenant(name, filter({ name: 'f' }, {})));
    const collection = await collect({
      'policy.json': reply(SHOP, tenant('common', filter({ name: 'default' }, {})), ...others),
    });
    return predict(collection, await Promise.all(files.map((file) => readProposalAt(join(folder, file)))));
  }

  it('are all understood', async () => {
    const files = readdirSync(folder).filter((file) => file !== 'SOURCES.md');
    expect(files).toHaveLength(8);
    const prediction = await predictSamples(ANSIBLE, ...files.filter((file) => file !== ANSIBLE));
    expect(unchecked(prediction)).toEqual([]);
    expect(prediction.dangling.map(({ message }) => message)).toContain(
      'The bridge domain "Hero_Land" that it names does not exist.',
    );
  });

  it("give the directions of Ansible's relations, and not of its names", async () => {
    expect(lines((await predictSamples(ANSIBLE)).gained)).toEqual([
      'App_EPG > Web_EPG tcp/1433',
      'DB_EPG > App_EPG tcp/1521',
    ]);
  });
});
