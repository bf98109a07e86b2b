import type { Change } from '../../model/events.js';
import { type ObjectRef, objectKey, refOf } from '../../model/policy.js';
import type { Report, ReportedChange, SwitchReport } from '../../model/report.js';
import { reportChange } from '../report/build-report.js';
import { describeDamage, headline } from '../report/wording.js';
import type { OutlinedObject } from './outline.js';

/** A check as `diff` needs it. */
export interface Moment {
  report: Report;
  outline: readonly OutlinedObject[];
}

export interface Diff {
  fabric: string;
  words?: Report['words'];
  since: string;
  until: string;
  /** The two verdicts in words. */
  before: string;
  after: string;
  policy: ObjectChange[];
  newSuspects: ObjectRef[];
  clearedSuspects: ObjectRef[];
  switches: { id: string; name: string; before: string; after: string }[];
}

export interface ObjectChange extends ObjectRef {
  action: Change['action'];
  gained: string[];
  lost: string[];
  /** Its newest entry in the change log. */
  logged?: ReportedChange;
}

/** What changed in the policy and in the findings between two checks. */
export function diff(earlier: Moment, later: Moment, changes: readonly Change[]): Diff {
  const switchesBefore = new Map(earlier.report.switches.map((entry) => [entry.id, entry]));
  const switches = later.report.switches.flatMap((entry) => {
    const was = switchesBefore.get(entry.id);
    if (was ? was.status === entry.status && was.digest === entry.digest : entry.status === 'consistent') return [];
    return {
      id: entry.id,
      name: entry.name,
      before: was ? describeSwitch(was) : 'absent',
      after: describeSwitch(entry),
    };
  });
  // A suspect whose switches could not be read has not cleared.
  const read = new Set(later.report.switches.filter(({ rules }) => rules !== undefined).map(({ id }) => id));
  const verifiable = earlier.report.hypothesis.filter((suspect) => suspect.switches.every((id) => read.has(id)));
  return {
    fabric: later.report.fabric,
    words: later.report.words,
    since: earlier.report.takenAt,
    until: later.report.takenAt,
    before: headline(earlier.report),
    after: headline(later.report),
    policy: diffPolicy(earlier.outline, later.outline, changes),
    newSuspects: without(later.report.hypothesis, earlier.report.hypothesis).map(refOf),
    clearedSuspects: without(verifiable, later.report.hypothesis).map(refOf),
    switches,
  };
}

function diffPolicy(earlier: Moment['outline'], later: Moment['outline'], changes: readonly Change[]): ObjectChange[] {
  const log = new Map(changes.toSorted((x, y) => x.at - y.at).map((change) => [objectKey(change), change]));
  const entry = (object: ObjectRef, action: Change['action'], gained: string[], lost: string[]): ObjectChange => {
    const logged = log.get(objectKey(object));
    return { ...refOf(object), action, gained, lost, ...(logged && { logged: reportChange(logged) }) };
  };
  const factsBefore = new Map(earlier.map((object) => [objectKey(object), object.facts]));
  const present = later.flatMap((object) => {
    const before = factsBefore.get(objectKey(object));
    if (!before) return entry(object, 'create', object.facts, []);
    const [gained, lost] = [subtract(object.facts, before), subtract(before, object.facts)];
    return gained.length + lost.length > 0 ? entry(object, 'modify', gained, lost) : [];
  });
  return [...present, ...without(earlier, later).map((object) => entry(object, 'delete', [], object.facts))];
}

function describeSwitch({ status, missing = 0, extra = 0 }: SwitchReport): string {
  return status === 'inconsistent' ? describeDamage({ missing, extra }) : status.replace('-', ' ');
}

function without<Item extends ObjectRef>(objects: readonly Item[], others: readonly ObjectRef[]): Item[] {
  const keys = new Set(others.map(objectKey));
  return objects.filter((object) => !keys.has(objectKey(object)));
}

function subtract(facts: readonly string[], others: readonly string[]): string[] {
  const known = new Set(others);
  return facts.filter((fact) => !known.has(fact));
}
