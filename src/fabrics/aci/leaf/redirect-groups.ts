// Where a leaf's redirects lead. No policy object holds a destination group's number, so its addresses tell.
import type { PacketAction } from '../../../model/action-pool.js';
import type { Fault, Instant } from '../../../model/events.js';
import { groupBy } from '../../../model/lists.js';
import { listOf } from '../../../model/words.js';
import { parentDn, splitDn } from '../dn.js';
import { type RedirectTarget, spellAddress } from '../graphs/redirect-policies.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';
import { rnOfRule, type ZoningRule } from './zoning-rule.js';

const FATES = {
  dropped: { action: 'deny', likeCode: 'redirect-down-deny' },
  uninspected: { action: 'permit', likeCode: 'redirect-down-permit' },
  unknown: { action: 'deny', likeCode: 'redirect-down' },
} as const;

export class RedirectGroups {
  private readonly groupOfRule: ReadonlyMap<string, string | undefined>;
  private readonly addresses = new Map<string | undefined, string[]>();
  private readonly states: ReadonlyMap<string | undefined, string>;
  private readonly targets: ReadonlyMap<string, RedirectTarget>;
  /** By group whose addresses were not read, the targets that it has been taken for. */
  private readonly assumed = new Map<string, Set<string>>();
  /** By group that is down, the name of its target. */
  private readonly down = new Map<string, string>();
  private hasUnreadState = false;

  constructor(objects: readonly ManagedObject[], targets: Iterable<RedirectTarget>) {
    const byClass = groupBy(objects, ({ className }) => className);
    const ofClass = (className: string): ManagedObject[] => byClass.get(className) ?? [];
    this.targets = new Map([...targets].map((target) => [target.name, target]));
    this.groupOfRule = new Map(
      ofClass('actrlRsToRedirDestGrp').map((link) => [splitDn(parentDn(link.dn)).at(-1)!, numberIn(targetOf(link))]),
    );
    this.states = new Map(ofClass('svcredirDestGrp').map((group) => [numberIn(group.dn), wordOf(group, 'operSt')]));
    for (const [group, links] of groupBy(ofClass('svcredirRsDestAtt'), ({ dn }) => numberIn(dn))) {
      this.addresses.set(
        group,
        links.flatMap((link) => spellAddress(/dest-\[([^\]]+)\]/.exec(targetOf(link))?.[1] ?? '')),
      );
    }
  }

  /** The target of a redirect or a copy. `expected` is the policy's for the same packets, if it has one. */
  targetOf(rule: ZoningRule, expected: string | undefined): string {
    const group = this.groupOf(rule);
    const addresses = this.addresses.get(group) ?? [];
    const leadsTo = (target: RedirectTarget): boolean =>
      target.addresses.some((address) => addresses.includes(address));
    const wanted = expected === undefined ? undefined : this.targets.get(expected);
    if (expected !== undefined && (addresses.length === 0 || !wanted?.addresses.length)) {
      if (group !== undefined) this.assumed.set(group, (this.assumed.get(group) ?? new Set()).add(expected));
      return expected;
    }
    if (wanted && leadsTo(wanted)) return wanted.name;
    const unnamed = addresses.length > 0 ? listOf(addresses) : `destination group ${group ?? 'of unknown number'}`;
    return [...this.targets.values()].find(leadsTo)?.name ?? unnamed;
  }

  /** What the rule really does. A leaf keeps a redirect enabled while its group is down. */
  outcomeOf(rule: ZoningRule, target: string): PacketAction {
    if (rule.action !== 'redirect') return { action: rule.action, target };
    const group = this.groupOf(rule);
    const state = this.states.get(group);
    this.hasUnreadState ||= !state;
    if (state !== 'disabled') return { action: 'redirect', target };
    this.down.set(group!, target);
    return { action: this.fateOf(target).action };
  }

  /** The targets for which the groups' numbers cannot all be right: one leads to two places, or two to one. */
  clashes(): string[] {
    const pairs = [...this.assumed].flatMap(([group, names]) => [...names].map((name) => ({ group, name })));
    const differ = (a: string, b: string): boolean => {
      const [these = [], those = []] = [a, b].map((name) => this.targets.get(name)?.addresses);
      return these.length > 0 && those.length > 0 && !these.some((address) => those.includes(address));
    };
    const clash = (a: (typeof pairs)[number], b: (typeof pairs)[number]): boolean =>
      a.group === b.group ? differ(a.name, b.name) : a.name === b.name && this.targets.has(a.name);
    return [...new Set(pairs.filter((one) => pairs.some((other) => clash(one, other))).map(({ name }) => name))];
  }

  notes(): string[] {
    return this.hasUnreadState
      ? ['the redirect groups were not read (show service redir info), so a device that is down goes unseen']
      : [];
  }

  faults(leaf: string, now: Instant): Fault[] {
    return [...this.down].map(([group, name]) => {
      const id = this.targets.get(name)?.deviceDn;
      return {
        raisedAt: now,
        switch: leaf,
        ...(id !== undefined && { object: { kind: 'contract', id } }),
        likeCode: this.fateOf(name).likeCode,
        severity: 'critical',
        message: `Redirect group destgrp-${group} to ${name} is disabled`,
      };
    });
  }

  private groupOf(rule: ZoningRule): string | undefined {
    return rule.group ?? this.groupOfRule.get(rnOfRule(rule));
  }

  private fateOf(target: string): (typeof FATES)[keyof typeof FATES] {
    return FATES[this.targets.get(target)?.whenDown ?? 'unknown'];
  }
}

function numberIn(dn: string): string | undefined {
  return /destgrp-(\d+)/.exec(dn)?.[1];
}
