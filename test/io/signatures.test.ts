import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packageFile } from '../../src/io/package-file.js';
import { loadSignatures } from '../../src/io/signatures.js';
import { ScoutError } from '../../src/model/errors.js';
import { dice } from '../support/dice.js';
import { scratchFolder } from '../support/files.js';
import { findAciCaptures } from '../support/needs.js';

const shipped = await loadSignatures([]);
const captures = findAciCaptures();

const idsFor = (message: string, code?: string, signatures = shipped) =>
  signatures
    .filter((signature) => signature.matches({ raisedAt: 0, severity: 'major', message, code }))
    .map(({ id }) => id);

const WORDINGS = {
  'tcam-overflow': [
    'TCAM utilization above threshold',
    'TCAM overflow',
    'table full',
    'Flow table 0 is full',
    'Policy CAM usage at 98%',
    'Rules failed in hardware',
    'Out of TCAM space',
    'No space left in TCAM',
    'TCAM_FULL',
    'Rule programming failed: TCAM exhausted',
  ],
  'switch-unresponsive': [
    'switch not responding',
    'Switch S2 is unreachable',
    'Node 510 is inactive and not reachable.',
    'leaf-101 unreachable',
    'Lost connection to switch S2',
    'Control channel down',
    'Heartbeat timeout',
    'S2 is not responding to the controller',
    'Switch inactive',
    'Controller cannot reach the switch',
    'Switch disconnected from controller',
  ],
  'agent-crash': [
    'agent crashed',
    'Policy agent restarted unexpectedly',
    'Process policyelem dumped core',
    'OpFlex agent exited',
  ],
  'tcam-corruption': [
    'parity error',
    'TCAM parity error at index 1041',
    'Uncorrectable ECC error in TCAM',
    'TCAM entry corrupted',
  ],
  'rule-eviction': ['rules evicted', 'Evicted 120 rules', 'Local rule eviction started', '12 entries evicted'],
  'controller-degraded': [
    'Controller cluster is degraded',
    'APIC 2 is unhealthy',
    'Data layer partially diverged',
    'Cluster lost quorum',
  ],
};

describe('the shipped signatures', () => {
  test('pass the checks that those of a user must', async () => {
    expect((await loadSignatures([packageFile('signatures')])).map(({ id }) => id)).toEqual(
      expect.arrayContaining(Object.keys(WORDINGS)),
    );
  });

  test.each(Object.entries(WORDINGS))('know %s by its usual wordings, with no code', (id, messages) => {
    for (const message of messages) expect(idsFor(message), message).toEqual([id]);
  });

  test.each([
    ['F3545', 'tcam-overflow'],
    ['f1203', 'tcam-overflow'],
    ['OVS-TABLE-FULL', 'tcam-overflow'],
    ['F1543', 'switch-unresponsive'],
    ['OVS-NO-ANSWER', 'switch-unresponsive'],
    ['OVS-EVICTION', 'rule-eviction'],
    ['F0321', 'controller-degraded'],
    ['AGENT_CRASH', 'agent-crash'],
  ])('know the code %s whatever its message', (code, id) => {
    expect(idsFor('see the log', code)).toEqual([id]);
  });

  test('trust a known code over the wording', () => {
    expect(idsFor('Flow table is full, so flows were evicted', 'OVS-EVICTION')).toEqual(['rule-eviction']);
    expect(idsFor('Node 101 is unreachable through its management port', 'F1543')).toEqual(['switch-unresponsive']);
  });

  test.each([
    'Port is down, reason:notconnect',
    'Interface eth1/7 on node 101 down',
    'MAC address table full',
    'Storage unit /data is 95% full',
    'NTP server unreachable',
    'BGP peer 10.0.0.1 is not responding',
    'SNMP agent restarted',
    'TCAM utilization fell below threshold',
    'TCAM utilization 12%',
    'Fan controller degraded',
    'ARP cache entries evicted',
    'Power supply 2 failed',
    'DIMM parity error',
  ])('pass over "%s"', (message) => {
    expect(idsFor(message)).toEqual([]);
  });

  test.skipIf(!captures)('match none of the unrelated faults of real fabrics', () => {
    const six = shipped.filter(({ id }) => id in WORDINGS);
    const faults = readdirSync(join(captures, 'faults')).flatMap((name) => {
      const text = readFileSync(join(captures, 'faults', name), 'utf8');
      return [...text.matchAll(/"descr": *"(.*?)"|^descr *: (.*)/gm)].map((found) => found[1] ?? found[2]);
    });
    expect(faults.length).toBeGreaterThan(1000);
    expect([...new Set(faults)].filter((message) => idsFor(message, undefined, six).length > 0).sort()).toEqual([
      '266 number of Rules failed on leaf1',
      'Node 510 is inactive and not reachable.',
    ]);
  });
});

