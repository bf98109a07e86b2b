// What a flow that permits too much was made of. Its cookie names a logical flow, and that names an ACL.
import type { Change } from '../../model/events.js';
import { type ObjectRef, refOf } from '../../model/policy.js';
import type { ChangeHistory } from './history.js';
import type { Checkpoint } from './policy/checkpoints.js';
import type { OvnPolicy } from './policy/compile.js';

export class FlowSources {
  constructor(
    private readonly compiled: OvnPolicy,
    private readonly hints: ReadonlyMap<number, string>,
    private readonly history: ChangeHistory,
    private readonly changes: readonly Change[],
  ) {}

  /** Undefined for a flow that no ACL is known to have made. */
  of(cookie: number, checkpoint: Checkpoint): ObjectRef[] | undefined {
    const { policy, networks } = this.compiled;
    const hint = this.hints.get(cookie) ?? this.history.formerHint(cookie);
    if (hint === undefined) return undefined;
    const acl = networks.flatMap(({ acls }) => acls.find(({ row }) => row._uuid.startsWith(hint)) ?? [])[0];
    const change = this.changes.findLast(({ kind, id }) => kind === 'contract' && id.startsWith(hint));
    if (!acl) return change && [refOf({ name: change.id, ...change })];

    const refsOf = (kind: ObjectRef['kind'], ids: string[]): ObjectRef[] =>
      [...new Set(ids)].flatMap((id) => policy.objects[policy.indexOf(kind, id)] ?? []).map(refOf);
    const own = refsOf('contract', [acl.row._uuid]);
    if (!this.hints.has(cookie)) return own;
    // The logical flow still stands, so it is the members that are out of date: the ports, or else the addresses.
    const { portTests, fieldTests } = acl.match;
    const members = checkpoint.rules.some((rule) => rule.acl === acl)
      ? fieldTests.flatMap(({ addressSets }) => addressSets.map((name) => `$${name}`))
      : portTests.flatMap(({ groups }) => groups.map((name) => `@${name}`));
    return [...refsOf('epg', members), ...(members.length === 0 || change?.action === 'modify' ? own : [])];
  }
}
