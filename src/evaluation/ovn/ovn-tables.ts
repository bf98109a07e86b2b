import { groupBy } from '../../model/lists.js';
import type { Algorithm } from '../../model/report.js';
import { count } from '../../model/words.js';
import { table } from '../markdown.js';
import type { JudgedAnswer, Knowing, OvnEvaluation, OvnRun } from './evaluate-ovn.js';
import { PROVOCATIONS } from './provoke.js';

const LOCALIZERS: Record<Algorithm, string> = { ranked: 'ranked', scout: 'SCOUT', score: 'SCORE' };
const TITLES: Record<Knowing, string> = {
  running: 'Right first suspect / cause / both, in the running bot',
  first: 'Right first suspect / cause / both, at a first check',
};

export function ovnTablesOf({ version, runs }: OvnEvaluation): string {
  const kinds = groupBy(runs, ({ kind }) => kind as string);
  const rows = [...Object.keys(PROVOCATIONS).map((kind) => [kind, kinds.get(kind)!] as const), ['All', runs] as const];
  const harmful = (some: readonly OvnRun[]): OvnRun[] => some.filter(({ changesFate }) => changesFate);
  const amount = <Item>(some: readonly Item[], holds: (item: Item) => boolean): string =>
    `${some.filter(holds).length}`;
  const scores = (answers: JudgedAnswer[]): string =>
    [
      amount(answers, ({ isSuspectRight }) => isSuspectRight),
      amount(answers, ({ isCauseRight }) => isCauseRight),
      amount(answers, ({ isSuspectRight, isCauseRight }) => isSuspectRight && isCauseRight),
    ].join(' / ');

  const detection = table(
    `Faults provoked in OVN ${version}`,
    ['Fault', 'Runs', "Changed a packet's fate", 'Of those, detected', 'Shown by nb_cfg'],
    rows.map(([kind, some]) => [
      kind,
      `${some.length}`,
      `${harmful(some).length}`,
      amount(harmful(some), ({ isDetected }) => isDetected),
      amount(harmful(some), ({ showsInCounters }) => showsInCounters),
    ]),
  );
  const accuracy = (['running', 'first'] as const).map((knowing) =>
    table(
      TITLES[knowing],
      ['Fault', 'Of', ...Object.values(LOCALIZERS)],
      rows.map(([kind, some]) => [
        kind,
        `${harmful(some).length}`,
        ...(Object.keys(LOCALIZERS) as Algorithm[]).map((algorithm) =>
          scores(harmful(some).map(({ answers }) => answers[knowing][algorithm])),
        ),
      ]),
    ),
  );
  const harmless = runs.filter(({ changesFate }) => !changesFate);
  const alarms =
    `Of ${count(runs.length, 'check')} of a healthy lab, ${amount(runs, ({ wasHealthy }) => !wasHealthy)} were not consistent. ` +
    `Of ${count(harmless.length, 'fault')} that changed no traced packet, ${amount(harmless, ({ isDetected }) => isDetected)} were reported.`;
  return [detection, alarms, ...accuracy].join('\n\n');
}
