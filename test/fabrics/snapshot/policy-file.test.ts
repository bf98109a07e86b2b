import { describe, expect, test } from 'vitest';
import { compileSnapshot } from '../../../src/fabrics/snapshot/compile.js';
import { parsePolicyFile } from '../../../src/fabrics/snapshot/policy-file.js';
import { formatRuleLine } from '../../../src/fabrics/snapshot/rule-line.js';
import { ScoutError } from '../../../src/model/errors.js';
import { objectsOf } from '../../../src/model/policy.js';
import { dice } from '../../support/dice.js';
import { mutate, REPLY, REQUEST, samplePolicy } from './sample.js';

const TEXT = JSON.stringify(samplePolicy(), null, 2);
const parse = (text: string) => parsePolicyFile(text, 'policy.json');
const compile = (changes = {}) => compileSnapshot(parse(JSON.stringify({ ...samplePolicy(), ...changes })));
const linesOn = (policy, id: string) =>
  [...policy.rules.select(policy.rulesOn(id))].map((rule) => formatRuleLine(rule));
const [front, back] = samplePolicy().epgs;

describe('compiling a policy', () => {
  test('puts a request and its reply on the switches of both EPGs, and on no other', () => {
    const policy = compile({ switches: [{ id: 'S1' }, { id: 'S2' }, { id: 'S3' }] });
    expect(['S1', 'S2', 'S3'].map((id) => linesOn(policy, id))).toEqual([[REQUEST, REPLY], [REQUEST, REPLY], []]);
  });

  test('yields a rule once, with all the objects that it comes from', () => {
    const policy = compile({
      epgs: [
        { ...front, consumes: ['api', 'again'], switches: ['S1', 'S2'] },
        { ...back, provides: ['api', 'again'] },
      ],
      contracts: ['api', 'again'].map((id) => ({ id, filters: ['https', 'https'] })),
    });
    expect(linesOn(policy, 'S2')).toEqual([REQUEST, REPLY]);
    const ids = objectsOf(policy, 0).map((object) => policy.objects[object]!.id);
    expect(ids.sort()).toEqual(['Back', 'Front', 'again', 'api', 'https', 'prod']);
  });

  test('joins neither an EPG to itself nor two VRFs, in which a tag may repeat', () => {
    const vrfs = [...samplePolicy().vrfs, { id: 'test', scope: 8 }];
    const policy = compile({
      vrfs,
      epgs: [
        { ...front, provides: ['api'] },
        { ...back, vrf: 'test', tag: 20 },
      ],
    });
    expect(policy.rules.length).toBe(0);
  });
});

describe('a policy file', () => {
  test('means the same with keys in capitals, numbers as strings and another spelling of its time', () => {
    const respelt = TEXT.replace(/"\w+":/g, (key) => key.toUpperCase())
      .replace(/: (\d+)/g, ': "$1"')
      .replace('tcp', 'TCP')
      .replace('2026-03-01T12:00:00Z', '2026/03/01 13:00 +01:00');
    expect(parse(respelt).takenAt).toBe(Date.UTC(2026, 2, 1, 12));
    expect(linesOn(compileSnapshot(parse(respelt)), 'S1')).toEqual([REQUEST, REPLY]);
  });

  test.each([
    ['"format": 1', '"format": 2', 'format: this version of Scout reads format 1 only'],
    ['"dstPort": 443', '"dstPrt": 443', 'filters[0].entries[0]: unknown field "dstPrt"'],
    ['"tag": 21', '"tag": 65536', 'epgs[1].tag'],
    ['"tag": 21', '"tag":  20', 'epgs[1].tag: duplicate: EPG "Front" already has this tag'],
    ['"id": "S2"', '"id":  "S1"', 'switches[1].id: duplicate'],
    ['"id": "S2"', '"id": "../S2"', 'switches[1].id: a switch id names a file'],
    ['"vrf": "prod"', '"vrf": "prd"', 'epgs[0].vrf: the policy has no VRF "prd"'],
    ['"provides": []', '"provides": ["ap"]', 'epgs[0].provides: the policy has no contract "ap"'],
    ['"provides": []', '"provides": "api"', 'epgs[0].provides: expected a list'],
    ['"provides": []', '"endpoints": ["10.0.0.0/33"]', 'epgs[0].endpoints[0]: expected an address'],
    ['"tag": 21', '"tag" 21', 'not valid JSON'],
    ['"tag": 21', '"tag": oops', 'not valid JSON'],
  ])('names the line where %s became %s', (good, bad, cause) => {
    const line = TEXT.slice(0, TEXT.indexOf(good)).split('\n').length;
    expect(() => parse(TEXT.replace(good, bad))).toThrow(`policy.json, line ${line}: ${cause}`);
  });

  test('is refused wherever it is cut off', () => {
    for (let length = 0; length < TEXT.length; length++) {
      const cut = TEXT.slice(0, length);
      expect(() => parse(cut)).toThrow(`line ${cut.trimEnd().split('\n').length}: not valid JSON`);
    }
  });

  test('is compiled or refused with its line, however it is mutated', () => {
    const below = dice(1);
    const errors = Array.from({ length: 2000 }).flatMap(() => {
      try {
        compileSnapshot(parse(mutate(TEXT, below)));
        return [];
      } catch (error) {
        return [error];
      }
    });
    expect(errors.length).toBeGreaterThan(500);
    expect(
      errors.filter((error) => !(error instanceof ScoutError && /^policy\.json, line \d+/.test(error.message))),
    ).toEqual([]);
  });
});
