// OVN keeps no log of changes that a client can read, so Scout compares each reading with the one before.
import type { Change, Instant } from '../../model/events.js';
import { type CompiledPolicy, NONE, objectKey, type PolicyObject } from '../../model/policy.js';

const MOST_CHANGES = 10_000;
const MOST_VERSIONS = 1000;
const MOST_FORMER_COOKIES = 100_000;

export interface PolicyReading {
  version: string;
  policy: CompiledPolicy;
  /** The chassis whose databases did not answer. Their objects are absent, but not deleted. */
  unread: string;
  /** By cookie, the first eight digits of the UUID of the ACL that a logical flow was made of. */
  hints: ReadonlyMap<number, string>;
}

/** It lasts as long as the process. A change is dated by the reading that first showed it. */
export class ChangeHistory {
  private log: Change[] = [];
  private logged = 0;
  /** By policy version, how many changes had been logged when it was last current. */
  private readonly versions = new Map<string, number>();
  private readonly formerHints = new Map<number, string>();
  private last?: PolicyReading;

  /** Oldest first. */
  get changes(): readonly Change[] {
    return this.log;
  }

  add(reading: PolicyReading, at: Instant): void {
    const { last } = this;
    this.last = reading;
    for (const [cookie, hint] of last?.hints ?? []) if (!reading.hints.has(cookie)) this.formerHints.set(cookie, hint);
    keepLast(this.formerHints, MOST_FORMER_COOKIES);
    if (last?.unread !== reading.unread) this.versions.clear();
    else if (last.version !== reading.version) {
      const changes = changesBetween(last.policy, reading.policy, at);
      this.log = this.log.concat(changes).slice(-MOST_CHANGES);
      this.logged += changes.length;
    }
    this.versions.delete(reading.version);
    keepLast(this.versions.set(reading.version, this.logged), MOST_VERSIONS);
  }

  /** Undefined where that version was not seen, or too long ago. */
  since(version: string): Change[] | undefined {
    const amount = this.logged - (this.versions.get(version) ?? Number.NEGATIVE_INFINITY);
    return amount > this.log.length ? undefined : this.log.slice(this.log.length - amount);
  }

  /** For a logical flow that is gone. */
  formerHint(cookie: number): string | undefined {
    return this.formerHints.get(cookie);
  }
}

function changesBetween(before: CompiledPolicy, after: CompiledPolicy, at: Instant): Change[] {
  const old = new Map(before.objects.map((object) => [objectKey(object), object]));
  // A group's address sets come and go with the ACLs that use them.
  const isDerived = (id: string): boolean => after.indexOf('epg', id.replace(/^\$(.+)_ip[46]$|.*/, '@$1')) !== NONE;
  const change = ({ kind, id, name, noun }: PolicyObject, action: Change['action']): Change[] =>
    kind === 'switch' || (action !== 'modify' && isDerived(id)) ? [] : [{ at, kind, id, name, noun, action }];
  const present = after.objects.flatMap((object) => {
    const earlier = old.get(objectKey(object));
    old.delete(objectKey(object));
    if (!earlier) return change(object, 'create');
    return String(earlier.facts) === String(object.facts) ? [] : change(object, 'modify');
  });
  return [...present, ...[...old.values()].flatMap((object) => change(object, 'delete'))];
}

function keepLast(map: Map<unknown, unknown>, most: number): void {
  for (const key of map.keys()) {
    if (map.size <= most) return;
    map.delete(key);
  }
}
