// When a switch leaves an incident: only on evidence that its differences have ended.
import type { Recovery } from '../check/baseline.js';
import { digestOf } from '../io/digest.js';
import type { Gap } from '../model/fabric-state.js';
import type { SwitchReport } from '../model/report.js';
import { count, listOf } from '../model/words.js';
import type { StoredCheck } from '../store/checks.js';
import type { FaultySwitch } from './incident.js';

interface Tracked {
  /** The switches that differ now, and those that differed before and have not been seen to recover. */
  faulty: FaultySwitch[];
  recovered: { id: string; text: string }[];
  /** The ids of those of `faulty` that the check left out, or may have read before they came to differ. */
  unseen: string[];
}

export function trackSwitches(before: readonly FaultySwitch[], check: StoredCheck): Tracked {
  const { report, recoveries, scope, startedAt } = check;
  const gapsOf = ({ notChecked = [] }: SwitchReport): Gap[] => [...notChecked, ...report.notChecked];
  const entries = new Map(report.switches.map((entry) => [entry.id, entry]));
  const recoveryOf = new Map(recoveries);
  const faulty = report.switches.flatMap((entry): FaultySwitch[] => {
    const { id, name, digest } = entry;
    return digest === undefined
      ? []
      : [{ id, name, digest, gaps: gapsOf(entry).map(keyOf), ...(scope && { seenAt: startedAt }) }];
  });
  const recovered: Tracked['recovered'] = [];
  const unseen: string[] = [];
  for (const was of before) {
    const entry = entries.get(was.id);
    if (entry?.digest !== undefined) continue;
    if (scope?.includes(was.id) === false || startedAt < (was.seenAt ?? 0)) {
      faulty.push(was);
      unseen.push(was.id);
      continue;
    }
    const recovery = recoveryOf.get(was.id);
    const unconfirmed = entry ? doubtAbout(was, entry, gapsOf(entry), recovery) : 'the fabric no longer lists it';
    if (unconfirmed !== undefined) faulty.push({ ...was, unconfirmed });
    else recovered.push({ id: was.id, text: describeRecovery(was.name, recovery) });
  }
  return { faulty, recovered, unseen };
}

/** Why a switch that shows no difference may still have it. */
function doubtAbout(was: FaultySwitch, entry: SwitchReport, gaps: Gap[], recovery?: Recovery): string | undefined {
  if (entry.rules === undefined) return entry.reason ?? 'no reason given';
  if (recovery?.undecided) return entry.reason ?? 'its missing rules could not be judged';
  if (recovery?.extra === 'undecided') return 'only some of its rules were read, so its extra ones may still be there';
  if (recovery && !recovery.sampled && !recovery.extra && recovery.withdrawn + recovery.idle === 0) return undefined;
  // A gap that was there all along did not hide the difference then, so it does not hide it now.
  const fresh = gaps.find((gap) => !was.gaps.includes(keyOf(gap)));
  return fresh && `checked except for ${fresh.subject}: ${fresh.reason}`;
}

function describeRecovery(name: string, recovery: Recovery | undefined): string {
  if (!recovery) return `On ${name}, the rules agree with the policy again.`;
  const { seen, withdrawn, idle, extra, sampled } = recovery;
  const rules = (amount: number): string => (sampled ? 'missing rules' : count(amount, 'missing rule'));
  const are = (amount: number): string => (amount === 1 && !sampled ? 'is' : 'are');
  const parts = [
    seen > 0 && `${rules(seen)} ${are(seen)} back`,
    withdrawn > 0 && `the policy no longer asks for ${rules(withdrawn)}`,
    idle > 0 &&
      `${rules(idle)} ${are(idle)} idle, since no endpoint or binding needs ${idle === 1 ? 'it' : 'them'} there`,
    extra && 'no rule is extra any more',
  ];
  return `On ${name}, ${listOf(
    parts.filter((part) => typeof part === 'string'),
    parts.length,
  )}.`;
}

function keyOf(gap: Gap): string {
  return digestOf(gap).slice(0, 8);
}
