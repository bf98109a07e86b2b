import { describe, expect, test } from 'vitest';
import { SNAPSHOT_LIMITS } from '../../../src/fabrics/snapshot/limits.js';
import { LineScanner } from '../../../src/fabrics/snapshot/line-scanner.js';
import { formatRuleLine, parseRuleLine } from '../../../src/fabrics/snapshot/rule-line.js';
import { parseRulesFile } from '../../../src/fabrics/snapshot/rules-file.js';
import { ScoutError } from '../../../src/model/errors.js';
import { between, HEADER_FIELDS, maxValue, oneOf } from '../../../src/model/header.js';
import { MatchPool } from '../../../src/model/match-pool.js';
import { ANY, type Rule } from '../../../src/model/rule.js';
import { RuleTable } from '../../../src/model/rule-table.js';
import { dice } from '../../support/dice.js';
import { mutate, REPLY, REQUEST, TABLE } from './sample.js';

const read = (content: string | Buffer) => [...parseRulesFile(Buffer.from(content), 'S1.jsonl', new MatchPool()).rules];

function outcome(work: () => Rule[]) {
  try {
    return work();
  } catch (error) {
    if (error instanceof ScoutError) return error.message;
    throw error;
  }
}

describe('a rules file', () => {
  test('takes a field that is left out as a wildcard', () => {
    expect(read('{"priority":5,"dst":3,"protocol":17,"srcPort":[10,20],"action":"deny"}')).toEqual([
      {
        priority: 5,
        scope: ANY,
        src: ANY,
        dst: 3,
        header: { protocol: oneOf(17), srcPort: between(10, 20) },
        action: 'deny',
      },
    ]);
  });

  test.each([
    ['a byte order mark', `\ufeff${TABLE}`],
    ['two files joined, each with its mark', `\ufeff${REQUEST}\n\ufeff${REPLY}`],
    ['UTF-16', Buffer.from(`\ufeff${TABLE}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(TABLE, 'utf16le').swap16()],
    ['CRLF', TABLE.replaceAll('\n', '\r\n')],
    ['CR', TABLE.replaceAll('\n', '\r')],
    ['blank lines and no last line end', `\n \t\n${REQUEST}  \n\n ${REPLY}`],
    ['capitals', TABLE.toUpperCase()],
    ['numbers as strings', TABLE.replace(/\d+/g, '"$&"')],
    ['numbers with a point', TABLE.replace(/\d+/g, '$&.0')],
    ['a port as a range in words', TABLE.replaceAll('443', '"443-443"')],
  ])('means the same with %s', (_name, content) => {
    expect(read(content)).toEqual([REQUEST, REPLY].map((line) => parseRuleLine(line, '')));
  });

  test.each([
    [REQUEST.replace('dstPort', 'dport'), 'unknown field "dport"'],
    [REQUEST.slice(0, 40), 'not valid JSON. It ends too soon'],
    [`${REQUEST},`, 'not valid JSON. Remove the last comma'],
    ['# leaf 1', 'not valid JSON. JSON has no comments'],
    ['[', 'not valid JSON. Write one object on each line'],
    [REQUEST + REPLY, 'not valid JSON'],
    [REQUEST.replace('443', '[443,80]'), 'dstPort: expected a number from 0 to 65535'],
    [REQUEST.replace('443', '65536'), 'dstPort'],
    [REQUEST.replace('443', 'null'), 'dstPort'],
    [REQUEST.replace('443', '[]'), 'dstPort'],
    [REQUEST.replace('443', `${'['.repeat(50_000)}${']'.repeat(50_000)}`), 'dstPort'],
    [REQUEST.replace('20', '-1'), 'src'],
    [REQUEST.replace('tcp', 'tpc'), 'protocol: expected a name'],
    [REQUEST.replace('permit', 'allow'), 'action'],
    ['{"action":"permit"}', 'priority: is required'],
    ['\0\0\0\0', 'not valid JSON'],
  ])('names the line and the cause of mistake %#', (line, cause) => {
    expect(() => read(`${REQUEST}\r\n\r\n${line}\r\n${REPLY}`)).toThrow(`S1.jsonl, line 3: ${cause}`);
  });

  test('names the line of a byte that is not UTF-8', () => {
    expect(() => read(Buffer.from(`${TABLE}{"label":"é"}`, 'latin1'))).toThrow('line 3: not valid UTF-8');
  });

  test('is refused past the limits on rules and on the length of a line', () => {
    const many = Buffer.alloc(31 * (SNAPSHOT_LIMITS.rulesOnSwitch + 1), '{"priority":0,"action":"deny"}\n');
    expect(() => parseRulesFile(many, 'S1.jsonl', new MatchPool())).toThrow('past the limit of 2,000,000 rules');
    expect(() => read('x'.repeat(SNAPSHOT_LIMITS.lineLength + 1))).toThrow('line 1 is past the limit');
  });

  test('carries every field of a rule, with several ranges', () => {
    const header = Object.fromEntries(
      HEADER_FIELDS.map((field) => [field, field === 'fragment' ? oneOf(1) : oneOf(0, maxValue(field))]),
    );
    const rule: Rule = { priority: -4, scope: 0, src: ANY, dst: 65535, header, action: 'unjudged' };
    expect(read(formatRuleLine(rule))).toEqual([rule]);
  });
});

describe('the byte scanner', () => {
  const spaced =
    '{ "action" : "deny",\t"srcPort": [ 1024 , "65535" ], "protocol": 132, "dst": 0, "priority": 2147483647 }';

  test.each([REQUEST, spaced, REPLY.toUpperCase()])('reads %s by itself', (line) => {
    const table = new RuleTable(new MatchPool());
    expect(new LineScanner(Buffer.from(line)).scanInto(table)).toBe(true);
    expect([...table]).toEqual([parseRuleLine(line, '')]);
  });

  test('changes neither the meaning nor the error of any mutated line', () => {
    const below = dice(1);
    let accepted = 0;
    for (let round = 0; round < 4000; round++) {
      const original = round % 2 ? REQUEST : spaced;
      const line = mutate(original, below);
      const defined = outcome(() => [...RuleTable.of(new MatchPool(), [parseRuleLine(line, 'S1.jsonl, line 2')])]);
      expect(
        outcome(() => read(`${original}\n${line}`).slice(1)),
        line,
      ).toEqual(defined);
      if (Array.isArray(defined)) accepted++;
    }
    expect(accepted).toBeGreaterThan(300);
  });
});
