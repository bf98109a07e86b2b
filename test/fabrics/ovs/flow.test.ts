import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseFlows } from '../../../src/fabrics/ovs/flow.js';
import { readFlowTable } from '../../../src/fabrics/ovs/flow-table.js';
import { judgeTable } from '../../../src/fabrics/ovs/judge-table.js';
import { readOvsMatch } from '../../../src/fabrics/ovs/read-match.js';
import { writeMatches } from '../../../src/fabrics/ovs/write-match.js';
import { ScoutError } from '../../../src/model/errors.js';
import { between, joinRanges, oneOf, valuesWhere } from '../../../src/model/header.js';
import { MatchPool } from '../../../src/model/match-pool.js';

const FIELDS = { scope: 'reg0', src: 'reg1', dst: 'reg2' };
const DUMP = `OFPST_FLOW reply (OF1.5) (xid=0x2): flags=[more]
 cookie=0x5, duration=0.014s, table=0, n_packets=0, n_bytes=0, hard_timeout=60, send_flow_rem importance=3, idle_age=0, priority=7,tcp,reg1=0xa/0xfffe,tp_src=0x100/0xff00,tcp_flags=+syn-ack actions=resubmit(,2)
OFPST_FLOW reply (OF1.5) (xid=0x2):
 cookie=0x0, duration=0.645s, table=0, n_packets=0, n_bytes=0, idle_age=0, actions=drop
`;
const port = fc.integer({ min: 0, max: 65535 });

describe('flows', () => {
  it('are read without their counters, and with the default priority where none is printed', () => {
    expect(parseFlows(DUMP)).toEqual([
      {
        priority: 7,
        match: 'tcp,reg1=0xa/0xfffe,tp_src=0x100/0xff00,tcp_flags=+syn-ack',
        actions: 'resubmit(,2)',
        options: ['cookie=0x5', 'hard_timeout=60', 'send_flow_rem', 'importance=3'],
      },
      { priority: 32768, match: '', actions: 'drop', options: [] },
    ]);
  });

  it('match exactly the ports that a mask allows', () => {
    const law = fc.property(port, port, (value, mask) => {
      const { header } = readOvsMatch(`tcp,tp_dst=${value & mask}/${mask}`, FIELDS);
      expect(String(header.dstPort)).toBe(String(valuesWhere('dstPort', (other) => (other & mask) === (value & mask))));
    });
    fc.assert(law, { seed: 1, numRuns: 30 });
  });

  it('are written so that together they match exactly a range', () => {
    const law = fc.property(port, port, (a, b) => {
      const dstPort = between(Math.min(a, b), Math.max(a, b));
      const rule = {
        priority: 1,
        scope: 1,
        src: 2,
        dst: 3,
        header: { protocol: oneOf(6), dstPort },
        action: 'permit',
      } as const;
      const matches = writeMatches(rule, FIELDS, 30)!;
      expect(joinRanges(matches.flatMap((match) => readOvsMatch(match, FIELDS).header.dstPort!))).toEqual(dstPort);
    });
    fc.assert(law, { seed: 2 });
  });

  it('give a table or a clear error, however the dump is damaged', () => {
    const edit = fc.tuple(
      fc.nat(DUMP.length),
      fc.nat(6),
      fc.constantFrom('', ',', '=', '/', ' ', '\n', '0x', '-', '9'.repeat(30)),
    );
    const law = fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
      const damaged = edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), DUMP);
      try {
        const { rules } = judgeTable(readFlowTable(parseFlows(damaged), FIELDS), new MatchPool());
        expect(JSON.stringify([...rules])).not.toContain('null');
      } catch (error) {
        expect(error).toBeInstanceOf(ScoutError);
      }
    });
    fc.assert(law, { seed: 3, numRuns: 1000 });
  });
});
