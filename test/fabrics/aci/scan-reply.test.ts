import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ruleAttributes } from '../../../src/demo/apic/leaves.js';
import { contentOf } from '../../../src/fabrics/aci/leaf/capture.js';
import { flattenTrees } from '../../../src/fabrics/aci/managed-object.js';
import { readSavedFile } from '../../../src/fabrics/aci/saved/read-file.js';
import { scanReply } from '../../../src/fabrics/aci/scan/scan-reply.js';
import { usedPart } from '../../../src/fabrics/aci/used-attributes.js';

const oneOf = fc.constantFrom;
const text = fc.string({ unit: oneOf('a', ' ', '"', '\\', '}', ',', '/', '\n'), maxLength: 12 });
const naming = {
  scopeId: oneOf('2490370', '16777200'),
  sPcTag: oneOf('any', '15', '49153'),
  dPcTag: oneOf('any', '16386'),
};
const rule = fc
  .record({
    ...naming,
    node: oneOf('101', '102', '1021'),
    id: fc.nat(99_999).map(String),
    fltId: oneOf('5', '57', 'implicit', 'default'),
    action: oneOf('permit', 'permit,log', 'deny,log', 'redir'),
    prio: oneOf('fully_qual', 'any_any_any'),
    operSt: oneOf('enabled', 'disabled', ''),
    modTs: oneOf('2026-01-05T09:00:00.000+00:00', '2026-01-05T03:00:00.000-07:00', 'never'),
    descr: text,
  })
  .map(({ node, ...own }) => {
    const rn = `scope-${own.scopeId}/rule-${own.scopeId}-s-${own.sPcTag}-d-${own.dPcTag}-f-${own.fltId}`;
    return { actrlRule: { attributes: { ...ruleAttributes(own), dn: `topology/pod-1/node-${node}/sys/actrl/${rn}` } } };
  });
const epg = fc
  .record(
    { dn: oneOf('uni/tn-a/ap-b/epg-c', 'uni/tn-a/ap-b/epg-cd'), name: text, descr: text, pcTag: oneOf('16386', 'any') },
    { requiredKeys: ['dn'] },
  )
  .map((attributes) => ({ fvAEPg: { attributes } }));
const reply = fc
  .tuple(fc.array(fc.oneof({ arbitrary: rule, weight: 4 }, epg), { minLength: 1, maxLength: 12 }), oneOf(0, 2))
  .map(([imdata, indent]) => JSON.stringify({ totalCount: String(imdata.length), imdata }, null, indent));

function byJsonParse(json: string) {
  const { objects, rules } = contentOf(flattenTrees(JSON.parse(json).imdata, 'reply').map(usedPart));
  return { objects, rules: rules.all(), nodes: [...rules.byNode().keys()] };
}

function byScanning(json: string) {
  const scanned = scanReply(Buffer.from(json));
  return scanned && { objects: scanned.objects, rules: scanned.rules.all(), nodes: [...scanned.rules.byNode().keys()] };
}

test('a flat reply is scanned, and gives what JSON.parse does', () => {
  fc.assert(
    fc.property(reply, (json) => {
      expect(byScanning(json)).toEqual(byJsonParse(json));
    }),
    { seed: 16, numRuns: 300 },
  );
});

test('a damaged reply is either left alone, or still gives what JSON.parse does', () => {
  let scannedCount = 0;
  const damage = fc.tuple(fc.nat(), fc.nat(3), oneOf('', '"', '\\', ',', '}', ']', '7', 'x', '\n', '","id":"1'));
  fc.assert(
    fc.property(reply, damage, (json, [place, length, put]) => {
      const at = place % json.length;
      const damaged = json.slice(0, at) + put + json.slice(at + length);
      const scanned = byScanning(damaged);
      if (!scanned) return;
      scannedCount++;
      expect(scanned).toEqual(byJsonParse(damaged));
    }),
    { seed: 16, numRuns: 3000 },
  );
  expect(scannedCount).toBeGreaterThan(100);
});

test('the latest time is found across zones', () => {
  const item = (id: string, modTs: string) => ({
    actrlRule: {
      attributes: {
        ...ruleAttributes({ id, scopeId: '9', sPcTag: id, dPcTag: 'any', fltId: '5', action: 'permit', modTs }),
        dn: 'sys/actrl/r',
      },
    },
  });
  const imdata = [
    item('1', '2026-01-05T09:00:00.000+00:00'),
    item('2', '2026-01-05T03:00:00.000-07:00'),
    item('3', 'never'),
  ];
  expect(scanReply(Buffer.from(JSON.stringify({ imdata })))?.rules.latest).toBe(Date.parse('2026-01-05T10:00:00Z'));
});

test('boxed rows give the same rules in bulk as one by one, and a garbled one is still named by its line', () => {
  const rows = [
    '| Rule ID | SrcEPG | DstEPG | FilterID |   Dir   |  operSt  |  Scope  | Name |      Action      |    Priority    |',
    '+---------+--------+--------+----------+---------+----------+---------+------+------------------+----------------+',
    '|   4101  |   0    |   0    | implicit | uni-dir | enabled  | 2490370 |      |     deny,log     | any_any_any(21)|',
    '|   4102  | 16386  | 49153  |    5     | uni-dir | enabled  | 2490370 | a:b  |      permit      | fully_qual(7)  |',
    '|   4103  | 49153  | 16386  |    6     | uni-dir | disabled | 2490370 | a:b  | redir(destgrp-3) | fully_qual(7)  |',
    '|   4104  | 49153  |   0    | default  | uni-dir | enabled  | 2490370 | a:b  |      permit      | src_any_any(15)|',
    '+---------+--------+--------+----------+---------+----------+---------+------+------------------+----------------+',
  ];
  const read = (lines: string[]) => {
    const [dump] = readSavedFile(Buffer.from(lines.join('\n')), 'leaf.txt').dumps;
    return { damage: dump.damage, rules: dump.rules?.all() };
  };
  // An indented row is read by itself.
  const oneByOne = read(rows.map((row) => ` ${row}`));
  expect(oneByOne.rules).toHaveLength(4);
  expect(read(rows)).toEqual(oneByOne);
  expect(read(rows.with(4, rows[4].replace('49153', '99999'))).damage).toMatch(/^leaf.txt, line 5: the pcTag "99999"/);
});
