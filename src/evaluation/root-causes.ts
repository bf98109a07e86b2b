import { correlate } from '../analysis/correlation/correlate.js';
import { localize } from '../analysis/localization/localize.js';
import { type Fault, UNKNOWN_CAUSE } from '../model/events.js';
import type { Random } from '../simulation/random.js';
import type { Lab, Trial } from './lab.js';

/** How often the root causes were exactly the one injected, on the right switch. */
export interface RootCauseAccuracy {
  cause: string;
  accuracy: number;
}

const HOUR_MS = 3_600_000;

/** A fault that `blocks` updates begins before the change that it swallows; the others strike installed rules. */
const CAUSES = [
  { cause: 'tcam-overflow', blocks: true, message: 'TCAM utilization above threshold' },
  { cause: 'switch-unresponsive', blocks: true, message: 'Switch is not responding' },
  { cause: 'agent-crash', blocks: false, message: 'Policy agent crashed' },
  { cause: 'tcam-corruption', blocks: false, message: 'TCAM parity error' },
  { cause: 'rule-eviction', blocks: false, message: 'Rules evicted' },
  { cause: 'controller-degraded', blocks: true, message: 'Controller cluster is degraded' },
  { cause: UNKNOWN_CAUSE, blocks: false, message: 'Fan tray 2 has failed' },
];
type Cause = (typeof CAUSES)[number];

const NOISE = [
  'Port eth1/7 is down',
  'Power supply 2 has failed',
  'Storage unit /data is 85% full',
  'NTP server unreachable',
];
const DECOYS_OF_EACH_KIND = 8;

export function measureRootCauses(lab: Lab, runs: number, random: Random): RootCauseAccuracy[] {
  return CAUSES.map((cause) => {
    const right = Array.from({ length: runs }, () => findsCause(lab, cause, random)).filter(Boolean);
    return { cause: cause.cause, accuracy: right.length / runs };
  });
}

function findsCause(lab: Lab, { cause, blocks, message }: Cause, random: Random): boolean {
  const trial = lab.trial(
    random.between(1, 3),
    { changeLog: blocks ? 'exact' : 'noisy', spread: 'one-switch' },
    random,
  );
  const { now, changes } = trial.evidence;
  const [struck] = trial.damage.absent.keys();
  const place = cause === 'controller-degraded' ? undefined : struck;
  const times = changes.map(({ at }) => at);
  const [raisedAt, endsAt] = blocks
    ? [Math.min(...times) - HOUR_MS, Math.max(...times) + 60_000]
    : [now - 240_000, now - 60_000];
  const fault: Fault = {
    raisedAt,
    clearedAt: random.chance(0.5) ? endsAt : undefined,
    switch: place,
    severity: 'major',
    message,
  };

  const evidence = { ...trial.evidence, faults: [fault, ...decoys(trial, struck!, random)] };
  const { rootCauses } = correlate(localize(evidence, { algorithm: 'ranked' }), evidence);
  if (cause === UNKNOWN_CAUSE) return rootCauses.length === 0;
  return rootCauses.length === 1 && rootCauses[0]!.signature.id === cause && rootCauses[0]!.switch === place;
}

/**
 * Known faults on other switches, known faults that cleared days ago, and faults of no bearing on the
 * struck switch.
 */
function decoys({ evidence: { policy, now } }: Trial, struck: string, random: Random): Fault[] {
  const others = policy.switches.map(({ id }) => id).filter((id) => id !== struck);
  const known = CAUSES.filter(({ cause }) => cause !== 'controller-degraded').map(({ message }) => message);
  const ago = (least: number, most: number): number => now - random.between(least, most) * HOUR_MS;
  return Array.from({ length: DECOYS_OF_EACH_KIND }, () => [
    { raisedAt: ago(0, 20), switch: random.pick(others), message: random.pick(known) },
    { raisedAt: ago(100, 200), clearedAt: ago(48, 99), switch: struck, message: random.pick(CAUSES).message },
    { raisedAt: ago(0, 20), switch: struck, message: random.pick(NOISE) },
  ])
    .flat()
    .map((fault) => ({ ...fault, severity: 'major' }));
}
