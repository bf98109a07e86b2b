// What the northbound database has and the southbound one does not yet. OVN keeps no log of changes, and its counters
// move only when someone raises `nb_cfg`, so this is the evidence of a stalled ovn-northd, and of what it has missed.
import type { Change, Instant } from '../../model/events.js';
import { groupBy } from '../../model/lists.js';
import { shorten } from '../../model/words.js';
import { type Constant, readConstant } from './constants.js';
import type { LogicalFlow } from './database/rows.js';
import { cookieOf, stageOf } from './flows/layout.js';
import { ACL_PRIORITY_OFFSET } from './packets.js';
import { verdictOf } from './policy/checkpoints.js';
import type { Acl, Network } from './policy/network.js';

export interface Lag {
  /** Equal in two readings while the same thing lags. */
  sign: string;
  change?: Omit<Change, 'at'>;
  /** The port that has no binding. */
  port?: string;
}

const MAX_ACL_PRIORITY = 32767;

export function lagOf(network: Network): Lag[] {
  const { nb_cfg = 0, sb_cfg = 0 } = network.databases.north.NB_Global[0] ?? {};
  const unbound = [...network.ports.values()].filter(({ role, key }) => role === 'vif' && key === undefined);
  return [
    ...aclLag(network),
    ...memberLag(network),
    ...unbound.map(({ row: { name } }) => ({ sign: `port ${name} has no binding`, port: name })),
    ...(sb_cfg < nb_cfg ? [{ sign: `sb_cfg is ${sb_cfg}, behind nb_cfg` }] : []),
  ];
}

/** Adds the changes that lag to those that are known. Of a deleted ACL, the southbound database has only the id's start. */
export function withLagging(logged: readonly Change[], lags: readonly Lag[], at: Instant): Change[] {
  const deleted = new Map(
    logged.flatMap((change) => (change.action === 'delete' ? [[change.id.slice(0, 8), change]] : [])),
  );
  const detail = 'not yet in the southbound database';
  return [
    ...logged,
    ...lags.flatMap(({ change }) => (change ? { ...(deleted.get(change.id) ?? change), at, detail } : [])),
  ];
}

function hintOf(flow: LogicalFlow): string {
  return (flow.external_ids['stage-hint'] ?? '').padStart(8, '0');
}

function isOfAcl(flow: LogicalFlow): boolean {
  const priority = flow.priority - ACL_PRIORITY_OFFSET;
  return (
    stageOf(flow) !== undefined && priority >= 0 && priority <= MAX_ACL_PRIORITY && 'stage-hint' in flow.external_ids
  );
}

/** By cookie, the ACL that each logical flow was made of. */
export function hintsOf(flows: readonly LogicalFlow[]): Map<number, string> {
  return new Map(flows.filter(isOfAcl).map((flow) => [cookieOf(flow._uuid), hintOf(flow)]));
}

/** Equal ACLs share their logical flows, which then have the hint of only one. */
function aclLag({ acls, switches, databases }: Network): Lag[] {
  const flows = databases.south.Logical_Flow.filter(isOfAcl);
  const [flowsByHint, aclsByHint] = [groupBy(flows, hintOf), groupBy(acls, ({ row }) => row._uuid.slice(0, 8))];
  const inUse = new Set(switches.flatMap((own) => [...own.acls.keys()]));
  const lagging = [...inUse].flatMap((acl): Lag | [] => {
    const hinted = flowsByHint.get(acl.row._uuid.slice(0, 8));
    if ((hinted ?? []).some((flow) => translates(flow, acl)) || flows.some((flow) => translates(flow, acl))) return [];
    const { _uuid: id } = acl.row;
    return {
      sign: `ACL ${id} has no logical flow`,
      change: { kind: 'contract', id, action: hinted ? 'modify' : 'create' },
    };
  });
  const left = [...flowsByHint].filter(
    ([hint, [flow]]) => !aclsByHint.has(hint) && !acls.some((acl) => translates(flow!, acl)),
  );
  return [
    ...lagging,
    ...left.map(([id, [flow]]): Lag => {
      const name = `${id} (${shorten(flow!.match.replace(/^(\(?reg[^&]+&& )+\(?|\)+$/g, ''), 90)})`;
      return {
        sign: `the deleted ACL ${id} still has logical flows`,
        change: { kind: 'contract', id, name, noun: 'ACL', action: 'delete' },
      };
    }),
  ];
}

export function translates(flow: LogicalFlow, acl: Acl): boolean {
  const { match, priority } = acl.row;
  if (flow.priority !== priority + ACL_PRIORITY_OFFSET || !flow.match.includes(match) || stageOf(flow) !== acl.stage)
    return false;
  const denies = /\/\* drop \*\/|\breject \{|reg8\[1[78]\] = 1/.test(flow.actions);
  const wrapping = flow.match.replace(match, '').replace(/reg\d+\[[\d.]+\] == \d+|!?ct\.\w+|&&|[() ]/g, '');
  return denies === (verdictOf(acl) === 'deny') && wrapping === '';
}

function memberLag(network: Network): Lag[] {
  const { Address_Set: sets, Port_Group: groups } = network.databases.south;
  const changed = (id: string, what: string): Lag => ({
    sign: `${what} has other members`,
    change: { kind: 'epg', id, action: 'modify' },
  });
  const addresses = new Map(sets?.map((row) => [row.name, row.addresses]));
  const used = new Set(network.acls.flatMap(({ match }) => match.fieldTests.flatMap((test) => test.addressSets)));
  const keyOf = ({ value, mask }: Constant): string => `${value}/${mask}`;
  const setLags = [...(sets ? used : [])].filter((name) => {
    const [north, south = []] = [network.addressSet(name)!, addresses.get(name)];
    return (
      differ(north.addresses, south) &&
      differ(north.constants.map(keyOf), south.flatMap((text) => readConstant(text) ?? []).map(keyOf))
    );
  });
  // There a port group is split by datapath, as in 1_web and 2_web.
  const parts = groupBy(groups ?? [], ({ name }) => name.replace(/^\d+_/, ''));
  const groupLags = [...(groups ? network.groups : [])].filter(([name, { ports }]) =>
    differ(
      [...ports].map(({ row }) => row.name),
      (parts.get(name) ?? []).flatMap((part) => part.ports),
    ),
  );
  return [
    ...setLags.map((name) => changed(`$${name}`, `address set ${name}`)),
    ...groupLags.map(([name]) => changed(`@${name}`, `port group ${name}`)),
  ];
}

function differ(a: readonly string[], b: readonly string[]): boolean {
  const [first, second] = [new Set(a), new Set(b)];
  return first.size !== second.size || a.some((item) => !second.has(item));
}
