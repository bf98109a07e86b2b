import { expect, it } from 'vitest';
import { findingsAsJson } from '../../src/check/report/export.js';
import { timelineMarkdown } from '../../src/incidents/timeline.js';
import { checkFolder } from '../../src/index.js';
import { createLog } from '../../src/io/log.js';
import { describeRiskGraph } from '../../src/slack/picture/risk-graph.js';
import { exampleFabric } from '../support/bot.js';
import { scout } from '../support/processes.js';

const NAME = 'We\u001b[2J\u009b31m\u202eb\u2066\u007f';
const ACTS_ON_TERMINALS = /[^\P{Cc}\n]|\p{Bidi_Control}/u;

it('a name carries no control character into any output, and JSON keeps it whole', async () => {
  const fabric = exampleFabric('missing-rule');
  fabric.editPolicy((policy) => {
    policy.fabric = NAME;
    policy.epgs[0]!.id = NAME;
  });
  const { folder } = fabric;
  const commands = [
    ['check', folder, '--json'],
    ['check', folder, '--csv'],
    ['check', folder],
    ['trace', folder, NAME, 'App', '--json'],
  ];
  const printed = (await Promise.all(commands.map((words) => scout(words)))).map(({ stdout }) => stdout);
  const report = await checkFolder(folder);
  const exported = [...findingsAsJson(report, report.findings)].join('');
  const logged: string[] = [];
  createLog('info', String, { write: (line) => logged.push(line) }).info({ name: NAME });

  for (const text of [...printed, exported, timelineMarkdown(report), describeRiskGraph(report), ...logged]) {
    expect(text).toContain('We');
    expect(text).not.toMatch(ACTS_ON_TERMINALS);
  }
  for (const json of [printed[0]!, exported]) expect(JSON.parse(json).fabric).toBe(NAME);
});
