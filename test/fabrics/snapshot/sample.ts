import { openSnapshot } from '../../../src/fabrics/snapshot/snapshot-fabric.js';
import { fabricContext } from '../../support/context.js';
import { scratchFolder } from '../../support/files.js';

export function samplePolicy() {
  return {
    format: 1,
    fabric: 'dc1',
    takenAt: '2026-03-01T12:00:00Z',
    switches: [{ id: 'S1' }, { id: 'S2' }],
    vrfs: [{ id: 'prod', scope: 7 }],
    epgs: [
      { id: 'Front', vrf: 'prod', tag: 20, switches: ['S1'], provides: [], consumes: ['api'] },
      { id: 'Back', vrf: 'prod', tag: 21, switches: ['S2'], provides: ['api'], consumes: [] },
    ],
    contracts: [{ id: 'api', filters: ['https'] }],
    filters: [{ id: 'https', entries: [{ protocol: 'tcp', dstPort: 443 }] }],
  };
}

export const REQUEST = '{"priority":100,"scope":7,"src":20,"dst":21,"protocol":"tcp","dstPort":443,"action":"permit"}';
export const REPLY = '{"priority":100,"scope":7,"src":21,"dst":20,"protocol":"tcp","srcPort":443,"action":"permit"}';
export const TABLE = `${REQUEST}\n${REPLY}\n`;

export function sampleFolder(files = {}) {
  return scratchFolder({ 'policy.json': samplePolicy(), 'rules/S1.jsonl': TABLE, ...files });
}

export function collect(folder: string) {
  return openSnapshot(folder, fabricContext({ now: () => 1234 })).collect();
}

/** All that a check would get from the folder, as plain data. */
export async function contentOf(folder: string) {
  const { name, takenAt, changes, faults, notes, policy, readSwitch } = await collect(folder);
  const reads = await Promise.all(policy.switches.map(({ id }) => readSwitch(id)));
  const switches = reads.map((read) =>
    read.status === 'read' ? { ...read, rules: [...read.rules], labelOf: read.labelOf?.(0) } : read,
  );
  return { name, takenAt, changes, faults, notes, objects: policy.objects, expected: [...policy.rules], switches };
}

/** `text` with a few characters lost, doubled or replaced. */
export function mutate(text: string, below: (n: number) => number) {
  const inserts = [...'{}[]",: \t\\-+.0159eE\0é', 'null', '""', '65536', '4294967296', '"src":1,', '"ANY"', '[1,2]'];
  let mutant = text;
  for (let edits = 1 + below(2); edits > 0; edits--) {
    const at = below(mutant.length + 1);
    const insert = ['', inserts[below(inserts.length)], mutant.slice(at, at + below(12)).toUpperCase()][below(3)];
    mutant = mutant.slice(0, at) + insert + mutant.slice(at + below(3));
  }
  return mutant;
}
