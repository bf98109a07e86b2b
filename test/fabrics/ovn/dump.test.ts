import { expect, test } from 'vitest';
import { DumpReader } from '../../../src/fabrics/ovn/flows/dump.js';

const DUMP = [
  'OFPST_FLOW reply (OF1.5) (xid=0x2): flags=[more]',
  ' cookie=0x1f, duration=3.1s, table=46, n_packets=0, n_bytes=0, priority=2002,tcp,tp_dst=22 actions=resubmit(,47)\r',
  '',
  ' table=46, priority=2002,udp actions=conjunction(7,1/2)',
  ' actions=drop',
].join('\n');

function inPieces(text: string, length: number) {
  const reader = new DumpReader();
  for (let at = 0; at < text.length; at += length) reader.add(text.slice(at, at + length));
  reader.finish();
  return Object.fromEntries(reader.tables);
}

test('a dump gives the same flows, and the same complaint, wherever its pieces end', () => {
  for (let length = 1; length <= DUMP.length; length++) {
    expect(inPieces(DUMP, length)).toEqual({
      0: [{ cookie: 0, selector: '', actions: 'drop' }],
      46: [
        { cookie: 0x1f, selector: 'priority=2002,tcp,tp_dst=22', actions: 'resubmit(,47)' },
        { cookie: 0, selector: 'priority=2002,udp', actions: 'conjunction(7,1/2)' },
      ],
    });
    expect(() => inPieces(DUMP.replace('udp', 'udp\n'), length)).toThrow('line 4 of its flows is cut short');
  }
});