describe("a user's folder", () => {
  const OWN = `id: asic-reset
title: ASIC reset
explanation: The forwarding chip restarted.
nextStep: Reinstall the rules.
reinstallHelps: true
match:
  codes: [X100]
  messages: ['asic \\d+ reset']
  unless: [planned]
`;
  const load = (content: string | Uint8Array) =>
    loadSignatures([scratchFolder({ 'own.yaml': content, 'README.md': 'Ours.' })]);

  test('adds to the shipped ones', async () => {
    const signatures = await load(OWN);
    expect(signatures).toHaveLength(shipped.length + 1);
    expect(
      [['ASIC 2 Reset'], ['', 'x100'], ['planned ASIC 2 reset'], ['ASIC 2 reset', 'F3545']].map(([text, code]) =>
        idsFor(text, code, signatures),
      ),
    ).toEqual([['asic-reset'], ['asic-reset'], [], ['tcam-overflow', 'asic-reset']]);
  });

  test('replaces a shipped one of the same id', async () => {
    const signatures = await load(OWN.replace('asic-reset', 'tcam-overflow'));
    expect(signatures).toHaveLength(shipped.length);
    expect([idsFor('TCAM full', 'F3545', signatures), idsFor('asic 1 reset', '', signatures)]).toEqual([
      [],
      ['tcam-overflow'],
    ]);
  });

  test('may be saved as people save it', async () => {
    const sloppy = OWN.replace('nextStep', 'NextStep')
      .replace('true', '"Yes"')
      .replace('[X100]', '100')
      .replaceAll('\n', '\r\n');
    const signatures = await load(Buffer.from(`\ufeff${sloppy}`, 'utf16le'));
    expect(signatures.at(-1)).toMatchObject({ nextStep: 'Reinstall the rules.', reinstallHelps: true });
    expect(idsFor('', '100', signatures)).toEqual(['asic-reset']);
  });

  test.each([
    ['a misspelt field', ['unless', 'unles'], /own\.yaml, line 9: match: unknown field "unles"/],
    ['a broken pattern', ['asic \\d+', 'asic (\\d+'], /line 8: match\.messages\[0\]: .*missing closing \)/],
    ['a pattern that matches everything', ['asic \\d+ reset', '.*'], /line 8: .*matches every message/],
    ['nothing to match', [/ {2}codes.*\n.*\n/, ''], /match: needs codes or messages/],
    ['no next step', [/nextStep.*\n/, ''], /nextStep: is required/],
    ['the reserved id', ['asic-reset', 'unknown'], /line 1: id: "unknown" is reserved/],
    ['a later format', ['id:', 'format: 2\nid:'], /line 1: format: .*reads format 1 only/],
  ])('is refused for %s, with the place', async (_, [from, to], message) => {
    await expect(load(OWN.replace(from, to))).rejects.toThrow(message);
  });

  test('is refused if it does not exist, or holds an id twice', async () => {
    await expect(loadSignatures([join(scratchFolder(), 'absent')])).rejects.toThrow(
      /signature folder .*absent cannot be read/,
    );
    await expect(loadSignatures([scratchFolder({ 'a.yaml': OWN, 'b.yml': OWN })])).rejects.toThrow(
      /b\.yml: .* already used by .*a\.yaml/,
    );
  });

  test('cannot hang a check with a pattern that backtracks', async () => {
    expect(idsFor(`${'a'.repeat(1500)}!`, '', await load(OWN.replace('asic \\d+ reset', '^(a+)+b')))).toEqual([]);
  });

  test('when mutated, loads or is refused by name', async () => {
    const below = dice(1);
    let refused = 0;
    for (let round = 0; round < 40; round++) {
      const at = below(OWN.length);
      const outcome = await load(OWN.slice(0, at) + ':[({*&\n\\"\' '[below(11)] + OWN.slice(at + below(4))).catch(
        (error) => error,
      );
      if (Array.isArray(outcome)) {
        expect(idsFor('', 'F3545', outcome)).toContain('tcam-overflow');
      } else {
        expect(outcome).toBeInstanceOf(ScoutError);
        expect(outcome.message).toContain('own.yaml');
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(5);
  });
});
