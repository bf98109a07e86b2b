// What the first format stored in Redis must open whole in every later Scout. The fixture is never edited.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { FABRIC_RECORD } from '../../src/incidents/fabric-record.js';
import { INCIDENT } from '../../src/incidents/incident.js';
import { UNROUTED_ALERT } from '../../src/incidents/unrouted-alerts.js';
import { packageFile } from '../../src/io/package-file.js';
import { BATCH } from '../../src/jobs/analysis/batches.js';
import { READING } from '../../src/jobs/analysis/readings.js';
import { delivery, work } from '../../src/jobs/job-data.js';
import { DIGESTS, WATCH } from '../../src/jobs/watch/watch-record.js';
import { PLAN } from '../../src/repair/plan.js';
import { REINSTALLS } from '../../src/repair/recurrence.js';
import { UNFINISHED } from '../../src/repair/repair-records.js';
import { RUN } from '../../src/repair/run.js';
import { POST } from '../../src/slack/delivery/posts.js';
import { CHANNEL_REFUSAL } from '../../src/slack/delivery/refusals.js';
import { BASELINE, CHECK, FILES_RECORD, LATEST_OUTLINE, OUTLINE } from '../../src/store/checks.js';
import { PROPOSALS } from '../../src/store/proposals.js';
import { type RecordKind, Records } from '../../src/store/records.js';
import { startBotOn, textOf } from '../support/bot.js';

const KINDS: RecordKind<unknown>[] = [
  BASELINE,
  BATCH,
  PROPOSALS,
  READING,
  WATCH,
  DIGESTS,
  CHANNEL_REFUSAL,
  CHECK,
  FABRIC_RECORD,
  FILES_RECORD,
  INCIDENT,
  LATEST_OUTLINE,
  OUTLINE,
  PLAN,
  POST,
  REINSTALLS,
  RUN,
  UNFINISHED,
  UNROUTED_ALERT,
];

const stored: {
  records: Record<string, { format: number; data: unknown }>;
  lists: Record<string, object[]>;
  hashes: Record<string, Record<string, object>>;
  jobs: Record<'work' | 'deliveries', object[]>;
} = JSON.parse(readFileSync(packageFile('test/fixtures/redis-format-1.json'), 'utf8'));
// Kinds of record that the first release did not have.
Object.assign(stored.records, JSON.parse(readFileSync(packageFile('test/fixtures/redis-later-kinds.json'), 'utf8')));

async function botWithStoredData() {
  const bot = await startBotOn('three-tier', {}, { settings: { reinstall: { auditRetention: '36500d' } } });
  const { redis } = bot;
  for (const [key, record] of Object.entries(stored.records)) await redis.set(key, JSON.stringify(record));
  for (const [key, items] of Object.entries(stored.lists))
    await redis.rpush(key, ...items.map((item) => JSON.stringify(item)));
  for (const [key, fields] of Object.entries(stored.hashes)) {
    for (const [field, value] of Object.entries(fields)) await redis.hset(key, field, JSON.stringify(value));
  }
  return bot;
}

describe('format 1 in Redis', () => {
  it('has a fixture of every kind of record, and each opens with nothing lost', async () => {
    const sources = readdirSync(packageFile('src'), { recursive: true, encoding: 'utf8' }).filter((name) =>
      name.endsWith('.ts'),
    );
    const declared = sources.flatMap(
      (name) => readFileSync(packageFile(`src/${name}`), 'utf8').match(/const \w+: RecordKind</g) ?? [],
    );
    expect(KINDS).toHaveLength(declared.length);

    const { redis } = await botWithStoredData();
    for (const kind of KINDS) {
      const prefix = `scout:${kind.name}:`;
      const records = Object.entries(stored.records).filter(([key]) => key.startsWith(prefix));
      expect([kind.name, records.length > 0]).toEqual([kind.name, true]);
      for (const [key, { data }] of records) {
        expect({ data: await new Records(redis, kind, 1).get(key.slice(prefix.length)) }).toMatchObject({ data });
      }
    }
  });

  it('has jobs that are still understood', () => {
    expect(stored.jobs.work.map((job) => work.parse(job))).toMatchObject(stored.jobs.work);
    expect(stored.jobs.deliveries.map((job) => delivery.parse(job))).toMatchObject(stored.jobs.deliveries);
  });

  it('shows its history, reports and audit trail, and its open incident can be resolved', async () => {
    const { slack, user, alert } = await botWithStoredData();
    await user.command('/scout audit');
    await slack.waitForMessage('Reinstall 1 missing rule on S2');
    await user.command('/scout history');
    await user.click(await slack.waitForMessage('History of dc1'), 'Details');
    expect(textOf(await slack.waitForModal('All findings'))).toContain('TCAM full on S2');

    await alert('Recovered');
    expect(textOf(await slack.waitForMessage('dc1: resolved after'))).toContain('It was: 6 rules missing');
  });
});
