import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startBotOn, textOf } from '../support/bot.js';
import { scratchFolder } from '../support/files.js';

it('a broken requirement opens an incident, which ends only when it is seen to hold', async () => {
  const requirements = [{ name: 'no backups by day', from: 'App', to: 'DB', traffic: 700, must: 'not-reach' }];
  const file = join(scratchFolder({ 'r.yaml': { format: 1, requirements } }), 'r.yaml');
  const { fabric, slack, user, alert, settled } = await startBotOn('three-tier', { requirements: file });
  await alert('Audit');
  const incident = await slack.waitForMessage('1 requirement broken');
  expect(textOf(incident)).toMatch(/🔴.*App reaches DB on tcp\/700: contract App-DB permits it.*Acknowledge/s);

  fabric.editPolicy((policy) => {
    policy.contracts.find(({ id }) => id === 'App-DB')!.filters = ['port80'];
  });
  fabric.dropRules('S2', /700/);
  fabric.makeUnreadable('S3');
  await user.click(incident, 'Check again');
  await slack.waitForMessage('so the incident stays open: S3 could not be read');

  fabric.become('three-tier');
  fabric.editPolicy((policy) => {
    policy.contracts.find(({ id }) => id === 'App-DB')!.filters = ['port80'];
  });
  for (const id of ['S2', 'S3']) fabric.dropRules(id, /700/);
  await user.command('/scout check');
  await slack.waitForMessage('The requirement "no backups by day" holds again.');
  await settled();
  expect(textOf(incident)).toContain('resolved after');
});
