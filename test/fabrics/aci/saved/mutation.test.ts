import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ScoutError } from '../../../../src/model/errors.js';
import { check, type Files } from '../checking.js';
import { filterTable, plainRuleTable, ruleObjects, ruleReply, ruleTable, session } from '../leaf-builders.js';
import { DB, OPS, SHOP, SHOP_ROWS } from '../shop.js';
import { archiveOf, moqueryOf, xmlOf } from './forms.js';

const RUNS = { seed: 7, numRuns: 40 };
const BASE = { 'policy.json': SHOP, 'filters.txt': filterTable(), 'leaf101.txt': session(101, SHOP_ROWS) };

/** The verdict, or "refused". Any error but a ScoutError fails the test. */
const outcomeOf = (files: Files) =>
  check({ ...BASE, ...files }).then(
    ({ verdict }) => verdict,
    (error) => (error instanceof ScoutError ? 'refused' : Promise.reject(error)),
  );

const FORMS = {
  'boxed table': (rows: string[]) => `leaf101# show zoning-rule\n${ruleTable(rows)}`,
  moquery: (rows: string[]) => moqueryOf('apic1# moquery -c actrlRule', ruleObjects(101, rows)),
  JSON: (rows: string[]) => JSON.stringify(ruleReply(101, rows), null, 1),
  XML: (rows: string[]) => `<imdata>${ruleObjects(101, rows).map(xmlOf).join('')}</imdata>`,
};

describe.each(Object.entries(FORMS))('a leaf as %s, cut off anywhere', (_, write) => {
  it('never shows a missing rule, and never hides a stale one behind a clean verdict', async () => {
    const healthy = write(SHOP_ROWS).trimEnd();
    const stale = write([...SHOP_ROWS, `${OPS} ${DB} 22 permit fully_qual(7)`]).trimEnd();
    const property = fc.asyncProperty(fc.noBias(fc.integer({ min: 0, max: 999 })), async (permille) => {
      const cut = (text: string) => ({ 'leaf101.txt': text.slice(0, (text.length * permille) / 1000) });
      expect(await outcomeOf(cut(healthy))).not.toBe('inconsistent');
      expect(await outcomeOf(cut(stale))).not.toBe('consistent');
    });
    await fc.assert(property, RUNS);
  });
});

describe('a damaged file gives a verdict or a clear error', async () => {
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(12), fc.string({ unit: 'binary-ascii', maxLength: 3 })), {
    minLength: 1,
    maxLength: 4,
  });
  it.each<[string, string, string | Buffer]>([
    ...Object.entries(FORMS).map(([name, write]): [string, string, string] => [name, 'leaf101.txt', write(SHOP_ROWS)]),
    ['plain table', 'leaf101.txt', plainRuleTable(SHOP_ROWS)],
    ['filter table', 'leaf101.txt', session(101, SHOP_ROWS)],
    ['policy as JSON', 'policy.json', JSON.stringify(SHOP)],
    ['policy as moquery', 'policy.json', moqueryOf('apic1# moquery -c fvTenant', [SHOP])],
    ['archive', 'policy.json', await archiveOf({ 'a.xml': xmlOf(SHOP) })],
  ])('%s', async (_, file, content) => {
    const property = fc.asyncProperty(edits, async (changes) => {
      const bytes = changes.reduce((before, [place, removed, added]) => {
        const at = place % before.length;
        return Buffer.concat([before.subarray(0, at), Buffer.from(added), before.subarray(at + removed)]);
      }, Buffer.from(content));
      expect(['consistent', 'inconsistent', 'incomplete', 'refused']).toContain(await outcomeOf({ [file]: bytes }));
    });
    await fc.assert(property, RUNS);
  });
});
