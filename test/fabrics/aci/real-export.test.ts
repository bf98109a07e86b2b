// The main job on a real configuration export, as it is. Its endpoints and its leaves' tables are generated.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { mutationsOf, outcomeOf } from '../../../bench/sweep/mutations.js';
import { type RealFabric, readRealFabric } from '../../../bench/sweep/real-fabric.js';
import { nameOfDn } from '../../../src/fabrics/aci/dn.js';
import { toReply } from '../../../src/fabrics/aci/managed-object.js';
import { Random } from '../../../src/simulation/random.js';
import { startBot, textOf } from '../../support/bot.js';
import { scratchFolder } from '../../support/files.js';
import { findShared } from '../../support/needs.js';
import { scout } from '../../support/processes.js';

const source = findShared('data/aci/export');

describe.skipIf(!source)('the real export, with leaf tables added', () => {
  let fabric: RealFabric;
  beforeAll(async () => {
    fabric = await readRealFabric(source!, 1);
  });

  function folderWithout(lost = new Set<never>()) {
    const { deployment, tables } = fabric;
    const leaves = deployment.leaves.map((leaf) => [`leaf${leaf}.json`, toReply(tables.objectsOn(leaf, lost))]);
    const folder = scratchFolder({ ...Object.fromEntries(leaves), 'fvCEp.json': toReply(deployment.endpoints) });
    cpSync(source!, join(folder, 'export'), { recursive: true });
    return folder;
  }

  /** Two on-demand EPGs of two VRFs lose their rules on a leaf where an endpoint is learnt. */
  function lostPair() {
    const isOnDemand = ({ pair }) => pair.kind === 'Two EPGs, two VRFs' && pair.mustHold.size === 1;
    const { pair, lost } = mutationsOf(fabric, new Random(1)).find(isOnDemand)!;
    return { names: pair.ends.map(nameOfDn), leaf: fabric.nameOfLeaf([...lost][0]!.leaf), folder: folderWithout(lost) };
  }

  it('is consistent, and says how much was verified', async () => {
    const { status, stdout } = await scout(['check', folderWithout()]);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/179 pairs verified, 2 idle/)]);
  });

  it('names a lost pair and its leaf in the terminal', async () => {
    const { names, leaf, folder } = lostPair();
    const { status, stdout } = await scout(['check', folder]);
    expect(status).toBe(1);
    for (const word of [...names, leaf]) expect(stdout).toContain(word);
    const { hypothesis, findings } = JSON.parse((await scout(['check', folder, '--json'])).stdout);
    expect(hypothesis).toHaveLength(1);
    expect([...findings[0].objects.map(({ name }) => name), leaf]).toContain(hypothesis[0].name);
  });

  it('names them in Slack', async () => {
    const { names, leaf, folder: path } = lostPair();
    const { slack, user } = await startBot({ settings: { fabrics: { dc1: { source: { type: 'snapshot', path } } } } });
    await user.command('/scout check dc1');
    const answer = textOf(await slack.waitForMessage('rules missing'));
    for (const word of [...names, leaf]) expect(answer).toContain(word);
  });

  it.each([true, false])('passes no sampled loss as healthy, with endpoints: %s', async (withEndpoints) => {
    const check = fabric.checker(withEndpoints);
    for (const { pair, lost } of new Random(1).sample(mutationsOf(fabric, new Random(1)), 15))
      expect(outcomeOf(await check(lost), pair), pair.ends.join(' and ')).not.toBe('passed');
  });
});
