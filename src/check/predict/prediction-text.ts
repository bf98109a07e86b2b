import { groupBy, sumOf } from '../../model/lists.js';
import { count, formatNumber, listOf } from '../../model/words.js';
import { type AnswerText, part } from '../questions/answer-text.js';
import { countSwitches } from '../report/wording.js';
import { describeViolation } from '../requirements/violation-text.js';
import type { DeviceFlow, Flow, Prediction, SwitchChange } from './prediction.js';

const VERDICTS = {
  safe: 'the change is safe',
  unsafe: 'the change is unsafe',
  incomplete: 'the prediction is incomplete',
};
const TONES = { safe: 'good', unsafe: 'bad', incomplete: 'unsure' } as const;

/** The prediction in the shape that the terminal, Markdown and Slack each lay out. `question` replaces the verdict. */
export function predictionText(prediction: Prediction, question?: string): AnswerText {
  const { fabric, verdict, violations, switches, gained, lost, bypassed, diverted, dangling, notChecked, notes } =
    prediction;
  const broken = violations.map(
    (it) => `${it.requirement}: ${describeViolation(it)}${it.already ? ' (also before the change)' : ''}`,
  );
  const overflowing = switches.filter(({ fits }) => fits === false);
  const fitting = switches
    .filter(({ fits }) => fits !== false)
    .sort((a, b) => shareOf(b) - shareOf(a) || b.added - a.added);
  // Losing traffic or skipping a device may be just what is meant, but it gets no green mark.
  const isCostly = verdict === 'safe' && lost.length + bypassed.length > 0;
  return {
    tone: isCostly ? 'plain' : TONES[verdict],
    title: `${question ? `${question} on ${fabric}:` : `${fabric}: ${VERDICTS[verdict]}${isCostly ? ', but' : ':'}`} ${factsOf(prediction)}`,
    parts: [
      part('Requirements broken', broken, 'bad'),
      part('Would overflow', overflowing.map(describeSwitch), 'bad'),
      part(
        'Not checked',
        notChecked.map(({ subject, reason }) => `${subject}: ${reason}`),
        'unsure',
      ),
      ...byDevice(bypassed).map(([device, flows]) => part(`Would skip ${device}`, describeFlows(flows), 'bad')),
      part('Traffic lost', describeFlows(lost)),
      part('Traffic gained', describeFlows(gained)),
      ...byDevice(diverted).map(([device, flows]) => part(`Would now go through ${device}`, describeFlows(flows))),
      part('Left dangling', describeDangling(dangling)),
      part('Warnings', describeWarnings(switches), 'unsure'),
      part(overflowing.length > 0 ? 'Other switches' : 'Switches', fitting.map(describeSwitch)),
      part('Notes', notes),
      part('Next', overflowing.length > 0 ? ['Make room first: "capacity" lists what can be freed.'] : []),
    ],
  };
}

function byDevice(flows: readonly DeviceFlow[]): [string, DeviceFlow[]][] {
  return [...groupBy(flows, ({ device }) => device)];
}

function factsOf(prediction: Prediction): string {
  const { verdict, violations, switches, gained, lost, bypassed, diverted, notChecked, requirements } = prediction;
  const devices = (flows: readonly DeviceFlow[]): string => listOf(byDevice(flows).map(([device]) => device));
  const pairs = (flows: readonly Flow[], effect: string): string | false => {
    const amount = new Set(flows.map(({ from, to }) => JSON.stringify([from, to].sort()))).size;
    return amount > 0 && `${count(amount, 'EPG pair')} would ${effect}`;
  };
  const overflowing = switches.filter(({ fits }) => fits === false).map(({ name }) => name);
  const broken = new Set(violations.map(({ requirement }) => requirement)).size;
  const isQuiet = [gained, lost, bypassed, diverted].flat().length === 0 && verdict === 'safe';
  const facts = [
    broken > 0 && `${count(broken, 'requirement')} would break`,
    overflowing.length > 0 &&
      `${overflowing.length > 2 ? countSwitches(overflowing.length) : listOf(overflowing)} would overflow`,
    notChecked.length > 0 && `${count(notChecked.length, 'part')} not checked`,
    pairs(bypassed, `skip ${devices(bypassed)}`),
    pairs(lost, 'lose traffic'),
    pairs(gained, 'gain traffic'),
    pairs(diverted, `now go through ${devices(diverted)}`),
    isQuiet &&
      (sumOf(switches, ({ added, removed }) => added + removed) > 0
        ? 'the same traffic would pass'
        : 'no traffic and no rule would change'),
    verdict === 'safe' && requirements > 0 && `${count(requirements, 'requirement')} kept`,
  ];
  return facts.filter(Boolean).join(', ');
}

/** Sources that get the same traffic to the same destinations, as those behind vzAny do, share a line. */
function describeFlows(flows: readonly Flow[]): string[] {
  const kindOf = ({ traffic, contracts, replies }: Flow): string => JSON.stringify([traffic, contracts, replies]);
  const byDestination = [...groupBy(flows, (flow) => kindOf(flow) + flow.to).values()];
  const alike = groupBy(byDestination, (group) => kindOf(group[0]!) + JSON.stringify(group.map(({ from }) => from)));
  return [...alike.values()].map((groups) => {
    const { traffic, contracts, replies } = groups[0]![0]!;
    const sources = listOf(groups[0]!.map(({ fromName }) => fromName));
    const destinations = listOf(groups.map(([flow]) => flow!.toName));
    const by = contracts.length > 0 ? ` (contract ${listOf(contracts)})` : '';
    return `${sources} to ${destinations}: ${replies ? 'the replies to ' : ''}${listOf(traffic, 6)}${by}`;
  });
}

function describeDangling(dangling: Prediction['dangling']): string[] {
  return [...groupBy(dangling, ({ message }) => message)].map(([message, group]) => {
    const owners = listOf(group.map(({ object }) => object.name));
    return `${owners}: ${group.length > 1 ? message.replace('it names', 'they name') : message}`;
  });
}

function describeWarnings(switches: readonly SwitchChange[]): string[] {
  const alike = groupBy(
    switches.filter(({ warning }) => warning),
    ({ warning }) => warning!,
  );
  return [...alike].flatMap(([warning, group]) => {
    const names = group.map(({ name }) => name);
    return warning.startsWith('is ') ? names.map((name) => `${name} ${warning}`) : `${listOf(names, 6)} ${warning}`;
  });
}

function describeSwitch({ name, added, removed, needed = 0, limit, fits }: SwitchChange): string {
  const rules = [
    added > 0 && `${count(added, 'rule')} added`,
    removed > 0 && `${added > 0 ? formatNumber(removed) : count(removed, 'rule')} removed`,
  ];
  const change = `${name}: ${rules.filter(Boolean).join(', ')}`;
  if (limit === undefined) return added > 0 ? `${change}; its TCAM limit is not known` : change;
  const use = `${formatNumber(needed)} of ${formatNumber(limit)} entries`;
  return needed <= limit
    ? `${change}; ${use}`
    : `${change}; it would ${fits ? 'still ' : ''}need ${use}, ${formatNumber(needed - limit)} too many`;
}

function shareOf({ needed = 0, limit }: SwitchChange): number {
  return limit ? needed / limit : 0;
}
