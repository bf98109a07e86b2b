// What people save of an OVN, written by OVN's own tools.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { checkFolder } from '../../../src/index.js';
import { install } from '../../../src/simulation/ovn/cloud.js';
import { CENTRAL, OvnLab } from '../../../src/simulation/ovn/lab.js';
import { THREE_CHASSIS, threeTierCloud } from '../../../src/simulation/ovn/three-tier.js';
import { scratchFolder } from '../../support/files.js';
import { hasOvn, loseFlows, reportOn } from '../../support/ovn.js';

const LISTED = {
  nb: 'NB_Global ACL Port_Group Address_Set Logical_Switch Logical_Switch_Port',
  sb: 'Chassis Datapath_Binding Port_Binding Logical_Flow',
};
const findingsOf = ({ verdict, summary: { missing, extra }, findings, pairs }) => ({
  verdict,
  missing,
  extra,
  pairs,
  findings: findings.map(({ suspects: _suspects, ...finding }) => finding),
});

describe.skipIf(!hasOvn)('a saved OVN', { timeout: 60_000 }, () => {
  let lab: OvnLab;
  let live: object;
  let usual: Record<string, string>;
  const socketOf = (name) => (name === 'nb' ? lab.northbound : lab.southbound);
  const each = async (names, suffix, save) =>
    Object.fromEntries(await Promise.all(names.map(async (name) => [`${name}${suffix}`, await save(name)])));
  const databases = (save) => each(['nb', 'sb'], '.db', save);
  const flows = (...flags) =>
    each(THREE_CHASSIS, '.flows', (name) => lab.run(name, 'ovs-ofctl', ...flags, 'dump-flows', 'br-int'));
  const dumped = (...flags) => databases((name) => lab.run(CENTRAL, 'ovsdb-client', ...flags, 'dump', socketOf(name)));
  const check = (files) => checkFolder(scratchFolder({ ...usual, ...files }));

  beforeAll(async () => {
    lab = await OvnLab.start(THREE_CHASSIS);
    await install(lab, threeTierCloud());
    const name = JSON.stringify('Zürich "db", {a=[1]}');
    await lab.nbctl(['set', 'Logical_Switch_Port', 'db1', `external_ids:"neutron:port_name"=${name}`]);
    await lab.sync();
    await loseFlows(lab, 'hv3', /tp_dst=5432/);
    live = findingsOf(await reportOn(lab));
    const backups = await databases((name) => lab.run(CENTRAL, 'ovsdb-client', 'backup', socketOf(name)));
    usual = { ...backups, ...(await flows()) };
  }, 120_000);
  afterAll(() => lab.stop());

  const FORMS = {
    backups: () => ({}),
    "the databases' own files": () => databases((name) => readFileSync(join(lab.folder, CENTRAL, `${name}.db`))),
    "a cluster's files": () =>
      databases(async (name) => {
        await lab.run(CENTRAL, 'cp', `${name}.db`, `${name}.copy`);
        await lab.run(CENTRAL, 'ovsdb-tool', 'create-cluster', `${name}.raft`, `${name}.copy`, 'unix:raft');
        return readFileSync(join(lab.folder, CENTRAL, `${name}.raft`));
      }),
    'dumps as tables': () => dumped(),
    'dumps as lists': () => dumped('--format=list'),
    'dumps as CSV': () => dumped('--format=csv'),
    'CSV from a spreadsheet, with semicolons, quotes and the columns reversed': async () => {
      const cellsOf = (line) =>
        [...line.matchAll(/(?:^|,)("(?:[^"]|"")*"|[^,]*)/g)].map(([, cell]) => cell.replace(/^(?!")(.*)/, '"$1"'));
      const dumps = await dumped('--format=csv');
      return databases((name) => dumps[`${name}.db`].replace(/.+/g, (line) => cellsOf(line).reverse().join(';')));
    },
    'JSON as jq indents it': async () => {
      const dumps = await dumped('--format=json');
      return databases((name) =>
        dumps[`${name}.db`].replace(/.+/g, (line) => JSON.stringify(JSON.parse(line), null, 2)),
      );
    },
    'dumps as JSON': () => dumped('--format=json'),
    'dumps as indented JSON': () => dumped('--format=json', '--pretty'),
    'listings of each table': () =>
      databases(async (name) => {
        const list = async (table) =>
          `root@controller:~# ovn-${name}ctl list ${table}\n${await lab[`${name}ctl`](['list', table])}`;
        return (await Promise.all(LISTED[name].split(' ').map(list))).join('');
      }),
    'flows of OpenFlow 1.5, sorted and without statistics': () =>
      flows('--protocols=OpenFlow15', '--no-stats', '--rsort'),
    'flows with names and colours': () => flows('--names', '--color=always'),
    'files from PowerShell': () =>
      each(Object.keys(usual), '', (name) => Buffer.from(`\ufeff${usual[name]!.replaceAll('\n', '\r\n')}`, 'utf16le')),
  };

  test.each(Object.keys(FORMS))('gives the live findings from %s', async (form) => {
    expect(findingsOf(await check(await FORMS[form]()))).toEqual(live);
  });

  test('leaves a chassis not checked whose flows are absent, partial or wrapped', async () => {
    const { switches } = await check({
      'hv1.flows': '',
      'hv2.flows': usual['hv2.flows']!.replace(/.*table=(0|6\d),.*\n/g, ''),
      'hv3.flows': usual['hv3.flows']!.replace(/(priority=2002,\w+)/, '$1\n'),
    });
    expect(switches.map(({ reason }) => reason)).toEqual([
      'no bridge or dump of flows is given for it',
      expect.stringContaining('hv2.flows has only some of its tables'),
      expect.stringMatching(/^line \d+ of its flows is cut short or wrapped/),
    ]);
  });

  test('refuses databases that are not whole', async () => {
    const tables = await dumped();
    await expect(check({ 'sb.db': '' })).rejects.toThrow(
      /lacks Chassis.* of the southbound database.*no rows in sb.db/,
    );
    await expect(check({ 'nb.db': usual['nb.db']!.slice(0, -200) })).rejects.toThrow('nb.db: record 2 is cut short');
    await expect(check({ 'nb.db': tables['nb.db'].replace(/.*5432.*\n/, '') })).rejects.toThrow(
      'lacks some rows of ACL',
    );
  });
});
