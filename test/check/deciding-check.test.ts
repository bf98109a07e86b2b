import { describe, expect, it } from 'vitest';
import { correlate } from '../../src/analysis/correlation/correlate.js';
import { localize } from '../../src/analysis/localization/localize.js';
import { advanceBaseline } from '../../src/check/baseline.js';
import { buildReport } from '../../src/check/report/build-report.js';
import { reportText } from '../../src/cli/terminal/report-text.js';
import { compileSnapshot } from '../../src/fabrics/snapshot/compile.js';
import { PolicyDraft } from '../../src/simulation/policy-draft.js';
import { suspectRow } from '../../src/slack/messages/report-parts.js';
import { change, DB, evidenceOf, minutesAgo, permit, threeTier, usesPort, WEB } from '../analysis/evidence.js';

const stateOf = (evidence) => ({ ...evidence, name: 'dc1', takenAt: evidence.now, gaps: [], problems: [], notes: [] });

function reportOf(evidence) {
  const culprits = localize(evidence, { algorithm: 'ranked' });
  const correlation = correlate(culprits, evidence);
  return buildReport({
    state: stateOf(evidence),
    results: evidence.switches,
    culprits,
    correlation,
    algorithm: 'ranked',
  });
}
const checkOf = (evidence) => reportOf(evidence).hypothesis[0].decidingCheck;
const withoutWeb = (rules) => rules.filter(({ src, dst }) => src !== WEB && dst !== WEB);
const without700 = (rules) => rules.filter((rule) => !usesPort(rule, 700));

describe('what would settle it', () => {
  it('is to try one of two objects without the other, in JSON, the terminal and Slack', () => {
    const report = reportOf(threeTier({ table: withoutWeb }));
    const check = report.hypothesis[0].decidingCheck;
    expect(check).toMatch(/^Apply Contract Web-App between two test EPGs .* if not, it is EPG Web\.$/);
    expect(reportText(report, 0)).toContain(`What would settle it: ${check}`);
    expect(JSON.stringify(suspectRow(report, 0, []))).toContain('What would settle it');
  });

  it('is left out where nothing else fits', () => {
    expect(checkOf(threeTier({ table: without700, changes: [change('filter:port700', 5)] }))).toBeUndefined();
  });

  it('is to read a switch that was not checked, if it should hold the same rules', () => {
    const table = (rules, id) => ({ S1: rules, S2: without700(rules) })[id];
    expect(checkOf(threeTier({ table }))).toMatch(/^Check Switch S3, which should hold the same rules/);
  });

  it('is to read one that uses one of the objects without the other', () => {
    const draft = new PolicyDraft('two', ['S1', 'S2', 'S3']);
    const epg = (id, host) => draft.epg(id, 'prod', [host]);
    draft.vrf('prod');
    const [web, ssh] = [draft.filter('web', [80]), draft.filter('ssh', [22])];
    const [client, server] = [epg('client', 'S1'), epg('server', 'S2')];
    draft.contract('shop', [web], [client], [server]);
    draft.contract('admin', [ssh], [client], [server]);
    draft.contract('blog', [web], [epg('reader', 'S3')], [epg('blog', 'S3')]);
    const table = (rules, id) => (id === 'S3' ? undefined : rules.filter((rule) => !usesPort(rule, 80)));
    expect(checkOf(evidenceOf(compileSnapshot(draft.policy), { table }))).toMatch(
      /^Check Switch S3, which uses Filter web without Contract shop/,
    );
  });

  it('is to reinstall, where the switch fits as well as an object', () => {
    const table = (rules, id) => (id === 'S2' ? without700(rules) : rules);
    expect(checkOf(threeTier({ table }))).toBe(
      'Reinstall the missing rules and check again. If they are then in place, Switch S2 had lost them. If they are still missing, Filter port700 is at fault.',
    );
  });

  it('is an earlier policy, for a stale permit', () => {
    const changes = [change('contract:Old', 50, 'delete'), change('contract:New', 30, 'delete')];
    const table = (rules) => [...rules, permit(WEB, DB, 22)];
    expect(checkOf(threeTier({ table, changes }))).toMatch(/whether Contract New allowed .* try Contract Old/);
  });
});

it('a check remembers the last change after which each switch was sound, also while it differs', () => {
  const changes = [change('filter:port700', 60), change('epg:Web', 1)];
  const soundUpTo = ({ baseline }) => ['S1', 'S2'].map((id) => baseline.get(id)?.soundUpTo);
  const healthy = threeTier({ changes });
  const first = advanceBaseline(undefined, stateOf(healthy), healthy.switches);
  expect(soundUpTo(first)).toEqual([minutesAgo(60), minutesAgo(60)]);

  const broken = threeTier({ table: without700, changes: [...changes, change('epg:App', 30)] });
  const second = advanceBaseline(first.baseline, stateOf(broken), broken.switches);
  expect(soundUpTo(second)).toEqual([minutesAgo(30), minutesAgo(60)]);
});
